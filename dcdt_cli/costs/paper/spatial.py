"""DCDT over the spatial costs other than HiLL."""

from dcdt_cli.coding.distortion import Costs
from dcdt_cli.costs.filters.wavelets import suniward, wow
from dcdt_cli.costs.model import Context
from dcdt_cli.costs.paper.dcdt import from_spatial
from dcdt_cli.costs.paper.mipod import mipod
from dcdt_cli.jpeg.dct import decoded
from dcdt_cli.jpeg.plane import Plane


def suniward_costs(plane: Plane, context: Context) -> Costs:
    """DCDT-S-UNIWARD."""
    return from_spatial(suniward(decoded(plane), context.threads), plane, context.exponent)


def mipod_costs(plane: Plane, context: Context) -> Costs:
    """DCDT-MiPOD."""
    return from_spatial(mipod(decoded(plane), context.threads), plane, context.exponent)


def wow_costs(plane: Plane, context: Context) -> Costs:
    """DCDT-WOW."""
    return from_spatial(wow(decoded(plane), context.threads), plane, context.exponent)

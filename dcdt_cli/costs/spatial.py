"""DCDT over the spatial costs other than HiLL."""

from dcdt_cli.costs.dcdt import from_spatial
from dcdt_cli.costs.mipod import mipod
from dcdt_cli.costs.model import Costs, Settings
from dcdt_cli.costs.wavelets import suniward, wow
from dcdt_cli.jpeg.dct import decoded
from dcdt_cli.jpeg.image import Plane


def suniward_costs(plane: Plane, settings: Settings) -> Costs:
    """DCDT-S-UNIWARD."""
    return from_spatial(suniward(decoded(plane), settings.threads), plane, settings.exponent)


def mipod_costs(plane: Plane, settings: Settings) -> Costs:
    """DCDT-MiPOD."""
    return from_spatial(mipod(decoded(plane), settings.threads), plane, settings.exponent)


def wow_costs(plane: Plane, settings: Settings) -> Costs:
    """DCDT-WOW."""
    return from_spatial(wow(decoded(plane), settings.threads), plane, settings.exponent)

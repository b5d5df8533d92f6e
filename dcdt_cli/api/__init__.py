"""The public functions. Their examples assume `import dcdt_cli as dcdt`, and a cover.jpg."""

from dcdt_cli.api.images import read, write
from dcdt_cli.api.messages import capacity, embed, extract, inspect
from dcdt_cli.api.research import cost, features, simulate
from dcdt_cli.distortion import Costs
from dcdt_cli.jpeg.image import Image
from dcdt_cli.safety.inspection import Inspection

__all__ = [
    "Costs",
    "Image",
    "Inspection",
    "capacity",
    "cost",
    "embed",
    "extract",
    "features",
    "inspect",
    "read",
    "simulate",
    "write",
]

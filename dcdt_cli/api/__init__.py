"""The public functions. Their examples assume `import dcdt_cli as dcdt`, and a cover.jpg."""

from dcdt_cli.api.images import read, write
from dcdt_cli.api.messages import capacity, embed, extract
from dcdt_cli.api.research import cost, features, simulate
from dcdt_cli.distortion import Costs
from dcdt_cli.jpeg.image import Image

__all__ = [
    "Costs",
    "Image",
    "capacity",
    "cost",
    "embed",
    "extract",
    "features",
    "read",
    "simulate",
    "write",
]

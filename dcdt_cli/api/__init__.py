"""The public functions. Their examples assume `import dcdt_cli as dcdt`, and a cover.jpg."""

from dcdt_cli.api.extracting import extract, extract_files
from dcdt_cli.api.hiding import capacity, embed, inspect
from dcdt_cli.api.images import read, write
from dcdt_cli.api.research import cost, features, simulate
from dcdt_cli.api.spread import capacity_spread, embed_spread
from dcdt_cli.distortion import Costs
from dcdt_cli.jpeg.image import Image
from dcdt_cli.message.passphrases import generate_passphrase
from dcdt_cli.safety.inspection import Inspection

__all__ = [
    "Costs",
    "Image",
    "Inspection",
    "capacity",
    "capacity_spread",
    "cost",
    "embed",
    "embed_spread",
    "extract",
    "extract_files",
    "features",
    "generate_passphrase",
    "inspect",
    "read",
    "simulate",
    "write",
]

"""The public functions. Their examples assume `import dcdt_cli as dcdt`, and a cover.jpg.

Those in `experiments` are left out here, since they are slow to import and few programs use them.
"""

from dcdt_cli.api.arrays import from_coefficients
from dcdt_cli.api.extracting import extract, extract_files
from dcdt_cli.api.hiding import capacity, embed, inspect
from dcdt_cli.api.images import read, write
from dcdt_cli.api.research import cost, features, probabilities, simulate
from dcdt_cli.api.spread import capacity_spread, embed_spread
from dcdt_cli.coding.distortion import Costs
from dcdt_cli.jpeg.image import Image
from dcdt_cli.message.passphrases import generate_passphrase
from dcdt_cli.sending.inspection import Inspection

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
    "from_coefficients",
    "generate_passphrase",
    "inspect",
    "probabilities",
    "read",
    "simulate",
    "write",
]

"""The options that say how covers are opened, costed and changed."""

import click

from dcdt_cli.commands.common.parsing import (
    COVERS,
    OUTPUT,
    PATH,
    QUALITY,
    RATE,
    RESEARCH,
    Decorator,
    option,
    several,
)
from dcdt_cli.costs.methods import MESSAGE_METHOD, METHODS, NOISE_METHOD, PAPER_METHOD
from dcdt_cli.costs.paper import parameters
from dcdt_cli.support.defaults import (
    DEFAULT_MAX_PAYLOAD,
    HEIGHTS,
    LEVELS,
    RESIZE_QUALITY,
    USUAL_SIDE,
)

OWN_METHOD_HELP = "Give your own as file.py:function or package.module:function."

height = option(
    "--height",
    type=click.IntRange(HEIGHTS[0], HEIGHTS[-1]),
    metavar="H",
    section=RESEARCH,
    help="The constraint height of the trellis code. Raising it by one doubles the coding time,"
    " and makes the changes slightly harder to detect.  [default: 12]",
)
max_payload = option(
    "--max-payload",
    type=RATE,
    default=DEFAULT_MAX_PAYLOAD,
    show_default=True,
    section=RESEARCH,
    help="The highest payload to allow, in bits per non-zero AC coefficient (bpnzAC).",
)
_quality = option(
    "--quality",
    type=QUALITY,
    metavar="Q",
    section=COVERS,
    help="Compress the picture afresh at this JPEG quality. This takes PNG, TIFF and other"
    " formats too, and does best with an original that has never been a JPEG.",
)
_resize = option(
    "--resize",
    type=click.IntRange(1),
    metavar="PIXELS",
    section=COVERS,
    help="Scale the picture down to this long side, drop its metadata, and compress it afresh at"
    f" quality {RESIZE_QUALITY}. A message can then replace the rounding noise. It takes JPEG,"
    " HEIC, PNG, TIFF, BMP, WebP and AVIF.",
)
survive = option(
    "--survive",
    type=click.Choice(LEVELS),
    section=COVERS,
    help=f"Prepare the picture at {USUAL_SIDE} pixels, for a short message that outlasts a chat"
    " app. recompression stands new saves as JPEG. resizing stands scaling down and WebP too, but"
    " a trained detector can find it.",
)
_strip_metadata = option(
    "--strip-metadata",
    is_flag=True,
    section=COVERS,
    help="Drop the location, camera, thumbnail and other metadata. Orientation and colour stay.",
)


def _method(default: str) -> Decorator:
    return option(
        "--method",
        shell_complete=lambda _, __, typed: [name for name in METHODS if name.startswith(typed)],
        metavar="NAME",
        section=RESEARCH,
        help=f"The cost function, which decides where the changes go: {', '.join(METHODS)}."
        f" {OWN_METHOD_HELP}  [default: {default}]",
    )


exponent = option(
    "--exponent",
    metavar="P",
    section=RESEARCH,
    help="The power to which DCDT raises the pixel costs. Give a number, a rule file from tune-p,"
    " or gfr, sca-gfr or ccjrm for the paper's value against that detector."
    "  [default: chosen from the quality]",
)
method_parameters = several(
    option(
        "--ud-threshold",
        type=click.IntRange(1, parameters.LARGEST_THRESHOLD),
        default=parameters.Parameters.threshold,
        show_default=True,
        metavar="T",
        section=RESEARCH,
        help="dcdt-hill-ud keeps the plain costs in a block with more trial changes than this.",
    ),
    option(
        "--ud-penalty",
        type=click.FloatRange(1, parameters.LARGEST_PENALTY),
        default=parameters.Parameters.penalty,
        show_default=True,
        metavar="V",
        section=RESEARCH,
        help="dcdt-hill-ud divides the cost of each trial change by this.",
    ),
)
_spatial_cost = option(
    "--spatial-cost",
    type=PATH,
    metavar="FILE",
    section=RESEARCH,
    help="Transform your own costs on pixels: a .npy, .npz or .mat file, or a folder of them.",
)
_costs = option(
    "--costs",
    type=PATH,
    metavar="FILE",
    section=RESEARCH,
    help="Use your own costs on coefficients: a .npy, .npz or .mat file, or a folder of them.",
)
_side_informed = option(
    "--side-informed/--no-side-informed",
    default=True,
    section=RESEARCH,
    help="When dcdt compresses the cover itself, let the rounding errors guide the changes."
    "  [default: on]",
)
channels = option(
    "--channels",
    type=click.Choice(["luma", "all"]),
    default="luma",
    show_default=True,
    section=RESEARCH,
    help="Change the luminance only, or the colour too.",
)


_research_method = _method(PAPER_METHOD)
_message_method = _method(
    f"{NOISE_METHOD} where the cover has rounding noise, or else {MESSAGE_METHOD};"
    f" with --exponent, {PAPER_METHOD}"
)
_costing = several(exponent, method_parameters, _spatial_cost, _side_informed)
_changing = several(_resize, _quality, _strip_metadata, _costing, _costs, channels)

for_features = several(_resize, _quality, _research_method, exponent)
for_costs = several(_resize, _quality, _research_method, _costing)
for_simulation = several(_research_method, _changing)
for_messages = several(survive, _message_method, _changing, max_payload)

stego_outputs = several(
    option(
        "-o",
        "--output",
        type=OUTPUT,
        help="A file, a folder, or - for stdout.  [default: NAME.stego.jpg beside the cover]",
    ),
    option(
        "--changes",
        type=OUTPUT,
        metavar="FILE.png",
        section=RESEARCH,
        help="Also draw where the changes fell, at the cover's size: each +1 in red, each -1 in"
        " blue, and their blocks lit in yellow.",
    ),
)

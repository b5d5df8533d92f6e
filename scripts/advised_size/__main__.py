"""Calibrate the advised size on one source of photos, or check it on another.

    python scripts/advised_size calibrate PHOTOS... [--quality Q | --resize PIXELS] [--blind]
    python scripts/advised_size check PHOTOS... [--resize PIXELS]

The detectors are the five large feature sets, or with --neural STEPS a network. That is trained on
every fourth photo, and tested on the others. Calibrating takes about a quarter of an hour on one
core, and checking 23 large photos about half an hour.
"""

import calibration
import click
import tiles
import whole_photos

import dcdt_cli as dcdt
from dcdt_cli.jpeg.image import with_coefficients
from dcdt_cli.originals.preparation import Preparation


@click.command(help=__doc__)
@click.argument("task", type=click.Choice(["calibrate", "check"]))
@click.argument("photos", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False))
@click.option("--quality", type=int)
@click.option("--resize", type=int)
@click.option("--blind", is_flag=True, help="Embed without the rounding errors.")
@click.option("--neural", type=int, metavar="STEPS")
@click.option("--method", default="dcdt-plus", help="The method to calibrate a network on.")
def main(task, photos, quality, resize, blind, neural, method):
    def read(path):
        image = dcdt.read(path, quality=quality, resize=resize)
        return with_coefficients(image, []) if blind else image

    kind, preparation = tiles.Features(), Preparation(quality, resize)
    variants = [(method, 0.4), (method, 0.1)]
    if neural:
        kind = tiles.Features.neural(photos[::4], method, preparation, not blind, neural)
        photos = [path for number, path in enumerate(photos) if number % 4]
    elif blind or not preparation.compresses:
        variants.append(("dcdt-hill", 0.4))

    if task == "check":
        for multiple, size, expected, counted in whole_photos.check(read, photos, kind):
            print(
                f"{multiple} times the advised size, {size:.0f} bytes at the median:"
                f" P_E {expected:.1%} from the deflection, {counted:.1%} counted"
            )
        return
    found = calibration.measure(map(read, photos), len(photos), variants, kind)
    for (name, payload), (on_tile, on_photo, sensitivity) in zip(variants, found, strict=True):
        print(
            f"{name} at {payload} bpnzAC: deflection {on_tile:.2f} on a tile and {on_photo:.2f}"
            f" on a photo, sensitivity {sensitivity:.3f}"
        )


main()

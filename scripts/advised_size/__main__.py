"""Calibrate the advised size on one source of photos, or check it on another.

    python scripts/advised_size calibrate PHOTOS... [--quality Q | --resize PIXELS] [--blind]
    python scripts/advised_size check PHOTOS... [--resize PIXELS]

Calibrating takes about ten minutes on one core, and checking 23 large photos about half an hour.
"""

import calibration
import click
import whole_photos

import dcdt_cli as dcdt
from dcdt_cli.jpeg.image import with_coefficients

VARIANTS = (("dcdt-plus", 0.4), ("dcdt-plus", 0.1), ("dcdt-hill", 0.4))


@click.command(help=__doc__)
@click.argument("task", type=click.Choice(["calibrate", "check"]))
@click.argument("photos", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False))
@click.option("--quality", type=int)
@click.option("--resize", type=int)
@click.option("--blind", is_flag=True, help="Embed without the rounding errors.")
def main(task, photos, quality, resize, blind):
    def read(path):
        image = dcdt.read(path, quality=quality, resize=resize)
        return with_coefficients(image, []) if blind else image

    if task == "check":
        for multiple, size, expected, counted in whole_photos.check(read, photos):
            print(
                f"{multiple} times the advised size, {size:.0f} bytes at the median:"
                f" P_E {expected:.1%} from the deflection, {counted:.1%} counted"
            )
        return
    variants = VARIANTS[:2] if (quality or resize) and not blind else VARIANTS
    found = calibration.measure(map(read, photos), len(photos), variants)
    for (method, payload), (on_tile, on_photo, sensitivity) in zip(variants, found, strict=True):
        print(
            f"{method} at {payload} bpnzAC: deflection {on_tile:.2f} on a tile and {on_photo:.2f}"
            f" on a photo, sensitivity {sensitivity:.3f}"
        )


main()

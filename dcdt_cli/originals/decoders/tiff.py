"""TIFF: which page a viewer shows, and what its samples mean."""

import io
import struct
from itertools import islice

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, SAMPLEFORMAT, TiffFile, TiffPage

from dcdt_cli.jpeg import markers
from dcdt_cli.jpeg.tiff import BYTE_ORDERS, Tiff
from dcdt_cli.originals import colour, profiles
from dcdt_cli.originals.colour import Colours
from dcdt_cli.originals.decoders import tiff_samples
from dcdt_cli.originals.picture import (
    Picture,
    check_opaque,
    from_samples,
    known_orientation,
    only_first,
)
from dcdt_cli.support.arrays import AnyArray, Float32
from dcdt_cli.support.errors import ImageError

# The colour channels of each photometric interpretation that we can show.
_CHANNELS = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.CIELAB: 3,
    PHOTOMETRIC.ICCLAB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_LAB = (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB)
_FAX = (COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4)
_BIG_TIFF = 43
_PROFILE_TAG = 34675
# The depths, the places of strips and tiles, the palette, the kinds of samples, and JPEG's tables.
_LAYOUT_TAGS = {258, 273, 279, 320, 324, 325, 338, 339, 347}
_MOST_PAGES = 10_000  # a chain of pages can run in a circle
_ADVICE = "export it as 8-bit or 16-bit RGB"


def decode(data: bytes) -> Picture:
    """Decode the first page that is neither a thumbnail nor a mask."""
    _check_first_directory(data)
    with TiffFile(io.BytesIO(data)) as file:
        page, notes = _first_page(data, file)
        markers.check_size(page.imagewidth, page.imagelength)
        lost = _lost_tags(data, page)
        if lost & _LAYOUT_TAGS:
            raise ValueError("it ends early")
        reading = _photometric(page)
        _check_supported(page, reading)
        samples, top = tiff_samples.read(data, page)
        count = _CHANNELS[reading]
        notes += _check_extra_channels(page, samples[..., count:], top)
        samples = samples[..., :count]
        if samples.dtype.kind == "f":
            notes += _check_floats(page, samples)
        samples, top, colours = _interpreted(page, reading, samples, top)
        notes += _check_pixel_shape(page)
        if _PROFILE_TAG in lost:
            notes += colour.unapplied("The file's colour profile is damaged").notes
        return from_samples(
            samples,
            top,
            colours,
            orientation=known_orientation(page.tags.valueof("Orientation")),
            lossy=tiff_samples.is_lossy(data, page),
            notes=notes,
        )


def _check_first_directory(data: bytes) -> None:
    """Many writers put it last, where it is the first thing to be lost."""
    file = Tiff(data, 0, len(data), BYTE_ORDERS[data[:2]])
    is_big = file.number(2, 2) == _BIG_TIFF
    offset_bytes, count_bytes, tag_bytes = (8, 8, 20) if is_big else (4, 2, 12)
    start = file.number(offset_bytes, offset_bytes)
    if start + count_bytes + tag_bytes * file.number(start, count_bytes) > len(data):
        raise ValueError("it ends early")


def _first_page(data: bytes, file: TiffFile) -> tuple[TiffPage, tuple[str, ...]]:
    chain = [page.aspage() for page in islice(file.pages, _MOST_PAGES)]
    if not chain:
        raise ValueError("it has no page, or ends early")
    below = [page.aspage() for page in islice(chain[0].pages or (), _MOST_PAGES)]
    for pages in (chain, below):
        if full := [page for page in pages if not (page.is_reduced or page.is_mask)]:
            return full[0], only_first(len(full) * full[0].imagedepth, "pages")
    if _links_to_a_lost_page(data, chain[-1]) or (chain[0].subifds and not below):
        raise ValueError("it ends early")
    return chain[0], ("The file marks its picture as a reduced copy, and holds no full one.",)


def _links_to_a_lost_page(data: bytes, last: TiffPage) -> bool:
    layout = last.parent.tiff
    (count,) = struct.unpack_from(layout.tagnoformat, data, last.offset)
    link = last.offset + layout.tagnosize + count * layout.tagsize
    return any(data[link : link + layout.offsetsize])


def _photometric(page: TiffPage) -> PHOTOMETRIC:
    """How the samples are to be read. Where the file leaves that open, guess as libtiff does."""
    if "PhotometricInterpretation" not in page.tags:
        if page.samplesperpixel >= 3:
            return PHOTOMETRIC.RGB
        return PHOTOMETRIC.MINISWHITE if page.compression in _FAX else PHOTOMETRIC.MINISBLACK
    if page.photometric == PHOTOMETRIC.YCBCR and page.samplesperpixel == 1:
        return PHOTOMETRIC.MINISBLACK
    if page.photometric not in _CHANNELS:
        name = getattr(page.photometric, "name", page.photometric)
        raise ImageError(f"TIFF with photometric interpretation {name} is not supported; {_ADVICE}")
    return PHOTOMETRIC(page.photometric)


def _check_supported(page: TiffPage, reading: PHOTOMETRIC) -> None:
    """Refuse samples that are measurements, on whose look viewers disagree."""
    is_light = reading in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB)
    is_float = page.sampleformat == SAMPLEFORMAT.IEEEFP
    if page.sampleformat == SAMPLEFORMAT.INT and reading != PHOTOMETRIC.CIELAB:
        kind = "signed samples"
    elif page.sampleformat > SAMPLEFORMAT.VOID:
        kind = "complex samples"
    elif is_float and not (is_light or reading == PHOTOMETRIC.SEPARATED):
        kind = f"floating-point {reading.name} samples"
    elif reading == PHOTOMETRIC.SEPARATED and not _is_cmyk(page):
        kind = "other inks than CMYK"
    elif page.samplesperpixel < _CHANNELS[reading] and reading not in _LAB:
        kind = f"too few channels for {reading.name}"
    elif reading in _LAB and page.bitspersample not in (8, 16):
        kind = f"{page.bitspersample}-bit Lab samples"
    else:
        return
    raise ImageError(f"TIFF with {kind} is not supported; {_ADVICE}")


def _is_cmyk(page: TiffPage) -> bool:
    inks = page.samplesperpixel - len(page.extrasamples)
    return page.tags.valueof("InkSet", 1) == 1 and inks == 4


def _check_extra_channels(page: TiffPage, extra: AnyArray, top: float) -> tuple[str, ...]:
    """Refuse transparency, and note any channel that is neither colour nor alpha."""
    count = extra.shape[2]
    # Viewers take a single channel that the file does not explain for alpha.
    kinds = page.extrasamples or ((EXTRASAMPLE.UNASSALPHA,) if count == 1 else ())
    has_alpha = bool(count and kinds and kinds[0] != EXTRASAMPLE.UNSPECIFIED)
    if has_alpha:
        check_opaque(extra[..., 0], top)
    if count > has_alpha:
        return ("The file has extra channels beside its colours, which were left out.",)
    return ()


def _check_floats(page: TiffPage, samples: AnyArray) -> tuple[str, ...]:
    """Refuse floats that are far from the 0 to 1 in which a finished picture lies."""
    low, high = float(samples.min()), float(samples.max())
    if not np.isfinite([low, high]).all():
        raise ImageError(f"some of its floating-point samples are not finite numbers; {_ADVICE}")
    if low < -0.25 or high > 1.25:
        raise ImageError(
            f"its floating-point samples run from {low:.4g} to {high:.4g}, not from 0 to 1, so "
            f"they are HDR or measurements; {_ADVICE}"
        )
    if page.iccprofile:
        return ()
    return (
        "The file has floating-point samples and no colour profile, so they were taken as sRGB.",
    )


def _check_pixel_shape(page: TiffPage) -> tuple[str, ...]:
    try:
        across, down = page.resolution
    except (ArithmeticError, TypeError, ValueError):  # nothing else depends on these tags
        return ()
    is_stated = "XResolution" in page.tags and "YResolution" in page.tags
    if is_stated and 0 < min(across, down) < 0.95 * max(across, down):
        return ("The file's pixels are not square and the JPEG's are, so it may look stretched.",)
    return ()


def _lost_tags(data: bytes, page: TiffPage) -> set[int]:
    """tifffile passes over a tag whose value lies past the end of the file."""
    layout = page.parent.tiff
    (count,) = struct.unpack_from(layout.tagnoformat, data, page.offset)
    first = page.offset + layout.tagnosize
    starts = range(first, first + count * layout.tagsize, layout.tagsize)
    listed = (struct.unpack_from(layout.byteorder + "H", data, start)[0] for start in starts)
    return {code for code in listed if code not in page.tags}


def _interpreted(
    page: TiffPage, reading: PHOTOMETRIC, samples: AnyArray, top: float
) -> tuple[AnyArray, float, Colours]:
    """Samples in which 0 is black or no ink, their largest value, and their colours."""
    if reading in _LAB and samples.shape[2] < 3:
        return samples[..., :1], top, Colours((_from_lightness,))
    if reading == PHOTOMETRIC.CIELAB:
        samples = samples.view(f"u{samples.itemsize}")
        samples[..., 1:] ^= samples.dtype.type((top + 1) // 2)  # a* and b* are signed
        if top == 0xFFFF:
            samples[..., 0] -= samples[..., 0] >> 8  # from CIELAB's white to ICC's
    if reading in _LAB:
        # In 16 bits, a unit of a* or b* is 256 values, and ICC's white is 0xFF00.
        return samples, 255 if top == 255 else 0xFF00, Colours((colour.from_lab,))
    if reading == PHOTOMETRIC.PALETTE:
        samples, top = _palette(page)[samples[..., 0]], 255
    elif reading == PHOTOMETRIC.MINISWHITE:
        samples = samples.dtype.type(top) - samples
    return samples, top, profiles.from_profile(page.iccprofile, samples.shape[2])


def _from_lightness(lightness: Float32) -> Float32:
    neutral = np.full_like(lightness, 128)
    return colour.from_lab(np.concatenate([lightness, neutral, neutral]))[1:2]


def _palette(page: TiffPage) -> AnyArray:
    """The page's colours in 8 bits, one a row."""
    if page.colormap is None:
        raise ValueError("its palette is missing")
    entries = np.reshape(page.colormap, (3, -1)).T
    # The standard asks for 16 bits, but some old programs wrote 8.
    return np.asarray(entries >> 8 if entries.max() > 255 else entries, np.uint8)

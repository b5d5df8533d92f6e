"""Each hazard is found where it is, and nowhere else."""

import io
import pickle
import warnings

import numpy as np
import PIL.Image
import PIL.ImageDraw
import pytest
import skimage.data
from samples import change, encoded, jpeg, noise, photo, random_bytes, to_bytes

import dcdt_cli as dcdt
from dcdt_cli.jpeg.image import with_coefficients

GRAVEL = skimage.data.gravel()
PHOTO = photo(256, 400, colour=True, top=100)


def hazards(data, **options):
    return dcdt.inspect(dcdt.read(data, **options)).hazards


def decoded(data):
    return np.asarray(PIL.Image.open(io.BytesIO(data)))


def twice(pixels, first, second):
    return jpeg(decoded(jpeg(pixels, quality=first)), quality=second)


@pytest.mark.parametrize("quality", [40, 60, 75, 85, 92, 95, 97])
@pytest.mark.parametrize("pixels", [GRAVEL, PHOTO], ids=["gray", "colour"])
def test_a_photo_saved_once_has_no_hazard(pixels, quality):
    assert hazards(jpeg(pixels, quality=quality)) == []


@pytest.mark.parametrize("qualities", [(50, 75), (60, 75), (75, 95), (85, 95), (90, 92), (94, 95)])
@pytest.mark.parametrize("pixels", [GRAVEL, PHOTO], ids=["gray", "colour"])
def test_a_coarser_first_compression_is_found(pixels, qualities):
    assert hazards(twice(pixels, *qualities)) == ["recompressed"]


def test_a_first_table_that_is_not_libjpegs_is_found():
    first = jpeg(GRAVEL, qtables=[[7] * 64])
    assert hazards(jpeg(decoded(first), quality=95)) == ["recompressed"]


def test_a_lossy_source_is_flagged_until_it_is_scaled_enough():
    source = jpeg(GRAVEL, quality=90)
    assert hazards(source, quality=75) == ["recompressed"]
    assert hazards(source, resize=500) == ["recompressed"]
    assert hazards(encoded(GRAVEL, "PNG"), resize=500) == []
    (advice,) = dcdt.inspect(dcdt.read(source, resize=500)).details
    assert hazards(source, resize=int(advice.remedy.split()[2].strip(","))) == []


def test_a_png_that_was_once_a_jpeg_is_found():
    assert hazards(encoded(decoded(jpeg(GRAVEL, quality=90)), "PNG"), quality=75) == [
        "recompressed"
    ]


@pytest.mark.parametrize("quality", [99, 100])
def test_the_finest_steps_are_near_lossless(quality):
    assert hazards(jpeg(GRAVEL, quality=quality)) == ["near-lossless"]


def test_the_table_alone_does_not_make_a_cover_near_lossless():
    image = dcdt.read(jpeg(GRAVEL, quality=100))
    blurred = image.coefficients[0] + noise(512, 512) % np.int16(3) - 1
    assert dcdt.inspect(with_coefficients(image, [blurred])).hazards == []


def screenshot():
    picture = PIL.Image.new("L", (640, 400), 235)
    letters = np.random.default_rng(0).choice(list("abcdefghij klmnop"), (33, 120))
    for row, line in enumerate(letters):
        PIL.ImageDraw.Draw(picture).text((4, 12 * row), "".join(line), fill=20)
    return np.asarray(picture)


@pytest.mark.parametrize(
    "pixels",
    [screenshot(), np.vstack([np.full((200, 512), 255, np.uint8), GRAVEL[:312]])],
    ids=["text", "clipped sky"],
)
def test_synthetic_and_clipped_pictures_are_found(pixels):
    assert "synthetic" in hazards(jpeg(pixels, quality=85))


def test_the_advised_size_follows_the_square_root_law():
    small, large = (
        dcdt.inspect(dcdt.read(jpeg(np.tile(GRAVEL, (n, n))))).advised_bytes + 38 for n in (1, 4)
    )
    assert 3.5 < large / small < 6  # for 16 times the area, with the law's logarithmic factor


def test_a_busier_cover_is_advised_more():
    def advised(contrast):
        pixels = (128 + contrast * (GRAVEL - 128.0)).astype(np.uint8)
        return dcdt.inspect(dcdt.read(jpeg(pixels))).advised_bytes

    assert 0 < advised(0.3) < advised(1) < dcdt.capacity(dcdt.read(jpeg(GRAVEL))) / 4


def warned(*arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        dcdt.embed(*arguments, **options)
    return [warning.message.hazard.name for warning in caught]


def test_embed_warns_from_the_first_byte_over_the_advised_size():
    image = dcdt.read(jpeg(GRAVEL))
    advised = dcdt.inspect(image).advised_bytes
    assert warned(image, random_bytes(advised)) == ["no-passphrase"]
    assert warned(image, random_bytes(advised + 1)) == ["payload", "no-passphrase"]
    assert warned(image, b"a" * 10 * advised) == ["no-passphrase"]  # It compresses.
    assert warned(image, b"", "key") == ["empty-message"]


def test_strict_embedding_raises_the_hazards():
    with pytest.raises(dcdt.HazardError) as caught:
        dcdt.embed(dcdt.read(twice(GRAVEL, 75, 95)), b"hello", strict=True)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert [hazard.name for hazard in copy.hazards] == ["recompressed", "no-passphrase"]


@pytest.mark.parametrize(
    ("options", "is_tilted"), [({}, True), ({"exponent": 0.6}, False), ({"method": "uerd"}, False)]
)
def test_embed_defaults_to_dcdt_plus_unless_told_otherwise(options, is_tilted):
    image = dcdt.read(jpeg(GRAVEL))
    plus, minus = dcdt.cost(image, "dcdt-plus")
    made = change(image, dcdt.embed(image, random_bytes(3000), height=7, **options))
    the_cheaper_way = (np.sign(minus - plus) == made)[made != 0].mean()
    assert (the_cheaper_way > 0.54) == is_tilted


def test_what_fits_by_the_papers_method_fits_by_default():
    pixels = np.full((128, 128), 90, np.uint8)
    pixels[:24] = photo(24, 128)
    image, options = dcdt.read(jpeg(pixels, quality=90)), {"max_payload": 50}
    most = dcdt.capacity(image, method="dcdt-hill", **options)
    assert dcdt.capacity(image, method="dcdt-plus", **options) < most
    assert dcdt.capacity(image, **options) == most
    stego = dcdt.embed(image, random_bytes(most), **options)
    assert dcdt.extract(dcdt.read(to_bytes(stego))) == random_bytes(most)

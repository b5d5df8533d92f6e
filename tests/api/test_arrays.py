"""Images from arrays and back, and costs and probabilities as arrays."""

import pickle

import conseal
import h5py
import jpegio
import jpeglib
import numpy as np
import PIL.Image
import pytest
from samples import cover, jpeg, photo, to_bytes
from scipy.io import savemat

import dcdt_cli as dcdt
from dcdt_cli.support.arrays import blocks


def same_planes(one, other):
    pairs = zip(
        one.coefficients + one.quant_tables, other.coefficients + other.quant_tables, strict=True
    )
    return all(np.array_equal(a, b) for a, b in pairs)


@pytest.mark.parametrize("layout", [np.asarray, blocks], ids=["tiled", "blocks"])
@pytest.mark.parametrize("subsampling", [None, "4:4:4", "4:2:2", "4:2:0"])
def test_an_image_from_arrays_is_the_picture_that_they_came_from(here, layout, subsampling):
    options = {"subsampling": subsampling} if subsampling else {}
    (here / "a.jpg").write_bytes(jpeg(photo(75, 101, colour=bool(subsampling)), **options))
    image = dcdt.read("a.jpg")
    planes = [layout(plane) for plane in image.coefficients]
    made = dcdt.from_coefficients(
        planes if subsampling else planes[0], image.quant_tables, size=(75, 101)
    )
    dcdt.write(made, "b.jpg")
    assert same_planes(dcdt.read("b.jpg"), image)
    assert np.array_equal(PIL.Image.open("a.jpg"), PIL.Image.open("b.jpg"))
    assert dcdt.extract(dcdt.read(to_bytes(dcdt.embed(made, b"hello")))) == b"hello"


@pytest.mark.parametrize("read", [jpegio.read, jpeglib.read_dct])
def test_the_objects_of_other_libraries_work_directly(here, read):
    ours, theirs = dcdt.read("cover.jpg"), read("cover.jpg")
    assert same_planes(dcdt.from_coefficients(theirs), ours)
    assert np.array_equal(dcdt.cost(theirs), dcdt.cost(ours))


@pytest.mark.parametrize(
    ("coefficients", "table", "cause"),
    [
        (np.zeros((12, 16)), np.ones((8, 8)), "multiples of 8"),
        (np.full((8, 8), 0.5), np.ones((8, 8)), "whole numbers"),
        (np.full((8, 8), 70000), np.ones((8, 8)), "can't hold"),
        (np.zeros((8, 8)), np.zeros((8, 8)), "from 1"),
        (np.zeros((8, 8)), np.ones(64), "8×8"),
        (np.zeros((2, 8, 8)), np.ones((8, 8)), "1, 3 or 4 planes"),
    ],
)
def test_arrays_that_no_jpeg_could_hold_are_refused(coefficients, table, cause):
    with pytest.raises(dcdt.UsageError, match=cause):
        dcdt.from_coefficients(coefficients, table)


def test_pixels_are_libjpegs_and_unrounded_ones_lie_near_them(here):
    (here / "gray.jpg").write_bytes(jpeg(photo(75, 101)))
    image = dcdt.read("gray.jpg")
    assert np.array_equal(image.pixels(), PIL.Image.open("gray.jpg"))
    exact = image.pixels(rounded=False)
    assert 0.2 < np.abs(exact.clip(0, 255) - image.pixels()).mean() < 0.3


def test_an_image_pickles_and_takes_new_coefficients_without_changing():
    image = dcdt.read(photo(colour=True), quality=80)
    copy = pickle.loads(pickle.dumps(image))
    assert not copy.coefficients[0].flags.writeable
    assert np.array_equal(dcdt.cost(copy), dcdt.cost(image))
    y = blocks(image.coefficients[0]).copy()
    y[1, 2, 3, 4] += 1
    difference = (
        dcdt.read(to_bytes(image.with_coefficients(y))).coefficients[0] - image.coefficients[0]
    )
    assert np.argwhere(difference).tolist() == [[11, 20]]


def test_a_precover_array_gives_the_costs_that_its_file_would():
    from_array, plain = dcdt.read(photo(), quality=75), cover()
    joined = dcdt.from_coefficients(plain.coefficients, plain.quant_tables, precover=photo())
    np.testing.assert_allclose(dcdt.cost(joined), dcdt.cost(from_array), rtol=1e-2)
    assert not np.allclose(dcdt.cost(joined), dcdt.cost(plain), rtol=0.1)
    with pytest.raises(dcdt.UsageError, match="not compressed from"):
        dcdt.from_coefficients(plain.coefficients, plain.quant_tables, precover=photo()[::-1])


@pytest.mark.parametrize("method", ["dcdt-hill", "dcdt-plus", "juniward"])
def test_probabilities_carry_the_payload_and_are_what_simulate_draws_from(method):
    image = cover(200, 264)
    plus, minus = dcdt.probabilities(image, 0.4, method)
    all_three = np.maximum([plus, minus, 1 - plus - minus], 1e-30)
    assert -(all_three * np.log2(all_three)).sum() == pytest.approx(0.4 * image.nzac, rel=2e-3)
    stegos = [dcdt.simulate(image, 0.4, seed=seed, method=method) for seed in range(20)]
    ups = np.mean([stego.coefficients[0] > image.coefficients[0] for stego in stegos], axis=0)
    assert ups[plus > 0.1].mean() == pytest.approx(plus[plus > 0.1].mean(), rel=0.05)


def test_cost_saves_the_probabilities(cli):
    cli("cost cover.jpg --probabilities --payload 0.2 --method dcdt-plus")
    saved, expected = (
        np.load("cover.cost.npz"),
        dcdt.probabilities(dcdt.read("cover.jpg"), 0.2, "dcdt-plus"),
    )
    assert np.array_equal([saved["beta_p1"], saved["beta_m1"]], expected)


@pytest.mark.parametrize("payload", [0.1, 0.4, 0.9])
def test_nsf5_has_conseals_probabilities(payload):
    image = cover(200, 264)
    theirs, _ = conseal.nsF5.probability(blocks(image.coefficients[0]).copy(), alpha=payload)
    ours = [blocks(beta) for beta in dcdt.probabilities(image, payload, "nsf5")]
    np.testing.assert_allclose(ours, theirs, atol=1e-3)


def save_as_version_7_3(path, **arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update({name: np.atleast_2d(array).T for name, array in arrays.items()})
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_as_plain_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


@pytest.mark.parametrize("layout", [np.asarray, blocks], ids=["tiled", "blocks"])
@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("c.npz", np.savez),
        ("c.mat", lambda path, **arrays: savemat(path, arrays)),
        ("c.mat", save_as_version_7_3),
        ("c.h5", save_as_plain_hdf5),
    ],
    ids=["npz", "mat", "mat 7.3", "plain HDF5"],
)
def test_a_cost_file_may_have_either_layout_and_scalars_beside(cli, layout, name, save):
    image = dcdt.read("cover.jpg")
    rho = dcdt.cost(image, "uerd").rho_p1
    save(name, rho=layout(rho), payload=0.4, table=image.quant_tables[0])
    cli(f"simulate cover.jpg --payload 0.4 --seed 1 --costs {name}")
    assert same_planes(
        dcdt.read("cover.stego.jpg"), dcdt.simulate(image, 0.4, seed=1, method="uerd")
    )


def test_a_mat_file_past_matlabs_limit_is_refused_before_the_work(cli):
    ran = cli("features --detector union -o all.mat", *["absent.jpg"] * 7100, status=2)
    assert "stops at 2 GB" in ran.err
    assert "absent" not in ran.err

import numpy as np
import pytest
import reference
from samples import change, cover, random_bytes

import dcdt_cli as dcdt
from dcdt_cli.coding import gibbs, stc, trellis
from dcdt_cli.coding.distortion import Costs, flatten, symmetric
from dcdt_cli.coding.pruning import choose_pruning
from dcdt_cli.support.defaults import HEIGHTS


def problem(rng, count, rows, height):
    columns = np.zeros(count, trellis.COLUMN)
    columns["slot"] = np.sort(rng.integers(rows + height - 1, size=count))
    columns["word"] = rng.integers(2**height, size=(count, 2)) | 1 | 1 << (height - 1)
    columns["cost"] = np.where(
        rng.random((count, 2)) < 0.15, trellis.FORBIDDEN, rng.integers(1, 400, (count, 2))
    )
    return columns, rng.integers(2, size=rows, dtype=np.uint8)


def plain(columns, layer):
    costs = columns["cost"][:, layer]
    return (
        columns["slot"],
        columns["word"][:, layer],
        np.where(costs < trellis.FORBIDDEN, costs, np.inf),
    )


def solved_cost(columns, target, height, layer, window=0):
    slots, words, costs = plain(columns, layer)
    search = trellis.Layer(columns, 0, target, height, layer, window)
    try:
        while not search.is_done:
            search.advance()
    except trellis.UnsolvableError:
        return np.inf
    flips = search.flips()
    assert reference.syndrome(slots, words, flips, len(target), height) == list(target)
    assert np.isfinite(costs[flips]).all()
    return costs[flips].sum()


@pytest.mark.parametrize("height", [6, 7, 10])
def test_viterbi_matches_exhaustive_search(level, height):
    rng, found = np.random.default_rng(height), []
    for trial in range(24):
        columns, target = problem(rng, 9, 2 + trial % 7, height)
        found.append(solved_cost(columns, target, height, trial % 2))
        assert found[-1] == reference.exhaustive_cost(*plain(columns, trial % 2), target, height)
    assert 0 < np.isinf(found).sum() < len(found)


@pytest.mark.parametrize("height", HEIGHTS)
def test_viterbi_matches_its_numpy_statement(level, height):
    columns, target = problem(np.random.default_rng(height), 900, 150, height)
    expected = reference.viterbi_cost(*plain(columns, 0), target, height)
    assert solved_cost(columns, target, height, 0) == expected < np.inf


def test_a_window_bounds_memory_at_almost_no_cost(level):
    columns, target = problem(np.random.default_rng(0), 20_000, 3000, 8)
    whole = solved_cost(columns, target, 8, 1)
    assert whole <= solved_cost(columns, target, 8, 1, window=2048) < 1.002 * whole
    assert whole < solved_cost(columns, target, 8, 1, window=256) < np.inf


@pytest.mark.parametrize("threads", [1, 2])
def test_the_second_layer_follows_the_first_as_if_it_had_waited(threads):
    columns, first_target = problem(np.random.default_rng(0), 90_000, 8000, 11)
    target = np.column_stack([first_target, first_target[::-1]])
    in_turn = columns.copy()
    flips = trellis.solve(columns, 0, target, 11, threads)
    for layer in range(2):
        search = trellis.Layer(in_turn, 0, target[:, layer], 11, layer)
        while not search.is_done:
            search.advance()
        assert len(columns) > 5 * search.window
        assert np.array_equal(search.flips(), flips[layer])
        in_turn["cost"][search.flips(), 1] = trellis.FORBIDDEN


def test_later_tries_keep_every_element_and_then_raise_the_height():
    assert stc.attempts(None)[:3] == [(12, True), (12, False), (13, False)]
    assert stc.attempts(14)[:5] == [(14, True), (14, False), *[(15, False)] * 3]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_code_of_many_segments_carries_its_message_and_spares_wet_elements(threads):
    rng, count = np.random.default_rng(0), 1_100_003
    before = rng.integers(-9, 9, count).astype(np.int16)
    plus, minus = np.where(
        rng.random((2, count)) < 0.6, 1e10, rng.lognormal(0, 1, (2, count))
    ).astype("f4")
    fixed = np.arange(0, count, 3)
    code, message = stc.Code(bytes(32), 50_000, 7), rng.integers(2, size=50_000, dtype=np.uint8)
    values = before.copy()
    costs = Costs(plus, minus)
    pruning, overridden = choose_pruning(costs, code.bits), before.copy()
    overridden[fixed] += 1
    found = stc.survey(code, overridden, costs, pruning, stc.Fixed(fixed, before[fixed]), threads)
    stc.solve(found, values, message, threads)
    assert np.array_equal(stc.syndrome(code, values, 3 - threads), message)
    made = values - before
    assert set(np.unique(made)) == {-1, 0, 1}
    assert max(plus[made > 0].max(), minus[made < 0].max()) < 1e10
    assert not made[fixed].any()


def test_an_impossible_message_fails_and_changes_nothing():
    values, costs = np.zeros(1000, np.int16), np.full(1000, 1e10, np.float32)
    costs[:20] = 1
    code, pruning = stc.Code(bytes(32), 200, 8), choose_pruning(symmetric(costs), 200)
    with pytest.raises(trellis.UnsolvableError):
        stc.embed(code, values, symmetric(costs), np.ones(200, np.uint8), pruning)
    assert not values.any()


def test_distortion_nears_the_bound_as_the_height_grows():
    image = cover(256, 448, quality=90)
    count = int(0.4 * image.nzac / 8)
    rho = dcdt.cost(image).rho_p1
    bound = 2 * gibbs.probabilities(flatten([dcdt.cost(image)]), 8 * count)[0] @ rho.ravel()
    ratios = [
        rho[
            change(image, dcdt.embed(image, random_bytes(count - 38), height=h, method="dcdt-hill"))
            != 0
        ].sum()
        / bound
        for h in (6, 9, 12)
    ]
    assert 1 < ratios[2] < ratios[1] < ratios[0]
    assert ratios[2] < 1.16

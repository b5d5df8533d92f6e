import numpy as np
import pytest
from scipy.stats import norm

from dcdt_cli.steganalysis import classify, ensemble, tuning
from dcdt_cli.steganalysis.scoring import Score

both = pytest.mark.parametrize("classifier", classify.CLASSIFIERS)


def gaussians(distance, dimension=24, pairs=3000):
    features = np.random.default_rng(0).standard_normal((dimension, 2, pairs), np.float32)
    features[:, 1] += distance / np.sqrt(dimension)
    return features


@both
@pytest.mark.parametrize("distance", [0, 1, 3])
def test_gaussian_classes_give_their_known_error(classifier, distance):
    score = classify.detection_error(gaussians(distance, pairs=1500), classifier, 0)
    assert score.mean == pytest.approx(norm.cdf(-distance / 2), abs=0.025)


@both
def test_covers_against_themselves_give_chance(classifier):
    features = gaussians(0, 200, 60)[:, [0, 0]].copy()
    assert classify.detection_error(features, classifier, 0).mean == 0.5


@both
def test_pairs_are_never_parted(classifier):
    # Near twins on opposite sides of a split would be learnt by heart, for an error far over half.
    features = gaussians(0, 400, 100)
    features[:, 1] = features[:, 0] + 0.01 * features[:, 1]
    assert classify.detection_error(features, classifier, 0).mean == pytest.approx(0.5, abs=0.05)


@both
def test_constant_and_repeated_features_do_no_harm_and_threads_no_difference(classifier):
    features = np.concatenate([gaussians(4, 8, 300)] * 3 + [np.ones((8, 2, 300), np.float32)])
    one, three = (classify.detection_error(features.copy(), classifier, 0, n) for n in (1, 3))
    assert one.mean < 0.06
    assert np.array_equal(one.by_split, three.by_split)


@pytest.mark.parametrize("optimum", [60, 400, 1500])
def test_the_subspace_search_finds_a_clear_optimum(optimum):
    found = ensemble.search_size(lambda size: 0.1 + abs(np.log(size / optimum)), 17000)
    assert found == pytest.approx(optimum, rel=0.1)


def test_exponents_that_cannot_be_told_from_the_best():
    rng = np.random.default_rng(0)

    def score(error):
        by_pair = (rng.random(4000) < error).astype(float)
        return Score(by_pair.mean() + rng.normal(0, 0.001, 10), by_pair)

    curve = {0.3: score(0.2), 0.5: score(0.3), 0.7: score(0.3), 0.9: score(0.25)}
    assert tuning.as_good(curve) == [0.5, 0.7]


def test_the_papers_optima_give_the_papers_rule():
    rule = tuning.fit_rule({75: 0.5, 80: 0.6, 85: 0.6, 90: 0.8, 95: 0.9})
    assert rule == ((75, 95), (0.48, 0.88))


def test_the_default_grid_is_the_papers():
    assert tuning.grid("0.3:1.5:0.1") == [n / 10 for n in range(3, 16)]

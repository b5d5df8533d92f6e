import numpy as np
import pytest
from scipy.stats import norm

from dcdt_cli.steganalysis import classify, ensemble, tuning
from dcdt_cli.steganalysis.scoring import Score, pair_errors

both = pytest.mark.parametrize("classifier", classify.CLASSIFIERS)


@pytest.fixture
def briefly(monkeypatch):
    """Fewer splits and learners, to save time where the answer is clear without them."""
    monkeypatch.setattr(classify, "SPLITS", 2)
    monkeypatch.setattr(ensemble, "_MOST_LEARNERS", 30)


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
def test_classes_that_are_alike_give_chance_though_they_can_be_learnt_by_heart(classifier, briefly):
    score = classify.detection_error(gaussians(0, 160, 120), classifier, 0)
    assert score.mean == pytest.approx(0.5, abs=0.1)


@both
def test_noise_that_all_features_share_is_cancelled(classifier, briefly):
    # Half the features carry the signal. Ignoring the other half would give an error of 0.37.
    features = gaussians(0, 24, 400)
    features[:12, 1] += 2
    features += 3 * np.random.default_rng(1).standard_normal((2, 400), np.float32)
    assert classify.detection_error(features, classifier, 0).mean < 0.06


@both
def test_a_tiny_feature_on_a_large_offset_counts_as_much_as_any(classifier, briefly):
    features = gaussians(0, 8, 200)
    features[:6, 1] += 2
    features[:6] = 1e-6 * (features[:6] + 1000)
    assert classify.detection_error(features, classifier, 0).mean < 0.05


def test_the_linear_classifier_chooses_a_ridge_that_keeps_it_from_overfitting():
    # With as many features as training images, a weak ridge gives an error of over 0.3.
    assert classify.detection_error(gaussians(3, 200, 200), "linear", 0).mean < 0.16


def test_the_ensemble_estimates_its_error_from_the_pairs_that_each_learner_left_out():
    features = gaussians(2.5, 200, 600)
    trained = ensemble.train(features, np.arange(300), 100, (0, 0), 1)
    errors = pair_errors(trained.votes)
    assert trained.error == pytest.approx(errors[300:].mean(), abs=0.04)
    assert errors[:300].mean() < trained.error - 0.08
    assert errors[300:].mean() < 0.2  # where a single learner has about 0.3


def test_a_learner_puts_its_threshold_where_it_errs_least():
    # The stego images are spread so widely that the midpoint of the means would miss a third.
    rng = np.random.default_rng(0)
    features = np.array([[rng.uniform(-1, 0, 200), rng.exponential(10, 200)]], np.float32)
    assert ensemble.train(features, np.arange(200), 1, (0, 0), 1).error < 0.02


def test_the_splits_are_ten_different_halves_that_the_seed_fixes():
    halves = np.array(classify.training_halves(41, 0))
    assert np.unique(halves, axis=0).shape == (10, 20)
    assert (np.diff(halves) > 0).all()
    assert np.array_equal(halves, classify.training_halves(41, 0))
    assert not np.array_equal(halves, classify.training_halves(41, 1))


def test_errors_counted_by_hand():
    covers, stegos = [-2, 3, -1, 5, 0, 0], [1, 1, -4, -1, 0, 2]
    assert pair_errors(np.array([covers, stegos])).tolist() == [0, 0.5, 0.5, 1, 0.5, 0.25]


def test_a_score_worked_out_by_hand():
    score = Score(np.array([0.1, 0.2, 0.6]), np.array([0, 1, np.nan, 0.5]))
    assert (score.mean, score.spread**2) == pytest.approx((0.3, 0.07))
    assert score.standard_error**2 == pytest.approx(0.25 / 3 + 0.07 / 3)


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

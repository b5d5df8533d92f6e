import importlib

import numpy as np
import pytest
from scipy.stats import norm
from threadpoolctl import threadpool_limits

from dcdt_cli.steganalysis import classify, discriminant, ensemble, scoring, tuning
from dcdt_cli.steganalysis.scoring import Outcomes, Score, pair_errors
from dcdt_cli.steganalysis.splits import Splits
from dcdt_cli.support.defaults import CLASSIFIERS

both = pytest.mark.parametrize("classifier", CLASSIFIERS)


@pytest.fixture
def briefly(monkeypatch):
    """Fewer splits and learners, to save time where the answer is clear without them."""
    monkeypatch.setattr("dcdt_cli.steganalysis.splits.SPLITS", 2)
    monkeypatch.setattr(ensemble, "_MOST_LEARNERS", 50)


def splits_of(features, seed=0):
    return Splits.of(np.arange(features.shape[2]), seed)


def detection_error(features, classifier, seed, threads=1):
    return classify.train_and_test(
        features, splits_of(features, seed), classifier, threads
    ).errors()


def ignore(share):
    pass


def gaussians(distance, dimension=24, pairs=3000):
    features = np.random.default_rng(0).standard_normal((dimension, 2, pairs), np.float32)
    features[:, 1] += distance / np.sqrt(dimension)
    return features


@both
@pytest.mark.parametrize("distance", [0, 1, 3])
def test_gaussian_classes_give_their_known_error(classifier, distance):
    score = detection_error(gaussians(distance, pairs=1500), classifier, 0)
    assert score.mean == pytest.approx(norm.cdf(-distance / 2), abs=0.025)


@both
def test_classes_that_are_alike_give_chance_though_they_can_be_learnt_by_heart(classifier, briefly):
    score = detection_error(gaussians(0, 160, 120), classifier, 0)
    assert score.mean == pytest.approx(0.5, abs=0.1)


@both
def test_noise_that_all_features_share_is_cancelled(classifier, briefly):
    # Half the features carry the signal. Ignoring the other half would give an error of 0.37.
    features = gaussians(0, 24, 400)
    features[:12, 1] += 2
    features += 3 * np.random.default_rng(1).standard_normal((2, 400), np.float32)
    assert detection_error(features, classifier, 0).mean < 0.06


@both
def test_a_tiny_feature_on_a_large_offset_counts_as_much_as_any(classifier, briefly):
    features = gaussians(0, 8, 200)
    features[:6, 1] += 2
    features[:6] = 1e-6 * (features[:6] + 1000)
    assert detection_error(features, classifier, 0).mean < 0.05


@both
def test_a_small_set_is_not_drowned_by_a_large_one_that_it_is_joined_to(classifier, briefly):
    features = np.concatenate([gaussians(0, 3000, 150)[::-1], gaussians(3, 10, 150)])
    joined = classify.train_and_test(
        features, splits_of(features), classifier, set_sizes=[3000, 10]
    )
    assert joined.errors().mean < 0.13


def test_the_linear_classifier_chooses_a_ridge_that_keeps_it_from_overfitting():
    # With as many features as training images, a weak ridge gives an error of over 0.3.
    assert detection_error(gaussians(3, 200, 200), "linear", 0).mean < 0.16


def test_the_ensemble_estimates_its_error_from_the_pairs_that_each_learner_left_out():
    features = gaussians(2.5, 200, 600)
    splits = splits_of(features)
    trained = ensemble.train(features, np.ones(len(features)), splits, 100, 1, ignore)
    errors, (estimate,) = pair_errors(trained.votes[:, 0].swapaxes(0, 1)), trained.errors[-1]
    assert estimate == pytest.approx(errors[~splits.is_training].mean(), abs=0.04)
    assert errors[splits.is_training].mean() < estimate - 0.08
    assert errors[~splits.is_training].mean() < 0.2  # where a single learner has about 0.3


def test_a_learner_puts_its_threshold_where_it_errs_least():
    # The stego images are spread so widely that the midpoint of the means would miss a third.
    rng = np.random.default_rng(0)
    features = np.array([[rng.uniform(-1, 0, 200), rng.exponential(10, 200)]], np.float32)
    trained = ensemble.train(features, np.ones(1), splits_of(features), 1, 1, ignore)
    assert trained.errors[-1] < 0.02


def test_the_splits_are_ten_different_halves_that_the_seed_fixes():
    one, same, other = (Splits.of(np.arange(48), seed).is_training for seed in (0, 0, 1))
    assert np.unique(one, axis=0).shape == (10, 48)
    assert (one.sum(axis=1) == 24).all()
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)


def test_a_photos_tiles_stay_together_and_reserved_photos_are_never_tested():
    by_photo = Splits.of(np.arange(64).repeat(3), 0, np.arange(16)).is_training.reshape(10, 64, 3)
    assert (by_photo == by_photo[..., :1]).all()
    assert by_photo[:, :16].all()
    assert by_photo.mean() == pytest.approx(0.5, abs=0.03)


def test_the_shared_work_gives_each_split_and_size_its_own_plain_discriminant():
    features, sizes = gaussians(2, 12, 200), [5, 12]
    splits = splits_of(features)
    found = discriminant.fit_and_vote(
        features, np.ones(12), splits, sizes, np.random.default_rng(1)
    )

    rng = np.random.default_rng(1)
    shuffled, draws = (
        features[discriminant.draw_features(np.ones(12), 12, rng)],
        rng.integers(200, size=200),
    )
    for votes, is_training in zip(found.votes, splits.is_training, strict=True):
        for size, (of_covers, of_stegos) in zip(sizes, votes, strict=True):
            covers, stegos = shuffled[:size, :, draws[is_training[draws]]].swapaxes(0, 1)
            difference = stegos.mean(axis=1) - covers.mean(axis=1)
            direction = np.linalg.solve(np.cov(covers) + np.cov(stegos), difference)
            projections = np.tensordot(direction, shuffled[:size], 1)
            called_stego = np.array([of_covers, of_stegos]) > 0
            assert projections[called_stego].min() > projections[~called_stego].max() - 1e-3


def test_the_measures_of_a_roc_curve_worked_out_by_hand():
    scores = np.array([[[0, 1, 2, 3, np.nan], [1.5, 3, 4, 5, np.nan]]], np.float32)
    outcomes = Outcomes(scores, np.arange(5))
    assert outcomes.area_under_curve() == pytest.approx((2 + 3.5 + 4 + 4) / 16)
    np.testing.assert_allclose(
        outcomes.detection_rates(np.array([0.05, 0.3, 0.6])), [0.55, 0.75, 1]
    )


def test_a_photo_is_judged_by_the_mean_of_its_tiles_and_counts_once():
    scores = np.array([[[-3, 1, 1, 2], [3, -1, -1, 2]]] * 2, np.float32)
    outcomes = Outcomes(scores, np.array([0, 0, 0, 1]))
    assert outcomes.errors().mean == 5 / 8
    assert outcomes.errors().by_pair == pytest.approx([2 / 3, 0.5])
    assert outcomes.pooled().errors().mean == 0.25


def test_errors_counted_by_hand():
    covers, stegos = [-2, 3, -1, 5, 0, 0], [1, 1, -4, -1, 0, 2]
    assert pair_errors(np.array([covers, stegos])).tolist() == [0, 0.5, 0.5, 1, 0.5, 0.25]


def test_a_score_worked_out_by_hand():
    score = Score(np.array([0.1, 0.2, 0.6]), np.array([0, 1, np.nan, 0.5]))
    assert (score.mean, score.spread**2) == pytest.approx((0.3, 0.07))
    assert score.standard_error**2 == pytest.approx(0.25 / 3 + 0.07 * (1 / 3 + scoring.SHARED_LUCK))


@both
def test_pairs_are_never_parted(classifier):
    # Near twins on opposite sides of a split would be learnt by heart, for an error far over half.
    features = gaussians(0, 400, 100)
    features[:, 1] = features[:, 0] + 0.01 * features[:, 1]
    assert detection_error(features, classifier, 0).mean == pytest.approx(0.5, abs=0.05)


@both
def test_constant_and_repeated_features_do_no_harm_and_threads_no_difference(classifier):
    features = np.concatenate([gaussians(4, 8, 300)] * 3 + [np.ones((8, 2, 300), np.float32)])
    importlib.import_module(f"dcdt_cli.steganalysis.{classifier}")  # with any BLAS of its own
    with threadpool_limits(1):
        one, three = (detection_error(features.copy(), classifier, 0, n) for n in (1, 3))
    assert one.mean < 0.06
    assert np.array_equal(one.by_split, three.by_split)


def test_the_subspace_search_climbs_when_few_features_count_and_not_when_all_do():
    # Two features cancel each other's noise, so a learner needs both.
    sparse = gaussians(0, 120, 600)
    sparse[1] = sparse[0] + 0.1 * sparse[1] + np.float32([[0], [0.4]])
    dense = gaussians(3, 60, 100)
    sizes = [
        ensemble.best_size(f, np.ones(len(f)), splits_of(f), 1, ignore) for f in (sparse, dense)
    ]
    assert sizes[0] > 70 > 35 > sizes[1]


@both
def test_progress_is_reported_often_and_ends_late(classifier):
    features, shares = gaussians(1, 24, 100), []
    classify.train_and_test(features, splits_of(features), classifier, 1, shares.append)
    assert len(shares) > 15
    assert shares == sorted(shares)
    assert 0.4 < shares[-1] <= 1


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

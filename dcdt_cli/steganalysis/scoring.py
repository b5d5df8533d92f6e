"""Error rates, and how far to trust them."""

from typing import NamedTuple

import numpy as np

from dcdt_cli.support.arrays import AnyArray, Float32, Float64, Index

# A split's luck in what it trains on is shared with the other splits, and each pair's own errors
# show only part of it. This share of the variance between splits makes up the rest.
SHARED_LUCK = 0.5


def pair_errors(scores: AnyArray) -> Float64:
    """Each pair's error, from (cover, stego) scores. A tie counts as a coin's half an error."""
    return np.asarray(0.5 + (np.sign(scores[0]) - np.sign(scores[1])) / 4, np.float64)


class Score(NamedTuple):
    """P_E on each split, and each photo's mean error over the splits that tested it (or NaN)."""

    by_split: Float64
    by_pair: Float64

    @property
    def mean(self) -> float:
        """P_E, from 0 to 1."""
        return float(self.by_split.mean())

    @property
    def spread(self) -> float:
        """The standard deviation over the splits."""
        return float(self.by_split.std(ddof=1))

    @property
    def standard_error(self) -> float:
        """How far `mean` might move with other covers and splits.

        The splits share their covers, so their spread alone would understate it.
        """
        tested = self.by_pair[~np.isnan(self.by_pair)]
        of_splits = (SHARED_LUCK + 1 / len(self.by_split)) * self.spread**2
        return float(np.sqrt(tested.var(ddof=1) / len(tested) + of_splits))

    def minus(self, other: "Score") -> "Score":
        """The paired difference from a score on the same covers and splits."""
        return Score(self.by_split - other.by_split, self.by_pair - other.by_pair)


class Outcomes(NamedTuple):
    """A detector's scores on the samples that each split tested. Positive means stego."""

    scores: Float32  # (split, cover or stego, sample), with NaN where the split trained
    photos: Index  # the photo that each sample is from, rising

    def errors(self) -> Score:
        """The errors at the threshold of zero."""
        errors = pair_errors(self.scores.swapaxes(0, 1))
        by_photo = self._means_by_photo(errors)
        with np.errstate(invalid="ignore"):
            by_pair = np.nansum(by_photo, axis=0) / np.isfinite(by_photo).sum(axis=0)
        return Score(np.nanmean(errors, axis=1), by_pair)

    def pooled(self) -> "Outcomes":
        """The outcomes for whole photos, each of which scores the mean of its tiles."""
        means = self._means_by_photo(self.scores).astype(np.float32)
        return Outcomes(means, np.arange(means.shape[-1]))

    def detection_rates(self, false_alarms: Float64) -> Float64:
        """The ROC curve at these rates of false alarms, as a mean over the splits."""
        return np.asarray(np.mean([np.interp(false_alarms, *c) for c in self._curves()], axis=0))

    def area_under_curve(self) -> float:
        """The chance that a stego image outscores a cover, as a mean over the splits."""
        return float(np.mean([np.trapezoid(hits, alarms) for alarms, hits in self._curves()]))

    def _curves(self) -> list[Float64]:
        """Each split's rates of false alarms and of detections, from the highest threshold down."""
        curves = []
        for scores in self.scores:
            tested = np.sort(scores[:, ~np.isnan(scores[0])])
            thresholds = np.append(np.unique(tested), np.inf)[::-1]
            below = np.array([np.searchsorted(side, thresholds) for side in tested])
            curves.append(1 - below / tested.shape[1])
        return curves

    def _means_by_photo(self, values: AnyArray) -> Float64:
        starts = np.flatnonzero(np.diff(self.photos, prepend=-1))
        return np.asarray(np.add.reduceat(values, starts, axis=-1) / np.bincount(self.photos))

"""The results of `evaluate` and `tune-p`."""

from typing import NamedTuple

import numpy as np

from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.scoring import Outcomes
from dcdt_cli.support.arrays import Float64

FALSE_ALARMS = 0.05
"""The rate of false alarms at which the miss rate is reported."""

ROC_POINTS = np.linspace(0, 1, 201)
"""The rates of false alarms at which ROC curves are kept."""

_DIGITS = 5


class Result(NamedTuple):
    """One detector's error on one case. Error rates are fractions."""

    method: str | None
    exponent: float | None
    payload: float | None
    quality: int
    detector: str
    classifier: str
    pe: float
    pe_std: float
    pe_stderr: float
    pairs: int
    splits: int

    @classmethod
    def of(
        cls, case: Case, quality: int, detector: str, classifier: str, outcomes: Outcomes
    ) -> "Result":
        """Sum the outcomes up."""
        score = outcomes.errors()
        return cls(
            method=case.scheme.name,
            exponent=case.scheme.exponent_at(quality),
            payload=case.payload,
            quality=quality,
            detector=detector,
            classifier=classifier,
            pe=round(score.mean, _DIGITS),
            pe_std=round(score.spread, _DIGITS),
            pe_stderr=round(score.standard_error, _DIGITS),
            pairs=len(score.by_pair),
            splits=len(score.by_split),
        )


class Details(NamedTuple):
    """More measures of a result. The last four are None unless the photos were cut into tiles."""

    auc: float
    miss_rate: float
    tiles: int | None = None
    pe_photo: float | None = None
    pe_photo_stderr: float | None = None
    auc_photo: float | None = None

    @classmethod
    def of(cls, case: Case, outcomes: Outcomes) -> "Details":
        """Sum the outcomes up."""
        (found,) = outcomes.detection_rates(np.array([FALSE_ALARMS])).tolist()
        details = cls(round(outcomes.area_under_curve(), _DIGITS), round(1 - found, _DIGITS))
        if case.tile_side is None:
            return details
        photos = outcomes.pooled()
        score = photos.errors()
        return details._replace(
            tiles=len(outcomes.photos),
            pe_photo=round(score.mean, _DIGITS),
            pe_photo_stderr=round(score.standard_error, _DIGITS),
            auc_photo=round(photos.area_under_curve(), _DIGITS),
        )


class Evaluation(NamedTuple):
    """A result, under the method's or the stego folder's name as it was given."""

    label: str
    result: Result
    coded: bool
    side_informed: bool
    details: Details
    roc: Float64  # the rate of detections at each of ROC_POINTS

    def fields(self) -> dict[str, object]:
        """The row for JSON or CSV."""
        conditions = {"coded": self.coded, "side_informed": self.side_informed}
        return {
            "label": self.label,
            **self.result._asdict(),
            **conditions,
            **self.details._asdict(),
        }


class Trial(NamedTuple):
    """The result at one exponent, and how it compares with the others at its quality."""

    result: Result
    best: bool
    as_good_as_best: bool
    details: Details

    def fields(self) -> dict[str, object]:
        """The row for JSON or CSV."""
        verdict = {"best": self.best, "as_good_as_best": self.as_good_as_best}
        return {**self.result._asdict(), **verdict, **self.details._asdict()}


class Curve(NamedTuple):
    """The trials at one quality, by rising exponent, and the best exponent."""

    quality: int
    trials: list[Trial]
    best: float

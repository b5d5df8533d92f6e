"""What detectors make of a trial's files, and how the files differ from Pillow's."""

import json

import features
import files
import numpy as np

import dcdt_cli as dcdt
from dcdt_cli.steganalysis.classify import train_and_test
from dcdt_cli.steganalysis.splits import Splits
from dcdt_cli.support.arrays import blocks

ALBUM = 50
_DIAGONALS = np.add.outer(range(8), range(8))
_MODES = {"1": _DIAGONALS == 1, "2": _DIAGONALS == 2, "3-4": (_DIAGONALS - 1) // 2 == 1}
_MODES |= {"5-6": (_DIAGONALS - 1) // 2 == 2, "7+": _DIAGONALS >= 7}
_ACTIVITY = (0, 2, 5, 12, 25)  # the lower ends of the classes of block


def detection(folders, variant, names, classifier, kept):
    """Pairs of a figure and its standard error, for the join of some feature sets.

    `tile` and `photo` are P_E in %. `album` is the deflection of the mean score of 50 photos from
    the commonest camera, in standard deviations of that mean among covers.
    """
    if kept.exists():
        return json.loads(kept.read_text())
    sides = [
        [np.hstack([features.of(f / f"{file}.jpg", name) for name in names]) for f in folders]
        for file in (files.COVER, variant)
    ]
    photos = np.repeat(np.arange(len(folders)), [len(rows) for rows in sides[0]])
    table = np.empty((sides[0][0].shape[1], 2, len(photos)), np.float32)
    for side in (1, 0):
        table[:, side] = np.concatenate(sides.pop()).T
    sizes = [features.of(folders[0] / f"{variant}.jpg", name).shape[1] for name in names]
    by_tile = train_and_test(table, Splits.of(photos, 0), classifier, set_sizes=sizes)
    by_photo = by_tile.pooled()
    found = {
        level: [100 * score.mean, 100 * score.standard_error]
        for level, score in (("tile", by_tile.errors()), ("photo", by_photo.errors()))
    }
    cameras = [folder.parent.name for folder in folders]
    found["album"] = _album(
        by_photo.scores[..., np.equal(cameras, max(cameras, key=cameras.count))]
    )
    kept.write_text(json.dumps(found))
    return found


def _album(scores):
    """From (split, cover or stego, photo) scores, which are NaN where a split trained."""
    spread = np.nanstd(scores[:, 0], axis=1, keepdims=True)
    shifts = (scores[:, 1] - scores[:, 0]) / np.where(spread > 0, spread, np.nan)
    if np.isnan(shifts).all():  # The detector gives every cover the same score.
        return [np.nan, np.nan]
    shifts = np.nanmean(shifts[:, np.isfinite(shifts).any(axis=0)], axis=0)
    # Each pair is trained on as well as tested, which doubles the variance of the mean shift.
    error = shifts.std(ddof=1) * np.sqrt(2 / len(shifts))
    return [float(np.sqrt(ALBUM) * value) for value in (shifts.mean(), error)]


def non_zero(folders, variant):
    """The excess over Pillow's count in %, and its error: for all AC coefficients, and by class.

    Modes are classed by the sum of their two frequencies. Blocks are classed by the mean number of
    non-zero AC coefficients in the four beside them, since their own would bias the comparison.
    """
    counts = np.array([_counts(folder, variant) for folder in folders])  # (photo, side, class)
    excess, covers = counts[:, 1] - counts[:, 0], counts[:, 0].sum(axis=0)
    means = excess.sum(axis=0) / covers
    errors = (excess - means * counts[:, 0]).std(axis=0, ddof=1) * np.sqrt(len(folders)) / covers
    names = ["all", *(f"modes {name}" for name in _MODES), *(f"blocks {n}+" for n in _ACTIVITY)]
    return dict(zip(names, zip(100 * means, 100 * errors, strict=True), strict=True))


def _counts(folder, variant):
    images = [dcdt.read(folder / f"{name}.jpg") for name in (files.COVER, variant)]
    sides = [(blocks(image.coefficients[0]) != 0) & (_DIAGONALS > 0) for image in images]
    by_block = [side.sum(axis=(2, 3)) for side in sides]
    both = np.pad(np.mean(by_block, axis=0), 1, "reflect")
    around = (both[:-2, 1:-1] + both[2:, 1:-1] + both[1:-1, :-2] + both[1:-1, 2:]) / 4
    kinds = np.digitize(around, _ACTIVITY).ravel() - 1
    return [
        [
            own.sum(),
            *(side.sum(axis=(0, 1))[modes].sum() for modes in _MODES.values()),
            *np.bincount(kinds, own.ravel(), len(_ACTIVITY)),
        ]
        for side, own in zip(sides, by_block, strict=True)
    ]

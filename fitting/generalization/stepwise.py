"""Stepwise regression: a correlation's terms from a bank, and their number by cross-validation.

Terms are added and exchanged to lower the sum of squares (Wagner, 1974). The size is the smallest
within one standard error of the best (Hastie, Tibshirani and Friedman, 2009).
"""

import numpy as np

from ..arrays import Floats, Integers

_MOST_FOLDS = 25
# A term this close to the span of the chosen ones adds only rounding error.
_INDEPENDENT = 1e-14
_ROUNDING = 1e-13


def stepwise(bank: Floats, target: Floats, most: int, cross_validate: bool) -> list[int]:
    """Return the chosen columns. Each fold chooses afresh, or the errors would be too small."""
    path = _path(bank, target, most)
    if not cross_validate or len(path) < 2:
        return path[-1] if path else []
    folds = np.arange(len(target)) % _MOST_FOLDS
    errors = np.full((len(path), len(target)), np.inf)
    for fold in np.unique(folds):
        inside, out = folds != fold, folds == fold
        for size, chosen in enumerate(_path(bank[inside], target[inside], len(path))):
            design = bank[:, chosen] / np.linalg.norm(bank[:, chosen][inside], axis=0)
            coefficients = np.linalg.lstsq(design[inside], target[inside])[0]
            errors[size, out] = np.abs(design[out] @ coefficients - target[out])
    return path[simplest_adequate(errors)]


def simplest_adequate(errors: Floats) -> int:
    """Of candidates in rising size, the first that is not clearly worse than the best.

    `errors` is (candidate, component). Clearly means by a standard error of the difference.
    """
    errors = np.where(np.isfinite(errors), errors, 1e100)
    excess = errors - errors[np.argmin(errors.mean(axis=1))]
    # A candidate's own blunders must not widen the margin that excuses it.
    best = errors[np.argmin(errors.mean(axis=1))]
    margin = np.minimum(excess.std(axis=1), best.std()) / np.sqrt(errors.shape[1])
    return int(np.argmax(excess.mean(axis=1) <= margin))


def adequate_between(mean: Floats, spread: Floats, excess_spread: Floats, count: int) -> Integers:
    """Return what `simplest_adequate` gives in many cases, from bounds; −1 if they leave it open.

    The errors' mean and standard deviation are (end, case, candidate), with the lower end first.
    That of the difference between two candidates has a further axis, for the second.
    """
    low, high = mean
    may_be_best = low <= high.min(axis=1, keepdims=True)
    # The last two axes are the best candidate, and the one that is judged.
    narrow, wide = np.minimum(excess_spread, spread[..., None]) / np.sqrt(count)
    itself = np.eye(low.shape[1], dtype=bool)
    earliest = (itself | (low[:, None] - high[:, :, None] <= wide)).argmax(axis=2)
    latest = (itself | (high[:, None] - low[:, :, None] <= narrow)).argmax(axis=2)
    first = earliest.min(axis=1, where=may_be_best, initial=low.shape[1])
    return np.where(first == latest.max(axis=1, where=may_be_best, initial=-1), first, -1)


def _path(bank: Floats, target: Floats, most: int) -> list[list[int]]:
    """The terms for each size from 1 up: add the best, then exchange any that can be bettered."""
    bank = bank / np.maximum(np.linalg.norm(bank, axis=0), 1e-300)
    path: list[list[int]] = []
    chosen: list[int] = []
    known: dict[frozenset[int], tuple[int, float]] = {}

    def best_addition(columns: list[int]) -> tuple[int, float]:
        if (key := frozenset(columns)) not in known:
            known[key] = _best_addition(bank, target, columns)
        return known[key]

    while len(chosen) < min(most, len(target) - 1):
        addition, squares = best_addition(chosen)
        if addition < 0:
            break
        chosen = [*chosen, addition]
        for _ in range(len(chosen) - 1):
            rival, rival_squares = best_addition(chosen[1:])
            if rival_squares < squares * (1 - 1e-9):
                chosen[0], squares = rival, rival_squares
            chosen = [*chosen[1:], chosen[0]]
        path.append(sorted(chosen))
        if squares <= 1e-24 * (target @ target):
            break
    return path


def _best_addition(bank: Floats, target: Floats, chosen: list[int]) -> tuple[int, float]:
    """The unit column that lowers the sum of squares most, or -1, and the sum that is left."""
    basis = np.linalg.qr(bank[:, chosen])[0]
    errors, along = target - basis @ (basis.T @ target), basis.T @ bank
    # Pythagoras gives every gain at little cost, but to few digits. So it only finds the rivals.
    free, pull = 1 - np.einsum("ij,ij->j", along, along), np.abs(errors @ bank)
    slack = _ROUNDING * np.linalg.norm(target)
    sure = np.where(free > 2 * _ROUNDING, np.maximum(pull - slack, 0) ** 2, 0) / (
        abs(free) + _ROUNDING
    )
    rivals = np.flatnonzero((pull + slack) ** 2 >= sure.max() * (free - _ROUNDING))
    rest = bank[:, rivals] - basis @ along[:, rivals]
    lengths = np.einsum("ij,ij->j", rest, rest)
    gains = np.where(lengths > _INDEPENDENT, (errors @ rest) ** 2 / (lengths + 1e-300), -1)
    best = int(np.argmax(gains))
    if gains[best] < 0:
        return -1, np.inf
    left = errors - rest[:, best] * (errors @ rest[:, best]) / lengths[best]
    return int(rivals[best]), float(left @ left)

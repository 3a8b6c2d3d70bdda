"""Linear regression across components, y = Xβ + ε, by least squares or Tukey's bisquare.

The covariance is s² (XᵀWX)⁻¹, and the leave-one-out error of a row is e/(1 − h), with h its
leverage. The robust fit is an MM-like estimate: bisquare weights from a least-quantile start
(Maronna, Martin and Yohai, Robust Statistics, 2006).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Integers
from ..medians import MAD_TO_SIGMA

_BISQUARE = 4.685  # 95 % efficient for normal errors
_TRIAL_SUBSETS = 500
_TRIALS_AT_ONCE = 50


@dataclass(frozen=True)
class LinearFit:
    coefficients: Floats
    covariance: Floats
    weights: Floats  # what robustness left of each row's weight, from 0 to 1
    left_out: Floats  # each row's error when the fit is made without it
    condition: float
    basis: Floats  # orthonormal columns that span the design's
    inverse: Floats  # from coordinates in that basis to coefficients


def linear_fit(
    design: Floats, target: Floats, robust: bool = False, groups: Integers | None = None
) -> LinearFit:
    """Solve by singular values, with columns of unit length so that units do not matter.

    With `groups`, the design repeats its first columns for each group but one, and a robust fit
    judges a row by the scatter of its own group.
    """
    weights = np.ones(len(target))
    if robust:
        groups = np.zeros(len(target), int) if groups is None else groups
        for group in (distinct := np.unique(groups)):
            rows, count = groups == group, design.shape[1] // len(distinct)
            weights[rows] = _robust_weights(design[rows, :count], target[rows])
    root = np.sqrt(weights)
    lengths = np.linalg.norm(design * root[:, None], axis=0)
    lengths[lengths == 0] = 1
    left, singular, right = np.linalg.svd(design * root[:, None] / lengths, full_matrices=False)
    with np.errstate(all="ignore"):
        inverse = right.T / singular / lengths[:, None]
        coefficients = inverse @ (left.T @ (target * root))
        errors = target - design @ coefficients
        freedom = np.count_nonzero(weights) - design.shape[1]
        variance = weights @ errors**2 / freedom if freedom > 0 else np.nan
        if robust:  # down-weighting shrinks the scatter of ordinary rows too
            variance /= np.mean(weights[weights > 0]) ** 3
        return LinearFit(
            coefficients,
            variance * inverse @ inverse.T,
            weights,
            errors / (1 - np.vecdot(left, left)),
            float(singular[0] / singular[-1]),
            left,
            inverse,
        )


@lru_cache(maxsize=8)
def _trial_subsets(count: int, size: int) -> Integers:
    """Return random subsets of rows. They are kept, since every fold asks for the same ones."""
    return np.random.default_rng(0).random((_TRIAL_SUBSETS, count)).argsort(axis=1)[:, :size].copy()


def _robust_weights(design: Floats, target: Floats) -> Floats:
    """Return bisquare weights from a start that even a far outlier cannot capture."""
    count, size = design.shape
    if count < size + 3:
        return np.ones(count)
    basis = np.linalg.qr(design / np.maximum(np.abs(design).max(axis=0), 1e-300))[0]
    subsets = _trial_subsets(count, size)
    try:
        trials = np.linalg.solve(basis[subsets], target[subsets, None])[:, :, 0]
    except np.linalg.LinAlgError:  # rows with the same descriptors
        trials = (np.linalg.pinv(basis[subsets]) @ target[subsets, None])[:, :, 0]
    # Up to a quarter of the rows may be wrong; allowing half would fit clumps of ordinary ones.
    errors = _least_quantile(trials, basis, target, (3 * count + size) // 4 - 1)
    weights, least_scale = np.ones(count), max(1e-12 * np.abs(target).max(), 1e-300)
    middle = [(count + size - 1) // 2, (count + size) // 2]  # of all but the `size` least errors
    for _ in range(100):
        sizes = np.abs(errors)
        sizes.sort()
        scale = MAD_TO_SIGMA * (sizes[middle[0]] + sizes[middle[1]]) / 2
        scale = max(scale, least_scale)
        previous, weights = weights, np.maximum(1 - (errors / (_BISQUARE * scale)) ** 2, 0) ** 2
        errors = target - basis @ _weighted_solution(basis, target, weights)
        if np.abs(weights - previous).max() < 1e-10:
            break
    return weights


def _least_quantile(trials: Floats, basis: Floats, target: Floats, rank: int) -> Floats:
    """Return the absolute errors of the trial whose error of this rank is least."""
    best, least = np.full(len(target), np.nan), np.inf
    for start in range(0, len(trials), _TRIALS_AT_ONCE):
        distances = trials[start : start + _TRIALS_AT_ONCE] @ basis.T
        np.abs(np.subtract(target, distances, out=distances), out=distances)
        # Counting is quicker than sorting, and shows which trials beat the best so far.
        distances = distances[(distances < least).sum(axis=1, dtype=np.int32) > rank]
        if len(distances):
            quantiles = np.sort(distances, axis=1)[:, rank]
            best, least = distances[quantiles.argmin()], quantiles.min()
    return best


def _weighted_solution(basis: Floats, target: Floats, weights: Floats) -> Floats:
    """Solve the normal equations, which an orthonormal basis keeps well conditioned."""
    weighted = basis.T * weights
    normal, right = weighted @ basis, weighted @ target
    # No eigenvalue exceeds 1, so none is less than the determinant.
    if np.linalg.det(normal) > 1e-6:
        return np.asarray(np.linalg.solve(normal, right), float)
    return np.asarray(np.linalg.lstsq(normal, right)[0], float)

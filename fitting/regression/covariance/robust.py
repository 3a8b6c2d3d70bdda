"""The least-squares problem that has the same covariance as a fit by `huber` or `absolute`.

A fit that minimizes Σ ρ(r) has the covariance A⁻¹ B A⁻¹, with A = Σ ρ″ J Jᵀ and B = Σ ρ′² J Jᵀ.
That is the sandwich of least squares with the Jacobian √ρ″ J and the residuals ρ′/√ρ″.

Few points lie within a narrow threshold, and `absolute` has none, so ρ″ cannot be read from them.
The threshold is therefore widened to twice the property's robust standard deviation. ρ′ and ρ″
are then scaled so that, for normal errors, they have the moments that the true threshold gives.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Integers
from ...medians import MAD_TO_SIGMA
from ..solvers.objectives import Huber, Objective

_WIDE = 2.0  # standard deviations
_NARROW = 1e-4  # a threshold at which Huber's loss is the absolute one
_OUTSIDE = 0.1  # ρ″ beyond the threshold: not 0, so that A stays regular

_Z = np.geomspace(_NARROW, _WIDE, 400)
_SLOPE = np.array([math.erf(z / math.sqrt(2)) for z in _Z])  # the mean of ρ″
_POWER = _SLOPE - _Z * np.sqrt(2 / np.pi) * np.exp(-(_Z**2) / 2) + _Z**2 * (1 - _SLOPE)  # of ρ′²


def as_least_squares(
    objective: Objective, stack: Floats, weights: Floats, kinds: Sequence[slice | Integers]
) -> None:
    """Turn a stack (problem, variable, point), with the residuals last, into that of least squares.

    `kinds` are the points of each property.
    """
    residuals = stack[:, -1]
    own = [_one_if_equal(weights[:, columns]) for columns in kinds]
    reciprocals = [np.where(w > 0, 1 / w, 0) for w in own]
    sizes = [np.abs(residuals[:, columns]) for columns in kinds]
    for part, reciprocal in zip(sizes, reciprocals, strict=True):
        part *= reciprocal
    # The absolute objective forces some residuals to zero; they say nothing of the scatter.
    least = _NARROW * sum(part.sum(axis=1, keepdims=True) for part in sizes) / residuals.shape[1]
    scales = np.array([_scale(part, least) for part in sizes])
    fallback = np.where(np.isfinite(scales), scales, 1e-100).max(axis=0)
    scales = np.where(np.isfinite(scales), scales, fallback)
    if isinstance(objective, Huber):
        z, unit = objective.threshold / scales, np.ones_like(scales)
    else:
        z, unit = np.full_like(scales, _NARROW), 1 / (_NARROW * scales)
    roots = np.sqrt(unit * np.interp(z, _Z, _SLOPE / _SLOPE[-1]))[:, :, None]
    gains = (unit * np.interp(z, _Z, np.sqrt(_POWER / _POWER[-1])))[:, :, None] / roots
    limits = (np.maximum(z, _WIDE) * scales)[:, :, None]
    for kind, columns in enumerate(kinds):
        given, limit = residuals[:, columns], limits[kind] * own[kind]
        clipped = np.minimum(given, limit, out=sizes[kind])
        np.maximum(clipped, -limit, out=clipped)
        part = (clipped != given) * (math.sqrt(_OUTSIDE) - 1)
        part += 1
        root = np.sqrt(reciprocals[kind])
        clipped *= gains[kind] * root
        residuals[:, columns] = np.divide(clipped, part, out=clipped)
        part *= roots[kind] * root
        stack[:, :-1, columns] *= part[:, None]


def _one_if_equal(weights: Floats) -> Floats:
    """Return the weight that all points have, if they do. One with none is zero throughout."""
    weights = weights if weights.strides[0] else weights[:1]
    largest = weights.max(keepdims=True, initial=0)
    return largest if ((weights == largest) | (weights == 0)).all() else weights


def _scale(sizes: Floats, least: Floats) -> Floats:
    """Sort each row. Return a standard deviation from its median above `least`, or infinity."""
    sizes.sort(axis=1)
    is_above, rows = sizes > least, np.arange(len(sizes))
    count = sizes.shape[1] - is_above.argmax(axis=1)
    median = (sizes[rows, -((count + 1) // 2)] + sizes[rows, -1 - count // 2]) / 2
    return np.where(is_above[:, -1], MAD_TO_SIGMA * median, np.inf)

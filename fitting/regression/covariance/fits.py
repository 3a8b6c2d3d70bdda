"""The covariance that each kind of fit reports.

| Fit | Errors taken as independent |
|---|---|
| By component | The sources of a property that has several, and otherwise its points |
| Shared | The components; or the sources, if they differ by more |

Least squares whose weights are inverse variances has s² N⁻¹ in place of the sandwich by point, and
`bayes` has its posterior. Neither is widened, which NaN degrees of freedom signify.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...evaluation.calculate import CHUNK_SIZE
from .. import kernel
from ..block_problems import BlockProblems
from ..kernel.sweeps import sums_of_stack
from ..settings import FitSettings
from ..solvers.levenberg_marquardt import Minimum
from ..solvers.normal_equations import DenseLinearization, DenseNormal
from ..solvers.objectives import Absolute, Objective
from ..status import invert
from .clusters import at_least, by_cluster, chosen
from .robust import as_least_squares
from .sandwich import Sandwich, by_point, by_point_in_kernel

_LEAST_SHARED_SOURCES = 3
# Part of the absolute objective's error is large only when its residuals are, so its standard error
# needs less widening. The factor on the degrees of freedom is set by simulation.
_ABSOLUTE_FREEDOM = 1.3


def has_inverse_variances(settings: FitSettings) -> bool:
    """Return whether a fit is least squares with no weights but the points' uncertainties."""
    weights = {weight for weight in (settings.weights or {}).values() if weight}
    is_even = len(weights) < 2 and not settings.balance
    return settings.uncertainties and is_even and settings.objective == "least-squares"


def block_covariance(
    problems: BlockProblems,
    objective: Objective,
    minimum: Minimum,
    held: Flags,
    spare: Integers,
    inverse: Floats,
    classical: Floats | None,
) -> Sandwich:
    """Return the covariance of each fit in a block, at its minimum.

    `inverse` is (JᵀJ)⁻¹, and `classical` is s² times that, if it holds for independent points.
    """
    x = minimum.x
    sources = [column for panel in problems.block.panels for column in panel.sources]
    is_plain = classical is None and not (sources or objective.needs_points or held.any())
    if is_plain and problems.is_compiled:
        sums = partial(problems.sums, x, np.arange(len(x)))
        found = by_point_in_kernel(sums, minimum.value, inverse, spare)
        found.covariance[~(spare > 0)] = np.nan
        return found
    found = Sandwich(np.empty(inverse.shape), np.full(x.shape, np.nan))
    tile = max(1, 8 * CHUNK_SIZE // problems.width)
    for start in range(0, len(x), tile):
        part = slice(start, start + tile)
        linear = problems.with_points(x[part], np.arange(len(x))[part])
        J, e, own = linear.jacobian, linear.residuals, inverse[part]
        if objective.needs_points or held[part].any():
            J, e, own = equivalent_problem(objective, linear, problems.kinds, held[part])
        if classical is None and kernel.compiled:
            sums = partial(sums_of_stack, linear.stack)
            errors = by_point_in_kernel(sums, np.vecdot(e, e), own, spare[part])
        elif classical is None:
            errors = by_point(J, e, own, spare[part])
        else:
            errors = Sandwich(classical[part], found.freedom[part])
        if type(objective) is Absolute:
            errors = errors._replace(freedom=_ABSOLUTE_FREEDOM * errors.freedom)
        found.covariance[part], found.freedom[part] = errors
        if sources:
            clusters, rows = _source_clusters([column[part] for column in sources])
            if len(rows):
                kinds = np.repeat(np.arange(len(sources)), [s.shape[1] for s in sources])
                clustered = by_cluster(J[rows], e[rows], own[rows], clusters[rows], kinds)
                floor = Sandwich(errors.covariance[rows], errors.freedom[rows])
                rows += start
                found.covariance[rows], found.freedom[rows] = at_least(clustered, floor)
    found.covariance[~(spare > 0)] = np.nan
    return found


def equivalent_problem(
    objective: Objective, linear: DenseLinearization, kinds: Sequence[slice], held: Flags
) -> tuple[Floats, Floats, Floats]:
    """Return J, e and (JᵀJ)⁻¹ of the equivalent least squares, at the minimum of that.

    J and e take the places of the Jacobian and the residuals in `linear`.
    """
    J, e = linear.jacobian, linear.residuals
    if objective.needs_points:
        as_least_squares(objective, linear.stack, linear.weights, kinds)
    J[held] = 0
    products = np.vecdot(J[:, :, None], linear.stack[:, None])
    normal = DenseNormal(products[:, :, :-1])
    inverse = invert(DenseNormal(normal.damped(held.astype(float), None)))[0]
    e -= (np.vecdot(inverse, products[:, None, :, -1])[:, None] @ J)[:, 0]
    return J, e, inverse


def _source_clusters(sources: Sequence[Integers]) -> tuple[Integers, Integers]:
    """Return each point's cluster, and the components in which a property has several sources."""
    is_mixed = np.hstack(
        [np.broadcast_to((s != s[:, :1]).any(axis=1, keepdims=True), s.shape) for s in sources]
    )
    width = is_mixed.shape[1]
    clusters = np.where(is_mixed, np.hstack(sources).astype(np.int64) + width, np.arange(width))
    return clusters, np.flatnonzero(is_mixed.any(axis=1))


def shared_covariance(
    objective: Objective,
    stack: Floats,
    weights: Floats,
    free: Flags,
    owners: Integers,
    kinds: Integers,
    sources: Integers,
) -> Sandwich:
    """Return the covariance of a shared fit's coefficients, as one problem.

    `stack` has a row for each local variable, each shared one and the residuals, and its points are
    in order of their `owners`, which count from 0. `free` flags (component, local variable) those
    that are not on a bound.
    """
    size = free.shape[1]
    if objective.needs_points:
        columns = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
        stack = stack.copy()
        as_least_squares(objective, stack[None], weights[None], columns)
    rest, leverage = _eliminated(stack[:size] * free[owners].T, stack[size:], owners)
    J = rest[None, :-1]
    inverse = invert(DenseNormal(J @ J.transpose(0, 2, 1)))[0]
    e = rest[-1:] - inverse[0] @ (J[0] @ rest[-1]) @ J[0]
    spare = np.count_nonzero(weights) - free.sum() - J.shape[1]
    floor = by_point(J, e, inverse, np.array([spare if spare > 0 else np.nan]), leverage)
    errors = by_cluster(J, e, inverse, owners[None], kinds)
    counts = np.array([len(np.unique(sources[kinds == k])) for k in range(kinds.max() + 1)])
    if (is_mixed := counts[kinds] >= _LEAST_SHARED_SOURCES).any():
        clusters = np.where(is_mixed, sources.astype(np.int64) + len(free), owners)
        across = by_cluster(J, e, inverse, clusters[None], kinds)
        errors = chosen(across.variance > errors.variance, across, errors)
    return at_least(errors, floor)


def _eliminated(local: Floats, others: Floats, owners: Integers) -> tuple[Floats, Floats]:
    """Project each component's local Jacobian out of the other rows; also return its leverage."""
    rows, leverage = np.vstack([local, others]), np.zeros(len(owners))
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    for position in range(len(local)):  # Gram-Schmidt, in all components at once
        length = np.sqrt(np.add.reduceat(rows[position] ** 2, starts))
        unit = rows[position] / np.where(length > 0, length, 1)[owners]
        later = rows[position + 1 :]
        later -= np.add.reduceat(later * unit, starts, axis=1)[:, owners] * unit
        leverage += unit**2
    return rows[len(local) :], leverage

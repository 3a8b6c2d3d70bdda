"""The sandwich covariance of least squares, for independent errors of unknown and unequal sizes.

With N = JᵀJ, a point moves the variables by a = N⁻¹J times its error, and has the leverage h = Jᵀa.
The covariance is Σ a aᵀ e²/(1 − h), which is known as HC2. Few points may carry most of a variable,
so each variable has its own degrees of freedom ν, by Satterthwaite's approximation.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers

# A point of leverage 1 has no residual to tell its error. The pooled variance has this weight
# beside each point's own, and so takes over there.
_POOLED_WEIGHT = 1e-4


class Sandwich(NamedTuple):
    """Covariances (problem, variable, variable), and each variable's degrees of freedom."""

    covariance: Floats
    freedom: Floats

    @property
    def variance(self) -> Floats:
        return np.diagonal(self.covariance, axis1=1, axis2=2)

    def widened(self) -> Floats:
        """Return the covariance for which ±1.96 standard errors are a 95 % interval."""
        return rescaled(self.covariance, widening(self.freedom))


def by_point(
    J: Floats,
    e: Floats,
    inverse: Floats,
    spare: Floats | Integers,
    other_leverage: Floats | None = None,
) -> Sandwich:
    """Take each point's error as independent.

    `J` is (problem, variable, point), `inverse` is N⁻¹, and `spare` counts the points beyond the
    variables. `other_leverage` is that from variables that have been eliminated.
    """
    a = inverse @ J
    h = np.einsum("nkm,nkm->nm", a, J)
    if other_leverage is not None:
        h += other_leverage
    np.clip(h, 0, 1, out=h)
    squares = e * e
    squares += (_POOLED_WEIGHT * np.vecdot(e, e) / spare)[:, None]
    squares /= 1 + _POOLED_WEIGHT - h
    covariance = (a * squares[:, None]) @ a.transpose(0, 2, 1)
    shares = a * a
    moments = (np.vecdot(shares, other) for other in (shares, h[:, None], np.abs(a, out=a)))
    return _with_freedom(covariance, inverse, spare, *moments)


def by_point_in_kernel(
    sums: Callable[[int, Floats], Floats], squares: Floats, inverse: Floats, spare: Integers
) -> Sandwich:
    """Do as `by_point`, with its sums over the points left to `sums(terms, given)`.

    `squares` is each problem's sum of e².
    """
    count, size, _ = inverse.shape
    given = np.empty((size * size + 2, count))
    given[:-2] = inverse.transpose(1, 2, 0).reshape(-1, count)
    given[-2], given[-1] = _POOLED_WEIGHT * squares / spare, 1 + _POOLED_WEIGHT
    table = sums(size * (size + 3) + 1, given)[:-1].reshape(size, size + 3, count)
    for i, j in combinations(range(size), 2):
        table[j, i] = table[i, j]
    return _with_freedom(
        table[:, :size].transpose(2, 0, 1), inverse, spare, *table[:, size:].transpose(1, 2, 0)
    )


def _with_freedom(
    covariance: Floats, inverse: Floats, spare: Floats | Integers, *moments: Floats
) -> Sandwich:
    """Add the degrees of freedom, from the sums of a⁴, a²h and |a|³."""
    total = np.diagonal(inverse, axis1=1, axis2=2)  # the sum of a²
    count = total**2 / moments[0]  # the effective number of points
    left = 1 - moments[1] / total  # the part that the fit does not use up
    # That is too few where one point dominates: the others keep the variance from being near 0. The
    # count of order 3/2 then exceeds it, and the addition is set by simulation.
    unevenness = total * (total / moments[2]) ** 2 - count
    freedom = np.where(left > _POOLED_WEIGHT, count * left + np.minimum(4 * unevenness, 1), np.inf)
    return Sandwich(covariance, np.maximum(np.minimum(freedom, spare[:, None]), 1))


def widening(freedom: Floats) -> Floats:
    """Return t/1.96, with t Student's 97.5 % quantile for ν ≥ 1; 1 where ν is NaN."""
    reciprocals, logarithms = _widening_table()
    return np.exp(np.interp(np.fmax(1 / freedom.T, 0), reciprocals, logarithms)).T


@cache
def _widening_table() -> tuple[Floats, Floats]:
    """Return ln(t/1.96) against 1/ν. Interpolating is far quicker than a quantile for each fit."""
    from scipy.special import ndtri, stdtrit

    reciprocals = np.linspace(0, 1, 241)
    return reciprocals, np.append(0, np.log(stdtrit(1 / reciprocals[1:], 0.975) / ndtri(0.975)))


def rescaled(covariance: Floats, factors: Floats) -> Floats:
    """Multiply each standard deviation by its factor, and keep the correlations."""
    return covariance * factors[:, None] * factors[:, :, None]


def envelope(first: Floats, second: Floats) -> Floats:
    """Return covariances that have the larger of two variances along each of their common axes."""
    total = first + second
    sd = np.sqrt(np.diagonal(total, axis1=1, axis2=2))
    sd = np.where(sd > 0, sd, 1)
    sizes, axes = np.linalg.eigh(rescaled(total, 1 / sd))
    roots = np.sqrt(np.maximum(sizes, 1e-14))[:, None]
    whitening = axes / roots / sd[:, :, None]
    shares, turn = np.linalg.eigh(whitening.transpose(0, 2, 1) @ first @ whitening)
    back = (axes * roots * sd[:, :, None]) @ turn
    larger = np.clip(np.maximum(shares, 1 - shares), 0, 1)
    return np.asarray((back * larger[:, None]) @ back.transpose(0, 2, 1))

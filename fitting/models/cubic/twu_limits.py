"""Where Twu's alpha function is consistent: α > 0, α′ < 0, α″ > 0 and α‴ < 0 at every T.

With γ = MN and δ = N(M − 1), T³α‴/α is a cubic in LγTr^γ whose coefficients hold γ and δ alone
(Le Guennec et al., 2016). So L need only be positive, and M and N limit each other.
"""

import math
from collections.abc import Callable, Collection
from functools import cache

import numpy as np

from ...arrays import Flags, Floats
from ..formulas.curves import TABLE_POINTS, tabulated, univariate
from ..formulas.expression import Expression, Operand, Operation, maximum, sqrt
from ..properties import Lookup

# Fits that run toward γ = 0, where L and M lose their meaning, stop here.
_LEAST = 0.01
_GREATEST_N = 50.0
# Keeps a fit on the limit inside it after rounding.
_MARGIN = 1 - 1e-7


def _consistent(M: Floats, N: Floats) -> Flags:
    gamma, delta = M * N, N * (M - 1)
    X = -3 * (gamma + delta - 1)
    Y = gamma**2 + 3 * gamma * delta - 3 * gamma + 3 * delta**2 - 6 * delta + 2
    Z = -delta * (delta - 1) * (delta - 2)
    lowest = np.fmax((np.sqrt(X * X - 3 * Y) - X) / 3, 0)
    return (delta <= 0) & (((lowest + X) * lowest + Y) * lowest + Z >= 0)


def _last_true(holds: Callable[[Floats], Flags], low: Floats, high: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        for _ in range(56):
            middle = (low + high) / 2
            inside = holds(middle)
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return low


@cache
def _greatest_m() -> Callable[[Expression], Expression]:
    N = 1 / (1 - TABLE_POINTS**2)
    curve = tabulated(_last_true(lambda M: _consistent(M, N), np.zeros_like(N), np.ones_like(N)))
    return univariate(lambda N: curve(sqrt(maximum(1 - 1 / N, 1e-30))) * _MARGIN)


def _greatest_n(M: Floats) -> Floats:
    low = np.ones_like(M)
    return _last_true(lambda N: _consistent(M, N), low, _GREATEST_N * low) * _MARGIN


def twu_bounds(varied: Collection[str], lookup: Lookup) -> dict[str, tuple[Operand, Operand]]:
    bounds: dict[str, tuple[Operand, Operand]] = {
        "twu_l": (0.0, math.inf),
        "twu_n": (_LEAST, _GREATEST_N),
    }
    if "twu_m" in varied:
        bounds["twu_m"] = (_LEAST, _greatest_m()(lookup("twu_n")))
    else:
        bounds["twu_n"] = (_LEAST, Operation("greatest_n", _greatest_n)(lookup("twu_m")))
    return {name: pair for name, pair in bounds.items() if name in varied}

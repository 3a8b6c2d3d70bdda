"""Newton's steps toward a density and toward saturation, as formulas for the compiled kernel.

An isotherm is P(δ), with P = δ for the ideal gas, and g is G/(RT) less the terms in T alone. Each
step comes with its error over the tolerance. A phase that has slipped past its spinodal is moved
back. The steps cannot tell one branch from another, which is left to the numpy solvers.
"""

from collections.abc import Callable
from math import inf, nan

from ..formulas.expression import Expression, exp, maximum, minimum, where

# Gives P, dP/dδ and g at δ.
Isotherm = Callable[[Expression], tuple[Expression, Expression, Expression]]

# Of the last step; the error that it leaves is about its square.
_TOLERANCE = 1e-6
_LEAST_PRESSURE = 1e-150


def coexistence_step(
    isotherm: Isotherm, vapor: Expression, liquid: Expression, end: float
) -> list[Expression]:
    """Step toward equal P and g. The equation ends at δ = `end`."""
    (P_vapor, slope_vapor, g_vapor), (P_liquid, slope_liquid, g_liquid) = map(
        isotherm, (vapor, liquid)
    )
    gap = liquid - vapor
    dP = ((g_liquid - g_vapor) * liquid + P_vapor - P_liquid) * vapor / gap
    ln_step = dP / (slope_vapor * vapor)
    step = (P_vapor * exp(minimum(dP / P_vapor, 1)) - P_liquid) / slope_liquid
    is_vapor, is_liquid = (slope_vapor > 0) * (P_vapor > 0), slope_liquid > 0
    both, denser = is_vapor * is_liquid, minimum(1.15 * liquid, (liquid + end) / 2)
    moved = (
        minimum(vapor * exp(ln_step), vapor + 0.2 * gap),
        minimum(maximum(liquid + step, liquid - 0.2 * gap), denser),
    )
    # Where the phases merge, rounding error would pass for convergence.
    is_apart = (gap > 0.02 * liquid) * (vapor > _LEAST_PRESSURE)
    error = (abs(ln_step) * liquid + abs(step)) / (_TOLERANCE * gap)
    return [
        where(both, moved[0], where(is_vapor, vapor, 0.6 * vapor)),
        where(both, moved[1], where(is_liquid, liquid, denser)),
        where(is_apart, where(both, error, inf), nan),
    ]


def density_step(
    isotherm: Isotherm, delta: Expression, P: Expression, end: float
) -> list[Expression]:
    """Step toward the pressure P. The equation ends at δ = `end`."""
    own, slope, _ = isotherm(delta)
    step, most = (P - own) / slope, minimum(1.3 * delta, (delta + end) / 2)
    return [
        minimum(maximum(delta + step, 0.8 * delta), most),
        where(slope > 0, abs(step) / (_TOLERANCE * delta), nan),
    ]

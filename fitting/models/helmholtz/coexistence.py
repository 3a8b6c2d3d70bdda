"""The densities of coexisting vapor and liquid."""

import numpy as np

from ...arrays import Floats, Integers
from .branches import Branches, bracketed

_NEWTON_STEPS = 16
_TOLERANCE = 3e-7  # of the last step; the error that it leaves is about its square
_LEAST_PRESSURE = 1e-200
# With the spinodals this close in P, rounding error is larger than the error of the limiting law.
_SHALLOW = 1e-10


def coexistence(branches: Branches) -> Floats:
    """(2, state): δ of the vapor and of the liquid, NaN where they cannot coexist."""
    deltas = _newton(branches)
    rest = np.flatnonzero(np.isnan(deltas[0]) & branches.looped)
    if len(rest):
        deltas[:, rest] = by_bracketing(branches.take(rest))
    return deltas


def by_bracketing(branches: Branches) -> Floats:
    """The sure way: ln P between the spinodals, and each density on its own branch."""
    branches = branches.exact()
    (vapor_end, liquid_end), terms = branches.ends, branches.terms
    highest = np.minimum(branches.pressure(vapor_end), branches.pressure(branches.top))
    lowest = np.maximum(branches.pressure(liquid_end), _LEAST_PRESSURE)
    deltas = np.full_like(branches.ends, np.nan)

    def imbalance(ln_P: Floats, rows: Integers) -> tuple[Floats, Floats]:
        some, P = branches.take(rows), np.clip(np.exp(ln_P), lowest[rows], highest[rows])
        vapor, liquid = deltas[:, rows] = some.density(P, False), some.density(P, True)
        gap = terms.state(some.isotherms, vapor)[2] - terms.state(some.isotherms, liquid)[2]
        return gap, P / vapor - P / liquid

    # A hair inside the spinodals, where each density is still a simple root.
    margin = 1e-4 * (highest - lowest)
    low, high = np.log(np.where(lowest > margin, lowest + margin, lowest)), np.log(highest - margin)
    rows = np.flatnonzero(lowest < highest)
    for end, sign in ((low, -1), (high, 1)):
        rows = rows[sign * imbalance(end[rows], rows)[0] > 0] if len(rows) else rows
    start = np.full_like(low, np.nan)
    start[rows] = np.log((lowest + highest)[rows] / 2)
    ln_P = bracketed(imbalance, low, high, start, scale=1e-3)
    deltas[:] = np.nan
    if len(rows):
        imbalance(ln_P[rows], rows)

    middle, half = (liquid_end + vapor_end) / 2, (liquid_end - vapor_end) / 2
    limiting = middle + np.sqrt(3) * np.array([-half, half])
    return np.where((half < 0.01) & (abs(highest - lowest) < _SHALLOW), limiting, deltas)


def _newton(branches: Branches) -> Floats:
    """Newton's method on both densities. The branches have one solution at most, so a result
    that lies on them is that one; any other is NaN."""
    isotherms, (first, last), top = branches.isotherms, branches.beyond, branches.top
    rows: Integers = np.arange(len(top))
    deltas = np.full_like(branches.ends, np.nan)
    # The limiting law of the critical point starts it, bent to suit colder isotherms.
    vapor, liquid = (branches.ends + branches.beyond) / 2
    reach, gap = (np.sqrt(3) - 1) / 2, liquid - vapor
    vapor = vapor * (vapor / liquid) ** (reach + 0.04 * gap * gap * gap)
    liquid = liquid + reach * gap / (1 + gap / 2)
    going = branches.looped
    for _ in range(_NEWTON_STEPS):
        if not (count := np.count_nonzero(going)):
            break
        if count < 0.7 * len(rows):
            isotherms = isotherms.compress(going, axis=1)
            vapor, liquid, first, last, top = (x[going] for x in (vapor, liquid, first, last, top))
            rows, going = rows[going], going[going]
        P_vapor, slope_vapor, g_vapor = branches.terms.state(isotherms, vapor)
        P_liquid, slope_liquid, g_liquid = branches.terms.state(isotherms, liquid)
        going &= (
            (slope_vapor > 0) & (slope_liquid > 0) & (liquid < top) & (P_vapor > _LEAST_PRESSURE)
        )
        rise = (g_liquid - g_vapor + (P_vapor - P_liquid) / liquid) / (1 / vapor - 1 / liquid)
        ln_step = rise / (slope_vapor * vapor)
        step = (P_vapor * np.exp(np.minimum(rise / P_vapor, 1)) - P_liquid) / slope_liquid
        done = going & (abs(ln_step) + abs(step) < _TOLERANCE * np.minimum(liquid - vapor, 1))
        # No step may cross a loop.
        vapor = np.minimum(vapor * np.exp(ln_step), (vapor + first) / 2)
        liquid = np.maximum(liquid + step, (liquid + last) / 2)
        if done.any():
            deltas[:, rows[done]] = vapor[done], liquid[done]
            going &= ~done
    return deltas

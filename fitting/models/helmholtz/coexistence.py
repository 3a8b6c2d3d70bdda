"""The densities of coexisting vapor and liquid."""

import numpy as np

from ...arrays import Floats, Integers
from .branches import Branches, bracketed
from .terms import GRID

_NEWTON_STEPS = 12
_TOLERANCE = 2e-8  # of the last step; the error that it leaves is about its square
_LEAST_PRESSURE = 1e-200
# Between spinodals this close, rounding error is larger than the error of the limiting law.
_NARROW = 4e-4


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
    return np.where(2 * half < _NARROW, limiting, deltas)


def _newton(branches: Branches) -> Floats:
    """Newton's method on both densities. The branches have one solution at most, so a result
    that lies on them is that one; any other is NaN."""
    cells = np.searchsorted(GRID, branches.ends).clip(max=len(GRID) - 1)
    highest, lowest = branches.pressures[np.arange(cells.shape[1]), cells]
    P = (highest + np.maximum(lowest, 0)) / 2
    rows = np.flatnonzero(branches.looped & (lowest < highest))
    vapor, liquid = branches.estimate(P, False)[rows], branches.estimate(P, True)[rows]
    deltas = np.full_like(branches.ends, np.nan)
    for _ in range(_NEWTON_STEPS):
        if not len(rows):
            break
        isotherms, (first, last) = branches.isotherms[:, rows], branches.beyond[:, rows]
        P_vapor, slope_vapor, g_vapor = branches.terms.state(isotherms, vapor)
        P_liquid, slope_liquid, g_liquid = branches.terms.state(isotherms, liquid)
        sound = (slope_vapor > 0) & (slope_liquid > 0) & (vapor < first) & (liquid > last)
        sound &= (liquid < branches.top[rows]) & (P_vapor > _LEAST_PRESSURE)
        rise = (g_liquid - g_vapor + (P_vapor - P_liquid) / liquid) / (1 / vapor - 1 / liquid)
        ln_step = rise / (slope_vapor * vapor)
        step = (P_vapor * np.exp(np.minimum(rise / P_vapor, 1)) - P_liquid) / slope_liquid
        done = sound & (abs(ln_step) + abs(step) < _TOLERANCE * np.minimum(liquid - vapor, 1))
        vapor = np.minimum(vapor * np.exp(ln_step), (vapor + first) / 2)
        liquid = np.maximum(liquid + step, (liquid + last) / 2)
        deltas[:, rows[done]] = vapor[done], liquid[done]
        going = sound & ~done
        rows, vapor, liquid = rows[going], vapor[going], liquid[going]
    return deltas

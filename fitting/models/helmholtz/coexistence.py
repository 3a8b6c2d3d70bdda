"""The densities of coexisting vapor and liquid.

The two have the same P = δ(1 + δ ∂αr/∂δ) and the same g = ln δ + αr + δ ∂αr/∂δ. Newton's method
in both densities solves most states, and a bracketed search in ln P the rest. Very near the
critical point, the classical limiting law holds: the coexisting densities are √3 times as far
apart as the spinodals.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Integers
from .branches import Branches, bracketed_newton

_NEWTON_STEPS = 16
_TOLERANCE = 3e-7  # of the last step; the error that it leaves is about its square
_NARROW = 0.05  # between the spinodals; in a narrower loop, Newton's steps are mostly rounding
_MIN_PRESSURE = 1e-200
# With the spinodals this close in P, rounding error is larger than the error of the limiting law.
_SHALLOW = 1e-10


def coexistence(branches: Branches) -> Floats:
    """Return δ of the vapor and of the liquid as (2, state); NaN where they cannot coexist."""
    deltas = _newton(branches, *estimate(branches))
    for solve in (_from_spinodals, by_bracketing):
        if len(rest := np.flatnonzero(np.isnan(deltas[0]) & branches.has_loop)):
            deltas[:, rest] = solve(branches.take(rest))
    return deltas


def _from_spinodals(branches: Branches) -> Floats:
    """Start Newton's method again from the true spinodals, where the grid was too coarse."""
    branches = branches.with_spinodals()
    is_wide = np.diff(branches.stable, axis=0) > _NARROW * branches.equation.delta_critical
    branches = replace(branches, unstable=np.where(is_wide, branches.stable, np.nan))
    return _newton(branches, *estimate(branches))


def by_bracketing(branches: Branches) -> Floats:
    """Solve for ln P between the spinodals' pressures, with each density on its own branch."""
    branches = branches.with_spinodals()
    (vapor_end, liquid_end), equation = branches.stable, branches.equation
    highest = np.minimum(branches.pressure(vapor_end), branches.pressure(branches.delta_max))
    lowest = np.maximum(branches.pressure(liquid_end), _MIN_PRESSURE)
    deltas = np.full_like(branches.stable, np.nan)

    def gibbs_difference(ln_P: Floats, rows: Integers) -> tuple[Floats, Floats]:
        subset, P = branches.take(rows), np.clip(np.exp(ln_P), lowest[rows], highest[rows])
        vapor, liquid = deltas[:, rows] = subset.density(P, False), subset.density(P, True)
        g_vapor, g_liquid = (equation.P_and_gibbs(subset.isotherms, x)[2] for x in (vapor, liquid))
        return g_vapor - g_liquid, P / vapor - P / liquid

    # Just inside the spinodals, where each density is still a simple root.
    margin = 1e-4 * (highest - lowest)
    low, high = np.log(np.where(lowest > margin, lowest + margin, lowest)), np.log(highest - margin)
    rows = np.flatnonzero(lowest < highest)
    for end, sign in ((low, -1), (high, 1)):
        rows = rows[sign * gibbs_difference(end[rows], rows)[0] > 0] if len(rows) else rows
    start = np.full_like(low, np.nan)
    start[rows] = np.log((lowest + highest)[rows] / 2)
    ln_P = bracketed_newton(gibbs_difference, low, high, start, scale=1e-3)
    deltas[:] = np.nan
    if len(rows):
        gibbs_difference(ln_P[rows], rows)

    middle, half = (liquid_end + vapor_end) / 2, (liquid_end - vapor_end) / 2
    limiting = middle + np.sqrt(3) * np.array([-half, half])
    unit = equation.delta_critical
    is_shallow = (half < 0.01 * unit) & (abs(highest - lowest) < _SHALLOW * unit)
    return np.where(is_shallow, limiting, deltas)


def estimate(branches: Branches) -> tuple[Floats, Floats]:
    """Estimate both densities by the critical point's limiting law, corrected for cold states."""
    vapor, liquid = (branches.stable + branches.unstable) / 2
    unit = branches.equation.delta_critical
    extension, width = (np.sqrt(3) - 1) / 2, (liquid - vapor) / unit
    return (
        vapor * (vapor / liquid) ** (extension + 0.04 * width * width * width),
        np.minimum(
            liquid + unit * extension * width / (1 + width / 2), (liquid + branches.delta_max) / 2
        ),
    )


def _newton(branches: Branches, vapor: Floats, liquid: Floats) -> Floats:
    """Refine by Newton's method in both densities; NaN where it fails or leaves the branches."""
    isotherms, (first, last), delta_max = branches.isotherms, branches.unstable, branches.delta_max
    rows: Integers = np.arange(len(delta_max))
    deltas = np.full_like(branches.stable, np.nan)
    active = branches.has_loop
    for _ in range(_NEWTON_STEPS):
        if not (count := np.count_nonzero(active)):
            break
        if count < 0.7 * len(rows):
            isotherms = isotherms.compress(active, axis=1)
            vapor, liquid, first, last = (x[active] for x in (vapor, liquid, first, last))
            rows, delta_max, active = rows[active], delta_max[active], active[active]
        both = branches.equation.P_and_gibbs(np.tile(isotherms, 2), np.append(vapor, liquid))
        (P_vapor, P_liquid), (slope_vapor, slope_liquid), (g_vapor, g_liquid) = (
            x.reshape(2, -1) for x in both
        )
        active &= (slope_vapor > 0) & (slope_liquid > 0)
        active &= (liquid < delta_max) & (P_vapor > _MIN_PRESSURE)
        dP = (g_liquid - g_vapor + (P_vapor - P_liquid) / liquid) / (1 / vapor - 1 / liquid)
        ln_step = dP / (slope_vapor * vapor)
        step = (P_vapor * np.exp(np.minimum(dP / P_vapor, 1)) - P_liquid) / slope_liquid
        done = active & (abs(ln_step) + abs(step) < _TOLERANCE * np.minimum(liquid - vapor, 1))
        # No step may cross a loop.
        vapor = np.minimum(vapor * np.exp(ln_step), (vapor + first) / 2)
        step = np.maximum(step, (last - liquid) / 2)
        liquid = liquid + np.minimum(step, (delta_max - liquid) / 2)
        if done.any():
            deltas[:, rows[done]] = vapor[done], liquid[done]
            active &= ~done
    return deltas

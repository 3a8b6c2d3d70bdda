"""The vapor and liquid branches of isotherms, and the density on each.

An isotherm is P = δ(1 + δ ∂αr/∂δ), and its spinodals are where dP/dδ = 0. A scan of dP/dδ on a
grid brackets them, and Newton's method, safeguarded by bisection, finds δ on a branch.

An isotherm may have several loops, and a root between them may have the lowest Gibbs energy. It
is never a state: vapor lies below the first spinodal, and liquid above the last. A loop may also
lie beyond the liquid, as PC-SAFT's does at low temperature. The equation ends where it begins.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Flags, Floats, Integers
from .energy import Isotherms

_MAX_STEPS = 120
_NEWTON_ONLY = 16
_TOLERANCE = 1e-11


def bracketed_newton(
    function: Callable[[Floats, Integers], tuple[Floats, Floats]],
    negative: Floats,
    positive: Floats,
    start: Floats,
    scale: float = 0.0,
) -> Floats:
    """Find a root for each row by Newton's method, bisecting where a step leaves the bracket.

    `function(x, rows)` gives values and slopes. It is negative at `negative`, and positive at
    `positive`. The tolerance is relative to |x| + `scale`. A row with no root is NaN.
    """
    roots = np.full(len(start), np.nan)
    rows = np.flatnonzero(np.isfinite(negative + positive + start))
    x, negative, positive = start[rows], negative[rows], positive[rows]
    for count in range(_MAX_STEPS):
        if not len(rows):
            break
        value, slope = function(x, rows)
        negative, positive = np.where(value < 0, x, negative), np.where(value < 0, positive, x)
        x_next = x - np.where(value == 0, 0, value / slope)
        tolerance = _TOLERANCE * (abs(x) + scale)
        small = abs(x_next - x) <= tolerance
        inside = (x_next > negative) != (x_next > positive)
        if count > _NEWTON_ONLY and count % 2:
            inside[:] = False
        x_next = np.where(small | inside, x_next, (negative + positive) / 2)
        done = small | (abs(positive - negative) <= tolerance)
        roots[rows[done]] = np.where(np.isnan(value), np.nan, x_next)[done]
        active = ~done & ~np.isnan(value)
        rows, x = rows[active], x_next[active]
        negative, positive = negative[active], positive[active]
    return roots


@dataclass(frozen=True)
class Branches:
    """The extent of the vapor and liquid branches of many isotherms.

    Attributes
    ----------
    isotherms : array (coefficient, state)
        What tells the isotherms apart, such as each term's a τ^j.
    stable, unstable : array (2, state)
        Values of δ that bracket the vapor's spinodal (row 0) and the liquid's (row 1), on the
        stable and on the unstable side. NaN where the isotherm has no loop.
    delta_max : array (state,)
        The highest δ of the densest branch.
    """

    equation: Isotherms
    isotherms: Floats
    stable: Floats
    unstable: Floats
    delta_max: Floats

    @classmethod
    def scan(cls, equation: Isotherms, isotherms: Floats) -> "Branches":
        """Bracket the spinodals by the sign of dP/dδ on the grid."""
        slopes, grid = equation.slopes_on_grid(isotherms), equation.grid
        size, states = len(grid), np.arange(len(slopes))
        falling = slopes < -1
        if not equation.has_inner_loops:
            falling |= _beyond_the_liquid(equation, slopes, falling)
        end = np.full(len(slopes), size - 1)
        falls_at_end = np.flatnonzero(falling[:, -1])
        end[falls_at_end] -= falling[falls_at_end, ::-1].argmin(axis=1)
        dense = falls_at_end[grid[end[falls_at_end]] > equation.dense]
        falling[dense] &= np.arange(size) < end[dense, None]
        first, last = falling.argmax(axis=1), size - 1 - falling[:, ::-1].argmax(axis=1)
        unstable = np.where(falling[states, first], grid[np.array([first, last])], np.nan)

        rows, minima = _narrow_loops(equation, isotherms, slopes, falling, unstable, end)
        np.fmin.at(unstable[0], rows, minima)
        np.fmax.at(unstable[1], rows, minima)
        below = np.searchsorted(grid, unstable[0]) - 1
        above = np.searchsorted(grid, unstable[1], "right")
        stable = np.append(grid, np.nan).take([below, above], mode="clip")
        stable[np.isnan(unstable)] = np.nan
        branches = cls(equation, isotherms, stable, unstable, grid[end])
        return branches.truncated(unstable[0] > equation.dense)

    def truncated(self, chosen: Flags) -> "Branches":
        """Return a copy whose chosen isotherms end at their first loop, which is spurious."""
        stable, unstable = (np.where(chosen, np.nan, part) for part in (self.stable, self.unstable))
        delta_max = np.where(chosen, self.stable[0], self.delta_max)
        return Branches(self.equation, self.isotherms, stable, unstable, delta_max)

    @property
    def has_loop(self) -> Flags:
        return np.asarray(np.isfinite(self.unstable[0]))

    def take(self, rows: Integers) -> "Branches":
        columns = (part.take(rows, axis=1) for part in (self.isotherms, self.stable, self.unstable))
        isotherms, stable, unstable = columns
        return Branches(self.equation, isotherms, stable, unstable, self.delta_max[rows])

    def pressure(self, delta: Floats) -> Floats:
        return delta * (1 + self.equation.sums(self.isotherms, delta, 1)[0])

    def with_spinodals(self) -> "Branches":
        """Return a copy in which `stable`, and a `delta_max` at a dense loop, are spinodals."""
        grid, each = self.equation.grid, np.tile(self.isotherms, 3)
        beyond = np.append(grid, np.nan)[np.searchsorted(grid, self.delta_max, "right")]
        if self.equation.has_inner_loops:
            beyond[:] = np.nan
        else:
            beyond[~(self.equation.P_and_gibbs(self.isotherms, beyond)[1] < 0)] = np.nan
        inside, outside = np.append(self.unstable, beyond), np.append(self.stable, self.delta_max)
        spinodals = bracketed_newton(
            lambda delta, rows: self.equation.P_derivatives(each[:, rows], delta)[:2],
            inside,
            outside,
            (inside + outside) / 2,
        ).reshape(3, -1)
        return replace(self, stable=spinodals[:2], delta_max=np.fmax(spinodals[2], self.delta_max))

    def limits(self, liquid: Flags | bool) -> tuple[Floats, Floats]:
        """Return a branch's lowest and highest δ. With no loop, both phases share one branch."""
        low = np.where(self.has_loop & liquid, self.stable[1], 0)
        return low, np.where(self.has_loop & np.logical_not(liquid), self.stable[0], self.delta_max)

    def holds(self, delta: Floats, liquid: Flags | bool) -> Flags:
        """Flag the δ that lie on a branch, given that dP/dδ is positive there."""
        is_outside = np.where(liquid, delta > self.unstable[1], delta < self.unstable[0])
        return np.asarray((is_outside | ~self.has_loop) & (delta < self.delta_max))

    def estimate(self, P: Floats, liquid: Flags | bool) -> Floats:
        """Estimate δ on a branch, by interpolation on the grid."""
        low, high = self.limits(liquid)
        pressures, grid = self.equation.pressures_on_grid(self.isotherms), self.equation.grid
        pressures += grid
        above = pressures >= P[:, None]
        above &= low[:, None] < grid
        cell, states = above.argmax(axis=1), np.arange(len(P))
        before, after = pressures[states, cell - 1], pressures[states, cell]
        delta = grid[cell - 1] + (P - before) / (after - before) * (grid[cell] - grid[cell - 1])
        return np.asarray(np.clip(delta, low, high))

    def density(self, P: Floats, liquid: Flags | bool) -> Floats:
        """Solve for δ on a branch; NaN where P is not reached within its limits."""
        low, high = self.limits(liquid)
        reached = (self.pressure(low) <= P) & (self.pressure(high) >= P) & (P > 0)

        def residual(delta: Floats, rows: Integers) -> tuple[Floats, Floats]:
            first, second = self.equation.sums(self.isotherms.take(rows, axis=1), delta, 1, 2)
            return delta * (1 + first) - P[rows], 1 + first + second

        start = self.estimate(P, liquid)
        start = np.where(np.isnan(start), (low + high) / 2, start)
        return bracketed_newton(residual, low, high, np.where(reached, start, np.nan))


def may_hide_a_loop(left: Floats, middle: Floats, right: Floats) -> Flags:
    """Flag the minima of dP/dδ − 1 on the grid near which dP/dδ may be negative."""
    # A parabola dips below its middle point by an eighth of the second difference at most.
    return 1 + middle < 2 * (left + right - 2 * middle)


def _beyond_the_liquid(equation: Isotherms, slopes: Floats, falling: Flags) -> Flags:
    """Flag the grid from where a dense loop begins, or the formula has no value, to its end."""
    ends = ~np.isfinite(slopes)
    ends[:, 1:] |= falling[:, 1:] & ~falling[:, :-1] & (equation.grid[:-1] > equation.dense)
    beyond: Flags = np.logical_or.accumulate(ends, axis=1)
    return beyond


def _narrow_loops(
    equation: Isotherms,
    isotherms: Floats,
    slopes: Floats,
    falling: Flags,
    unstable: Floats,
    end: Integers,
) -> tuple[Integers, Floats]:
    """Find further loops that fall between grid points. Return their rows, and a δ in each."""
    # Along the flat array, which is several times faster than along each row.
    flat, grid = slopes.ravel(), equation.grid
    rising = flat[1:] > flat[:-1]
    dips = (rising[1:] > rising[:-1]) > falling.ravel()[1:-1]
    rows, cell = np.divmod(np.flatnonzero(dips), len(grid))
    rows, cell = rows[cell < len(grid) - 2], cell[cell < len(grid) - 2]
    doubtful = may_hide_a_loop(*(slopes[rows, cell + offset] for offset in range(3)))
    doubtful &= cell < end[rows]
    doubtful &= ~((grid[cell] >= unstable[0, rows]) & (grid[cell + 2] <= unstable[1, rows]))
    doubtful &= equation.has_inner_loops | (grid[cell] < equation.dense)
    rows, cell = rows[doubtful], cell[doubtful]
    if not len(rows):
        return rows, np.empty(0)
    candidates = isotherms[:, rows]
    minima = bracketed_newton(
        lambda delta, subset: equation.P_derivatives(candidates[:, subset], delta)[1:],
        grid[cell],
        grid[cell + 2],
        grid[cell + 1],
    )
    is_loop = equation.P_derivatives(candidates, minima)[0] < 0
    return rows[is_loop], minima[is_loop]

"""A quick proof that two coexisting roots are the vapor and the liquid.

They are if the isotherm rises everywhere outside them, by the rules of `branches`. Most of the
grid lies between them, and so need not be looked at. A state that is not proved here may still be
right, which the solver then decides.
"""

import numpy as np

from ...arrays import Flags, Floats
from .branches import may_hide_a_loop
from .energy import Isotherms

_BATCH = 1024
_PROBES = (0.5, 1.0)  # over the critical δ; nearly every true loop holds one of them


def are_outermost(equation: Isotherms, isotherms: Floats, vapor: Floats, liquid: Floats) -> Flags:
    """Flag the states at which these stable roots lie on the vapor's and the liquid's branch."""
    found = np.zeros(len(vapor), bool)
    # States with a like vapor need the same part of the grid.
    order = np.argsort(vapor)[: np.count_nonzero(~np.isnan(vapor))]
    probes = np.searchsorted(equation.grid, np.multiply(_PROBES, equation.delta_critical))
    for first in range(0, len(order), _BATCH):
        own = order[first : first + _BATCH]
        part = isotherms.take(own, axis=1)
        has_true_loop = (equation.slopes_at(part, probes) < -1).any(axis=0)
        is_vapor = _rises_up_to(equation, part, vapor[own])
        found[own] = has_true_loop & is_vapor & _rises_from(equation, part, liquid[own])
    return found


def _rises_up_to(equation: Isotherms, isotherms: Floats, vapor: Floats) -> Flags:
    grid = equation.grid[: np.searchsorted(equation.grid, vapor.max()) + 2, None]
    falling, dips = _falls(equation.slopes_at(isotherms, np.arange(len(grid))))
    is_below = grid < vapor
    return np.asarray(~((falling & is_below).any(axis=0) | (dips & is_below[:-2]).any(axis=0)))


def _rises_from(equation: Isotherms, isotherms: Floats, liquid: Floats) -> Flags:
    """Beyond `dense`, an isotherm may end in a false loop, but not before the liquid."""
    dense, highest = equation.dense, np.inf if equation.has_inner_loops else liquid.max()
    low, high = np.searchsorted(equation.grid, [min(liquid.min(), dense), max(highest, dense)])
    positions = np.arange(max(low - 2, 0), min(high + 3, len(equation.grid)))
    grid = equation.grid[positions, None]
    falling, dips = _falls(equation.slopes_at(isotherms, positions))
    # Cells are the intervals between grid points, and those from `cut` on are dense.
    is_above, cut = grid > liquid, np.count_nonzero(grid <= dense)
    faults = falling[1:] & is_above[1:]
    faults[cut:] &= ~is_above[cut:-1]  # the liquid's own cell must end on its branch
    if equation.has_inner_loops:  # then a loop that closes again is a true one
        faults |= falling[:-1] & ~falling[1:] & is_above[:-1]
    else:
        faults[cut:] |= (falling[1:] & ~falling[:-1] & ~is_above[1:])[cut:]
        dips[cut:] = False
    faults[1:] |= dips & is_above[2:]
    return np.asarray(~faults.any(axis=0) & is_above[-1])


def _falls(slopes: Floats) -> tuple[Flags, Flags]:
    """Flag (δ, state) where P falls or has no value, and the inner δ near which it may fall."""
    falling, rising = ~(slopes >= -1), slopes[1:] > slopes[:-1]
    dips = (rising[1:] > rising[:-1]) > falling[1:-1]
    at = np.flatnonzero(dips)
    around = (slopes.take(at + offset * slopes.shape[1]) for offset in range(3))
    np.put(dips, at, may_hide_a_loop(*around))
    return falling, dips

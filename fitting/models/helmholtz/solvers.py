"""Saturation, density and the critical point, for arrays that broadcast together.

The first two are solved in `coexistence` and `branches`. The critical point solves
∂P/∂δ = ∂²P/∂δ² = 0, by Newton's method in δ and ln τ.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Flags, Floats
from ...quantities import LIQUID, STABLE
from .branches import Branches
from .coexistence import coexistence
from .energy import ResidualEnergy
from .outer_branches import are_outermost
from .terms import flattened

# States to a scan: its (state, δ) arrays should stay in the cache.
_BATCH = 2048


def saturation(energy: ResidualEnergy, tau: Floats, *a: Floats) -> tuple[Floats, ...]:
    """Return δ of the saturated vapor and liquid."""
    table, shape = flattened(tau, *a)
    deltas = np.empty((2, table.shape[1]))
    for part, branches in _scanned(energy, table):
        deltas[:, part] = coexistence(branches)
    return tuple(deltas.reshape(2, *shape))


def density(
    energy: ResidualEnergy, P: Floats, phase: Floats, tau: Floats, *a: Floats
) -> tuple[Floats]:
    """Return δ of the given phase, or of the stable one; NaN beyond that phase's spinodal."""
    table, shape = flattened(P, phase, tau, *a)
    deltas = np.empty(table.shape[1])
    for part, branches in _scanned(energy, table[2:]):
        deltas[part] = _density(branches, table[0, part], table[1, part])
    return (deltas.reshape(shape),)


def are_phases(
    energy: ResidualEnergy, vapor: Floats, liquid: Floats, tau: Floats, *a: Floats
) -> Flags:
    """Flag the pairs of coexisting, stable δ that are evidently the vapor and the liquid."""
    found = are_outermost(*energy.isotherms(tau, np.array(a).reshape(-1, len(tau))), vapor, liquid)
    return found & ~energy.may_be_supercritical(tau)


def is_phase(
    energy: ResidualEnergy, delta: Floats, P: Floats, phase: Floats, tau: Floats, *a: Floats
) -> Flags:
    """Flag the stable roots δ that lie on the branch of their phase, if that is evident."""
    found = np.empty(len(tau), bool)
    for part, branches in _scanned(energy, flattened(tau, *a)[0]):
        is_evident = (phase[part] != STABLE) | ~branches.has_loop
        found[part] = is_evident & branches.holds(delta[part], phase[part] == LIQUID)
    return found


def critical_point(energy: ResidualEnergy, *a: Floats) -> tuple[Floats, ...]:
    """Return δ and τ of the vapor-liquid critical point; NaN if none is found."""
    table, shape = flattened(*a)
    # States of one component come in runs, and share their answer.
    new = np.ones(table.shape[1], bool)
    new[1:] = (table[:, 1:] != table[:, :-1]).any(axis=0)
    coefficients = table[:, new]
    delta, tau = energy.critical_estimate(coefficients)
    for _ in range(30):
        dP, d2P, d3P, dP_dln_tau, d2P_dln_tau = energy.criticality(delta, tau, coefficients)
        determinant = d2P * d2P_dln_tau - d3P * dP_dln_tau
        step = (d2P * dP_dln_tau - dP * d2P_dln_tau) / determinant
        ln_step = (d3P * dP - d2P * d2P) / determinant
        delta, tau = delta + np.clip(step, -0.02, 0.02), tau * np.exp(ln_step)
        moving = abs(step) + abs(ln_step) > 1e-10
        if not moving.any():
            break
    found = np.where(~moving & (d3P > 0) & (dP_dln_tau < 0), [delta, tau], np.nan)
    return tuple(found[:, np.cumsum(new) - 1].reshape(2, *shape))


def _scanned(energy: ResidualEnergy, table: Floats) -> Iterator[tuple[slice, Branches]]:
    """Yield the branches of each batch of states, from a table of τ and the parameters."""
    for start in range(0, table.shape[1], _BATCH):
        part = slice(start, start + _BATCH)
        tau, a = table[0, part], table[1:, part]
        branches = Branches.scan(*energy.isotherms(tau, a))
        suspect = branches.has_loop & energy.may_be_supercritical(tau)
        if suspect.any():  # above the critical point, any loop is spurious
            suspect[suspect] = ~(tau[suspect] >= critical_point(energy, *a[:, suspect])[1])
            branches = branches.truncated(suspect)
        yield part, branches


def _density(branches: Branches, P: Floats, phase: Floats) -> Floats:
    liquid = phase == LIQUID
    undecided = np.flatnonzero((phase == STABLE) & branches.has_loop)
    if len(undecided):
        # With a loop but no saturation, nothing says which phase is stable.
        subset, P = branches.take(undecided), P.copy()
        saturated = subset.pressure(coexistence(subset)[0])
        liquid[undecided] = P[undecided] > saturated
        P[undecided[np.isnan(saturated)]] = np.nan
    deltas = branches.density(P, liquid)
    rest = np.flatnonzero(np.isnan(deltas) & branches.has_loop & (P > 0))
    if len(rest):  # the root may lie between the grid and the spinodal
        deltas[rest] = branches.take(rest).with_spinodals().density(P[rest], liquid[rest])
    return deltas

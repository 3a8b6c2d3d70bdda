"""The status of each fit, and whether the data determine its variables.

A variable is identifiable if its variance inflation factor, (N⁻¹)ᵢᵢ Nᵢᵢ with N = JᵀWJ, is finite to
working precision (Belsley, Kuh and Welsch, 1980).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from .solvers.levenberg_marquardt import Minimum
from .solvers.normal_equations import DenseNormal, Linearization, solve_symmetric

STATUSES = (
    "ok",
    "at-bound",
    "not-identifiable",
    "too-few-points",
    "missing-constant",
    "no-solution",
    "not-converged",
    "poor-fit",
    "implausible",
)
OK, AT_BOUND, NOT_IDENTIFIABLE, TOO_FEW_POINTS, MISSING_CONSTANT, NO_SOLUTION, NOT_CONVERGED = (
    range(7)
)
# Minima that a stage rejects afterwards.
POOR_FIT, IMPLAUSIBLE = map(STATUSES.index, ("poor-fit", "implausible"))

# A variable whose effect the others can mimic to one part in a million is not determined.
_MOST_INFLATION = 1e12


class BlockStatus(NamedTuple):
    """What the fits of a block came to, with a row for each component."""

    status: Integers
    points: Integers  # that had a value
    spare: Integers  # those beyond the number of variables
    inverse: Floats  # N⁻¹


class StatusRecorder:
    """Keeps what the status needs from each problem's last linearization."""

    def __init__(self, offered: Integers, held: Flags) -> None:
        self.held, self.offered = held, offered
        # With the problems last in memory, as in `Sums`.
        self.count, self.matrices = offered.copy(), np.zeros((held.shape[1], *held.T.shape)).T

    def __call__(self, linear: Linearization, rows: Integers, finished: Flags) -> None:
        normal, own = linear.squares[0], finished.nonzero()[0]
        done = rows[own]
        assert isinstance(normal, DenseNormal)
        self.count[done] = self.offered[done] - linear.lost[own]
        self.matrices.T[:, :, done] = normal.matrices.T.take(own, axis=2)

    def result(self, minimum: Minimum, low: Floats, high: Floats) -> BlockStatus:
        at_bound = ((minimum.x <= low) | (minimum.x >= high)) & ~self.held
        spare = self.count - (~self.held).sum(axis=1)
        normal = DenseNormal(self.matrices)
        if self.held.any():
            normal = DenseNormal(normal.damped(self.held.astype(float), ~self.held))
        inverse, determined = invert(normal)
        unclear = np.flatnonzero(~determined & at_bound.any(axis=1))
        if len(unclear):  # the bounds may settle what the data leave open
            determined[unclear] = invert(normal.take(unclear), ~at_bound[unclear])[1]
        status = np.select(
            [
                (spare < 0) | (2 * self.count < self.offered),
                ~determined,
                ~minimum.converged,
                at_bound.any(axis=1),
            ],
            [NO_SOLUTION, NOT_IDENTIFIABLE, NOT_CONVERGED, AT_BOUND],
            OK,
        )
        return BlockStatus(status, self.count, spare, inverse)


def invert(normal: DenseNormal, free: Flags | None = None) -> tuple[Floats, Flags]:
    """Return each matrix's inverse, and whether it determines all of the free variables."""
    identity = np.broadcast_to(np.eye(normal.matrices.shape[1]), normal.matrices.shape)
    with np.errstate(all="ignore"):
        inverse = solve_symmetric(normal.damped(1e-15 * normal.diagonal, free), identity)
        inflation = DenseNormal(inverse).diagonal * normal.diagonal
    return inverse, np.asarray(((inflation > 0) & (inflation < _MOST_INFLATION)).all(axis=1))

"""Levenberg-Marquardt for many problems at once, with bounds, for any objective."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Flags, Floats, Integers
from .linear import Linearization
from .objectives import TOLERANCE, Objective

MOST_STEPS = 300
LEAST_DAMPING = 1e-14
# A step along a curved valley often goes uphill, and the next ones come down further along.
_UPHILL_STEPS = 2


class Problems(Protocol):
    """Independent problems. `tile` of them fit in the cache together."""

    tile: int
    low: Floats
    high: Floats
    noise: Floats  # the objective that rounding error alone would give

    def linearize(self, x: Floats, rows: Integers) -> Linearization: ...


# Told the rows that were linearized, and which of them have just finished.
Finish = Callable[[Linearization, Integers, Flags], None]


@dataclass(frozen=True)
class Minimum:
    x: Floats
    value: Floats
    converged: Flags


def descend(problems: Problems, objective: Objective, start: Floats, finish: Finish) -> Minimum:
    """Step all problems together; each leaves as soon as it has converged."""
    search = _Search(problems, objective, start, finish)
    with np.errstate(all="ignore"):
        for remaining in range(MOST_STEPS, -1, -1):
            active = np.flatnonzero(~search.done)
            if not len(active):
                break
            if not remaining:
                search.trial[active] = search.x[active]
                search.closing[active], search.converged[active] = True, False
            for rows in np.array_split(active, -(-len(active) // problems.tile)):
                search.advance(rows)
    return Minimum(search.trial, search.value - search.fall, search.converged)


def ridge_for(linear: Linearization, damping: Floats) -> Floats:
    """Damping in proportion to each variable's own effect, so that units do not matter."""
    diagonal = linear.squares[0].diagonal
    return np.where(diagonal > 0, damping[:, None] * diagonal, 1.0)


class _Search:
    def __init__(
        self, problems: Problems, objective: Objective, start: Floats, finish: Finish
    ) -> None:
        self.problems, self.objective, self.finish = problems, objective, finish
        count = len(start)
        # The best point so far, and the step that was taken from it.
        self.x = np.clip(start, problems.low, problems.high)
        self.value, self.lost = np.full(count, np.inf), np.full(count, np.inf)
        self.step, self.fall = np.zeros_like(start), np.zeros(count)
        self.curvature = np.zeros(count)  # along the step: the damping that would halve it
        self.trial = self.x.copy()
        self.damping = np.full(count, LEAST_DAMPING)
        self.uphill_left = np.zeros(count, int)
        self.rechecked, self.closing, self.done = np.zeros((3, count), bool)
        self.converged = np.ones(count, bool)

    def advance(self, rows: Integers) -> None:
        trial, best, expected = self.trial[rows], self.value[rows], self.fall[rows]
        linear = self.problems.linearize(trial, rows)
        value, lost, closing = self.objective.value(linear), self.lost[rows], self.closing[rows]
        # Having a value at every point comes first, unless a point blocks even the least step.
        blocked = expected < 1e-6 * best
        better = closing | (linear.lost < lost) | (value < best) & ((linear.lost == lost) | blocked)

        gain, damping = (best - value) / expected, self.damping[rows]
        raised = np.maximum(2 * damping, 0.5 * self.curvature[rows])
        lowered = np.maximum(np.where(gain > 0.6, damping / 8, damping), LEAST_DAMPING)
        damping = np.where(better, np.where(gain < 0.2, raised, lowered), damping)
        low, high = self.problems.low[rows], self.problems.high[rows]
        ridge = ridge_for(linear, damping)
        step, fall = self.objective.step(linear, ridge, low - trial, high - trial)
        sound = np.isfinite(fall) & ~closing
        step[~(sound & (fall > 0))] = 0
        fall = np.where(sound, np.maximum(fall, 0), 0)
        # A step that ends on a bound lands on it exactly.
        ahead = np.where(
            step <= low - trial, low, np.where(step >= high - trial, high, trial + step)
        )
        negligible = TOLERANCE * np.minimum(value, best) + self.problems.noise[rows]

        # Damping can make any step look negligible: try once without it before believing that.
        settled = better & (fall * (1 + damping) <= negligible)
        doubtful = settled & (damping > LEAST_DAMPING) & ~self.rechecked[rows] & ~closing
        finished = settled & ~doubtful
        if doubtful.any():
            damping[doubtful] = LEAST_DAMPING
            self.rechecked[rows[doubtful]] = True
            ahead[doubtful], fall[doubtful], value[doubtful] = trial[doubtful], 0, np.inf
        self.damping[rows], self.trial[rows] = damping, ahead

        taken, diagonal = rows[better], linear.squares[0].diagonal
        curvature = np.vecdot(step, linear.squares[0].times(step)) / np.vecdot(step**2, diagonal)
        self.x[taken], self.value[taken] = trial[better], value[better]
        self.step[taken], self.fall[taken] = step[better], fall[better]
        self.lost[taken], self.curvature[taken] = (
            linear.lost[better],
            np.nan_to_num(curvature[better]),
        )
        self.uphill_left[taken] = _UPHILL_STEPS
        if not better.all():
            hopeful = (linear.lost == lost) & (value - fall < best) & (self.uphill_left[rows] > 0)
            self.uphill_left[rows[~better]] -= 1
            self._retreat(rows[~better & ~hopeful], raised[~better & ~hopeful])
        if finished.any():
            self.done[rows[finished]] = True
            self.converged[rows[finished & ~sound & ~closing]] = False
            self.finish(linear, rows, finished)

    def _retreat(self, rows: Integers, damping: Floats) -> None:
        """Go back to the best point, and try a part of its step."""
        self.step[rows] *= 0.25
        self.fall[rows] *= 0.25
        self.damping[rows], self.uphill_left[rows] = damping, 1
        spent = self.fall[rows] <= TOLERANCE * self.value[rows] + self.problems.noise[rows]
        self.closing[rows] = spent
        self.trial[rows] = self.x[rows] + self.step[rows] * ~spent[:, None]

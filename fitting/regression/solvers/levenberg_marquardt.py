"""The Levenberg-Marquardt method for many problems at once, with bounds, for any objective.

Each step d minimizes the objective of the linearized residuals r + Jd, plus the damping term λ dᵀ
diag(JᵀJ) d, within the bounds (Marquardt, 1963; Moré, 1978). Each problem has its own λ, which is
estimated from the gain ratio: the objective's actual fall over the predicted one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...arrays import Flags, Floats, Integers, take_rows
from .normal_equations import Linearization
from .objectives import Objective

MOST_STEPS = 200
_UNCORRECTED_STEPS = 50
LEAST_DAMPING = 1e-14


class Problems(Protocol):
    """Independent problems."""

    low: Floats
    high: Floats
    noise: Floats  # the objective that rounding error alone would give

    def linearize(self, x: Floats, rows: Integers) -> Linearization: ...


# Told the rows that were linearized, and which of them have just finished.
Finish = Callable[[Linearization, Integers, Flags], None]


@dataclass(frozen=True)
class Minimum:
    """Where each problem ended, and its objective there."""

    x: Floats
    value: Floats
    converged: Flags


def levenberg_marquardt(
    problems: Problems, objective: Objective, start: Floats, finish: Finish
) -> Minimum:
    """Step all problems together; each leaves as soon as it has converged."""
    count = len(start)
    minimum = Minimum(np.empty(start.shape, order="F"), np.empty(count), np.ones(count, bool))
    search = _Search(problems, objective, start)
    with np.errstate(all="ignore"):
        for number in range(MOST_STEPS + 1):
            if not len(search.rows):
                break
            if number == MOST_STEPS:
                search.trial, search.is_final = search.x, np.ones(len(search.rows), bool)
                minimum.converged[search.rows] = False
            elif objective.has_kinks and number > _UNCORRECTED_STEPS:
                search.correct()
            linear = problems.linearize(search.trial, search.rows)
            finished, failed = search.advance(linear)
            if len(own := finished.nonzero()[0]):
                rows = search.rows[own]
                minimum.x[rows] = take_rows(search.trial, own)
                minimum.value[rows] = search.value[own] - search.fall[own]
                minimum.converged[rows[failed[own]]] = False
                finish(linear, search.rows, finished)
                search.keep((~finished).nonzero()[0])
    return minimum


def ridge_for(diagonal: Floats, damping: Floats) -> Floats:
    """Return λ diag(JᵀJ), which makes the damping independent of units."""
    return np.where(diagonal > 0, damping[:, None] * diagonal, 1.0)


class _Search:
    """The problems that have not finished. Each array has a row for each of `rows`.

    With the problems last in memory, work on these narrow arrays runs in long strides.
    """

    def __init__(self, problems: Problems, objective: Objective, start: Floats) -> None:
        self.problems, self.objective, count = problems, objective, len(start)
        self.rows: Integers = np.arange(count)
        start, self.low, self.high = map(np.asfortranarray, (start, problems.low, problems.high))
        # The best point so far, the step that was taken from it, and that step's predicted fall.
        self.x = self.trial = np.clip(start, self.low, self.high)
        self.value, self.lost = np.full((2, count), np.inf)
        self.step, self.fall = np.zeros_like(start), np.zeros(count)
        self.scale, self.damping = np.zeros_like(start), np.full(count, LEAST_DAMPING)
        self.noise = problems.noise
        self.is_full_step, self.is_final = np.zeros((2, count), bool)

    def keep(self, staying: Integers) -> None:
        for name, array in vars(self).items():
            if isinstance(array, np.ndarray):
                setattr(self, name, take_rows(array, staying))

    def advance(self, linear: Linearization) -> tuple[Flags, Flags]:
        """Judge the trials, and set the next. Flag those that finish, and those with no step."""
        trial, last_step, best, predicted = self.trial, self.step, self.value, self.fall
        value, diagonal = self.objective.value(linear), linear.squares[0].diagonal
        # A variable whose effect passes through zero must stay damped there.
        diagonal = np.fmax(diagonal, np.minimum(self.scale, 1e4 * diagonal))
        # Having a value at every point comes first, unless a point blocks even the least step.
        is_as_whole, is_blocked = linear.lost == self.lost, predicted < 1e-6 * best
        better = self.is_final | (linear.lost < self.lost)
        better |= (value < best) & (is_as_whole | is_blocked)

        excess = value - (best - predicted)
        self._estimate_damping(linear, diagonal, excess / predicted)
        down, up = self.low - trial, self.high - trial
        step, fall = self.objective.step(linear, ridge_for(diagonal, self.damping), down, up)
        failed = ~(np.isfinite(fall) | self.is_final)
        stalled = failed | self.is_final | (fall <= 0)
        if np.count_nonzero(stalled):
            step[stalled] = fall[stalled] = 0
        # A step that ends on a bound lands on it exactly.
        self.trial = np.add(trial, step, order="F")
        np.copyto(self.trial, self.high, where=step >= up)
        np.copyto(self.trial, self.low, where=step <= down)

        # Damping makes any step look negligible, so it must have been needed for the step to count.
        is_undamped, margin = self.damping == LEAST_DAMPING, 0.1 * predicted
        counts = better & (is_undamped | (excess > margin) | stalled)
        # This step will still be taken, so what counts is the one after it. Where undamped steps
        # shrink fast and fall as predicted, that one is smaller again.
        shrinking = np.minimum(np.maximum(fall / predicted, 0.01), 1)
        remaining = np.where(is_undamped & (np.abs(excess) < margin), fall * shrinking, fall)
        finished = counts & (remaining <= self._negligible(value))

        found: list[Any] = [trial, step, diagonal, value, fall, linear.lost]
        if len(worse := (~better).nonzero()[0]):
            # A step along a bent valley ends up its side. If the next one comes down further
            # along, and not back, it is worth a try.
            is_along = _dot(step * last_step, diagonal) > -0.3 * _dot(last_step**2, diagonal)
            follows = self.is_full_step & is_along & is_as_whole & (value - fall < best)
            back = worse[~follows[worse]]
            self._backtrack(back, predicted[back] / (2 * excess[back]))
            kept = self.x, self.step, self.scale, self.value, self.fall, self.lost
            pairs = zip(found, kept, strict=True)
            found = [np.where(better, new.T, old.T).T for new, old in pairs]
        self.x, self.step, self.scale, self.value, self.fall, self.lost = found
        self.is_full_step = better
        return finished, failed

    def correct(self) -> None:
        """Move each trial back down into its valley, by two short steps.

        In a bent valley of Σ|r|, a step's second-order error passes for curvature, and the search
        crawls. This is Maratos's effect, and its remedy the second-order correction.
        """
        if not len(own := np.flatnonzero(~self.is_final)):
            return
        low, high = self.low[own], self.high[own]
        ridge = ridge_for(self.scale[own], np.ones(len(own)))
        for _ in range(2):
            trial = self.trial[own]
            linear = self.problems.linearize(trial, self.rows[own])
            step = self.objective.step(linear, ridge, low - trial, high - trial)[0]
            self.trial[own] = np.clip(trial + np.nan_to_num(step), low, high)

    def _estimate_damping(self, linear: Linearization, diagonal: Floats, deficit: Floats) -> None:
        """Damping stands for the curvature that the linear model misses.

        `deficit` is 1 less the last step's gain ratio.
        """
        # Only a whole step from the best point measures it.
        measured = self.is_full_step & ((self.damping > LEAST_DAMPING) | (deficit > 0.5))
        if np.count_nonzero(measured):
            length = _dot(self.step**2, diagonal)
            curvature = self.objective.relative_curvature(linear) * self.fall / length
            estimate = np.fmax(np.minimum(deficit, 9) * curvature, self.damping / 10)
            estimate[estimate < 0.01 * curvature] = LEAST_DAMPING
            self.damping = np.where(measured, np.clip(estimate, LEAST_DAMPING, 1e6), self.damping)

    def _backtrack(self, own: Integers, part: Floats) -> None:
        """Go back to the best point, and try a part of its step."""
        part = np.where(part > 0, np.clip(part, 0.1, 0.5), 0.25)
        self.step[own] *= part[:, None]
        self.fall[own] *= part
        exhausted = (self.fall <= self._negligible(self.value))[own]
        self.is_final[own] = exhausted
        self.trial[own] = self.x[own] + self.step[own] * ~exhausted[:, None]

    def _negligible(self, value: Floats) -> Floats:
        return self.objective.tolerance * value + self.noise


def _dot(first: Floats, second: Floats) -> Floats:
    product: Floats = np.einsum("nk,nk->n", first, second)
    return product

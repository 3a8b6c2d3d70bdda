"""The objectives Σ w ρ(r) that a fit minimizes, with r = calculated/measured − 1.

An objective scales the residuals, and solves the linearized problem for a step.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .. import kernel
from .compiled_steps import unbounded_step
from .interior_point import interior_point_step, loss
from .normal_equations import DenseLinearization, Linearization, bounded_step


@dataclass(frozen=True)
class Objective:
    """Least squares, Σ w r². The other objectives override parts of it."""

    threshold: float = 0.0
    # The only properties that it can use, if it cannot use all.
    properties: tuple[str, ...] = ()
    is_minimized = True
    is_bayesian = False
    has_kinks = False  # or bends that are nearly as sharp
    needs_points = False  # or only their sums of squares
    cost = 1  # roughly, the cost of a point
    tolerance = 1e-9  # a fit is done when a step would lower it by less than this part

    def factor(self, weights: Floats, measured: Floats) -> Floats:
        """Return what each r is multiplied by to give the residual."""
        return np.sqrt(weights)

    def losses(self, residuals: Floats, weights: Floats) -> Floats:
        return residuals * residuals

    def value(self, linear: Linearization) -> Floats:
        return linear.squares[2]

    def relative_curvature(self, linear: Linearization) -> Floats | float:
        """Return the curvature of the sum of squares over that of this objective."""
        return 1.0

    def step(
        self, linear: Linearization, ridge: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        """Return the damped step within bounds, and the fall in the objective that it predicts."""
        normal, gradient, _ = linear.squares
        step = bounded_step(normal, gradient, ridge, low, high)
        return step, -np.einsum("nk,nk->n", step, 2 * gradient + normal.times(step))


@dataclass(frozen=True)
class MeanDifference(Objective):
    """Least squares on the differences in liquid volume, whose solution is their mean."""

    properties: tuple[str, ...] = ("v_liq",)
    is_minimized = False

    def factor(self, weights: Floats, measured: Floats) -> Floats:
        return np.sqrt(weights) * measured / 1e-4  # a usual volume, to keep residuals near r


@dataclass(frozen=True)
class Bayes(Objective):
    """−2 ln posterior. Its residuals are standardized, so their variance is known to be 1."""

    is_bayesian = True
    tolerance = 1e-7


@dataclass(frozen=True)
class Absolute(Objective):
    """Σ w |r|."""

    has_kinks = True
    needs_points = True
    cost = 4
    tolerance = 1e-8

    def factor(self, weights: Floats, measured: Floats) -> Floats:
        return weights

    def losses(self, residuals: Floats, weights: Floats) -> Floats:
        return self._unit * loss(residuals, self._quadratic_width(weights))

    def value(self, linear: Linearization) -> Floats:
        losses = loss(linear.residuals, self._quadratic_width(linear.weights))
        return np.asarray(self._unit * losses.sum(axis=1))

    def step(
        self, linear: Linearization, ridge: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        ridge = 2 * ridge / (self._unit * self.relative_curvature(linear))[:, None]
        width = self._quadratic_width(linear.weights)
        if not (kernel.compiled and isinstance(linear, DenseLinearization)):
            step, fall = interior_point_step(linear, width, ridge, low, high, self.tolerance)
            return step, self._unit * fall
        step, fall = unbounded_step(linear, width, ridge, self.tolerance)
        if len(rest := np.flatnonzero(np.isnan(fall) | ((step < low) | (step > high)).any(axis=1))):
            part = linear.take(rest)
            own = self._quadratic_width(part.weights), ridge[rest], low[rest], high[rest]
            step[rest], fall[rest] = interior_point_step(part, *own, self.tolerance)
        return step, self._unit * fall

    def relative_curvature(self, linear: Linearization) -> Floats:
        typical: Floats = np.sqrt(linear.squares[2] / linear.residuals.shape[1]) + 1e-16
        return 2 * typical / self._unit

    @property
    def _unit(self) -> float:
        return 1.0

    def _quadratic_width(self, weights: Floats) -> Floats | float:
        return 0.0


@dataclass(frozen=True)
class Huber(Absolute):
    """Σ w huber(r): r²/2 up to the threshold δ, and δ(|r| − δ/2) beyond."""

    cost = 12
    tolerance = Objective.tolerance

    @property
    def _unit(self) -> float:
        return self.threshold

    def _quadratic_width(self, weights: Floats) -> Floats | float:
        return weights * self.threshold


OBJECTIVES: dict[str, type[Objective]] = {
    "least-squares": Objective,
    "absolute": Absolute,
    "huber": Huber,
    "mean-difference": MeanDifference,
    "bayes": Bayes,
}

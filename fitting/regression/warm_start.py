"""What a shared fit can take over from the same fit to nearly the same data.

It starts from that fit's coefficients. So near its minimum, Huber's objective takes Newton's steps,
and the absolute one walks a few vertices, where a cold start needs the interior-point method. If
it only leaves out components, it also takes over the residuals and their first linearization.
"""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..models.correlation import Correlation
from .joint_problem import JointProblem
from .solvers.normal_equations import DenseLinearization, Linearization, bounded_step
from .solvers.objectives import Huber, Objective

_MOST_NEWTON_STEPS = 8


@dataclass
class WarmStart:
    """An earlier fit's correlations, and its problem if this fit has the same points."""

    correlations: dict[str, Correlation]
    joint: JointProblem | None = None
    _stack: Floats | None = field(default=None, init=False)

    def first_stack(self, x: Floats) -> Floats:
        """Return a copy of the earlier problem's residuals and Jacobian at its minimum, `x`."""
        assert self.joint is not None
        if self._stack is None:
            self._stack = self.joint.stack(x)
        return self._stack.copy()


class DenseProblem:
    """A shared fit with no local variables, as one problem with a dense Jacobian.

    Only the `members` count, and `coefficients` replace the model's.
    """

    def __init__(
        self, joint: JointProblem, members: Flags, coefficients: dict[str, float], warm: WarmStart
    ) -> None:
        self.joint, self.coefficients, self.warm = joint, coefficients, warm
        self.low, self.high, self.noise = joint.low, joint.high, joint.noise
        self.absent = np.flatnonzero(np.repeat(~members[joint.members], joint.counts))
        self.weights, self.basis = (
            joint.weights[None].copy(),
            np.full(joint.low.shape, -1, np.int64),
        )
        self.weights[:, self.absent] = 0

    def linearize(self, x: Floats, rows: Integers) -> DenseLinearization:
        joint = self.joint
        values = self.coefficients | dict(zip(joint.shared_names, x[0].tolist(), strict=True))
        if joint is self.warm.joint and values == joint.applied.model.coefficients:
            stack = self.warm.first_stack(x)
        else:
            stack = joint.stack(x, self.coefficients)
        stack[:, self.absent] = 0
        return DenseLinearization(stack[None], self.weights, self.basis)


class _NewtonHuber(Huber):
    """Huber's objective, which is quadratic while no residual crosses the threshold."""

    def step(
        self, linear: Linearization, ridge: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        damping = 2 * ridge / self.relative_curvature(linear)[:, None]
        reciprocal = np.where(linear.weights > 0, 1 / linear.weights, 0)
        value, step, moved = self.value(linear), np.zeros_like(ridge), linear.residuals
        for _ in range(_MOST_NEWTON_STEPS):
            r = moved * reciprocal
            psi = np.clip(r, -self.threshold, self.threshold)
            normal, gradient = linear.weighted((psi == r) * reciprocal, psi)
            gradient = gradient + damping * step
            move = bounded_step(normal, gradient, damping, low - step, high - step)
            step, moved = step + move, moved + linear.change(move)
            fall = value - self.losses(moved, linear.weights).sum(axis=1)
            expected = -np.vecdot(move, gradient) / 2
            if not fall >= -self.tolerance * value:
                break
            # A move that gains next to nothing, or crosses no threshold, has reached the minimum.
            is_same = ((np.abs(moved * reciprocal) <= self.threshold) == (psi == r)).all()
            if is_same or expected <= np.maximum(1e-3 * fall, self.tolerance * value):
                return step, fall
        return super().step(linear, ridge, low, high)


def near_minimum(objective: Objective) -> Objective:
    """Return the same objective, with the steps that are quickest near its minimum."""
    return _NewtonHuber(objective.threshold) if isinstance(objective, Huber) else objective

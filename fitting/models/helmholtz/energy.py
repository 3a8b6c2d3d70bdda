"""What the solvers need of a residual Helmholtz energy αr(δ, τ; a), on arrays of states.

`terms` implements it for a table of terms, and `formula_energy` for any formula.
"""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from ...arrays import Flags, Floats, Integers


class Isotherms(ABC):
    """αr as a function of δ alone. An array (coefficient, state) tells the isotherms apart.

    Attributes
    ----------
    grid : array
        The values of δ at which isotherms are scanned, from 0 to where the equation ends.
    delta_critical : float
        Roughly, δ at the critical point.
    dense : float
        No true loop of an isotherm begins above this δ.
    has_inner_loops : bool
        Whether a loop that begins above `dense` may still lie inside the two-phase region.
    """

    grid: Floats
    delta_critical: float
    dense: float
    has_inner_loops: bool

    @abstractmethod
    def sums(self, isotherms: Floats, delta: Floats, *orders: int) -> list[Floats]:
        """Return these derivatives of αr by ln δ."""

    @abstractmethod
    def slopes_on_grid(self, isotherms: Floats) -> Floats:
        """Return dP/dδ − 1 as (state, δ)."""

    @abstractmethod
    def slopes_at(self, isotherms: Floats, positions: Integers) -> Floats:
        """Return dP/dδ − 1 as (δ, state), at these positions in the grid."""

    @abstractmethod
    def pressures_on_grid(self, isotherms: Floats) -> Floats:
        """Return P − δ as (state, δ)."""

    def P_and_gibbs(self, isotherms: Floats, delta: Floats) -> tuple[Floats, Floats, Floats]:
        """Return P, dP/dδ, and G/(RT) less the terms that depend on T alone."""
        energy, first, second = self.sums(isotherms, delta, 0, 1, 2)
        return delta * (1 + first), 1 + first + second, np.log(delta) + energy + first

    def P_derivatives(self, isotherms: Floats, delta: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the first three derivatives of P by δ."""
        first, second, third, fourth = self.sums(isotherms, delta, 1, 2, 3, 4)
        return 1 + first + second, (second + third) / delta, (fourth - second) / delta**2


class ResidualEnergy(Protocol):
    """αr in δ, τ and its parameters. `a` is (parameter, state)."""

    def isotherms(self, tau: Floats, a: Floats) -> tuple[Isotherms, Floats]:
        """Return αr in δ alone, and the coefficients that it has at each state."""

    def may_be_supercritical(self, tau: Floats) -> Flags:
        """Flag the states at which a loop counts only if they lie below the critical point."""

    def critical_estimate(self, a: Floats) -> tuple[Floats, Floats]:
        """Return δ and τ from which Newton's method reaches the critical point."""

    def criticality(self, delta: Floats, tau: Floats, a: Floats) -> tuple[Floats, ...]:
        """Return the first three derivatives of P by δ, then those of the first two by ln τ."""

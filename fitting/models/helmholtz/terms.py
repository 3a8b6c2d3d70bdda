"""The terms of a Helmholtz equation and their derivatives, on arrays of states.

The nth derivative of a term by ln δ is the term itself times a polynomial qₙ(δ):

    q₀ = 1,   qₙ₊₁ = δ qₙ′ + (i − k δ^k) qₙ
"""

from functools import cached_property

import numpy as np

from ...arrays import Flags, Floats, Integers
from .energy import Isotherms

Exponents = tuple[tuple[int, float, int], ...]

# The densities at which isotherms are scanned. Cold vapor branches end at a very small δ.
GRID = np.concatenate(
    [
        [0],
        np.geomspace(1e-4, 0.2, 18, endpoint=False),
        np.linspace(0.2, 0.8, 12, endpoint=False),
        np.linspace(0.8, 1.2, 20, endpoint=False),
        np.linspace(1.2, 4, 56, endpoint=False),
        np.geomspace(4, 8, 13),
    ]
)
_NEAR_CRITICAL = (GRID > 0.4) & (GRID < 1.8)


class Terms(Isotherms):
    """The terms δ^i τ^j exp(−δ^k), with no exponential where k = 0.

    Arrays are (term, state), and `order` counts derivatives by ln δ.
    """

    grid, delta_critical, dense, has_inner_loops = GRID, 1.0, 1.8, True

    def __init__(self, exponents: Exponents) -> None:
        i, j, k = zip(*exponents, strict=True)
        self.i, self.j, self.k = np.array(i), np.array(j, float)[:, None], np.array(k)
        self._polynomials = [np.ones((1, len(i)))]

    def polynomials(self, order: int) -> Floats:
        """Return the coefficients of each term's polynomial q, as (power of δ, term)."""
        while len(self._polynomials) <= order:
            last = self._polynomials[-1]
            powers, terms = np.indices(last.shape)
            following = np.zeros((len(last) + self.k.max(), len(self.k)))
            following[powers, terms] = (powers + self.i) * last
            following[powers + self.k, terms] -= self.k * last
            self._polynomials.append(following)
        return self._polynomials[order]

    def tau_factors(self, tau: Floats) -> Floats:
        """Return each term's factor τ^j."""
        factors: Floats = self.j * np.log(tau)
        return np.exp(factors, out=factors)

    def delta_factors(self, delta: Floats, order: int) -> tuple[Floats, Floats]:
        """Return each term's factor in δ, and the powers of δ for derivatives up to `order`."""
        highest = self.k.max()
        powers = powers_of(delta, max(self.i.max(), highest * max(order, 1)) + 1)
        factors, decays = powers[self.i], np.exp(-powers[1 : highest + 1])
        for factor, k in zip(factors, self.k.tolist(), strict=True):
            if k:
                factor *= decays[k - 1]
        return factors, powers

    def each(self, delta: Floats, order: int) -> Floats:
        """Return this derivative of each term's factor in δ."""
        factors, powers = self.delta_factors(delta, order)
        polynomials = self.polynomials(order)
        return factors * (polynomials.T @ powers[: len(polynomials)])

    def sums(self, isotherms: Floats, delta: Floats, *orders: int) -> list[Floats]:
        """Return these derivatives of αr. `isotherms` holds each term's a τ^j."""
        factors, powers = self.delta_factors(delta, max(orders))
        factors *= isotherms
        by_power = (self.polynomials(order) @ factors for order in orders)
        return [np.einsum("ij,ij->j", sums, powers[: len(sums)]) for sums in by_power]

    def slopes_on_grid(self, isotherms: Floats) -> Floats:
        return isotherms.T @ self.grid_slopes

    def slopes_at(self, isotherms: Floats, positions: Integers) -> Floats:
        return self.grid_slopes.T[positions] @ isotherms

    def pressures_on_grid(self, isotherms: Floats) -> Floats:
        return isotherms.T @ self.grid_pressures

    def isotherms(self, tau: Floats, a: Floats) -> tuple[Isotherms, Floats]:
        distinct, merging = self.merged
        return distinct, merging @ (a * self.tau_factors(tau))

    def may_be_supercritical(self, tau: Floats) -> Flags:
        return tau < 1

    def critical_estimate(self, a: Floats) -> tuple[Floats, Floats]:
        """From the reducing point, move τ until the least slope near it vanishes."""
        tau, slopes = np.ones(a.shape[1]), self.grid_slopes[:, _NEAR_CRITICAL]
        for _ in range(8):
            isotherms = a * self.tau_factors(tau)
            lowest = (isotherms.T @ slopes).argmin(axis=1)
            shares = isotherms * slopes[:, lowest]
            tau *= np.exp(np.clip(-(1 + shares.sum(0)) / (self.j * shares).sum(0), -0.1, 0.1))
        return GRID[_NEAR_CRITICAL][lowest], tau

    def criticality(self, delta: Floats, tau: Floats, a: Floats) -> tuple[Floats, ...]:
        isotherms = a * self.tau_factors(tau)
        dP_dln_tau, d2P_dln_tau, _ = self.P_derivatives(isotherms * self.j, delta)
        return *self.P_derivatives(isotherms, delta), dP_dln_tau - 1, d2P_dln_tau

    @cached_property
    def merged(self) -> tuple["Terms", Floats]:
        """The terms with distinct (i, k), and the matrix that sums all the terms into those."""
        pairs, inverse = np.unique(np.column_stack([self.i, self.k]), axis=0, return_inverse=True)
        distinct = Terms(tuple((i, 0.0, k) for i, k in pairs.tolist()))
        return distinct, np.eye(len(pairs))[:, inverse.ravel()]

    @cached_property
    def grid_pressures(self) -> Floats:
        """Each term's share of P − δ on the grid."""
        return np.asarray(self.each(GRID, 1) * GRID)

    @cached_property
    def grid_slopes(self) -> Floats:
        """Each term's share of dP/dδ − 1 on the grid."""
        return self.each(GRID, 1) + self.each(GRID, 2)


def powers_of(delta: Floats, count: int) -> Floats:
    """Return the first `count` powers of δ as rows, starting from δ⁰."""
    powers = np.empty((count, len(delta)))
    powers[0] = 1
    for power in range(1, count):
        np.multiply(powers[power - 1], delta, out=powers[power])
    return powers


def flattened(*arrays: Floats) -> tuple[Floats, tuple[int, ...]]:
    """Broadcast arrays together. Return them as the rows of one table, and their common shape."""
    shape = np.broadcast(*arrays).shape
    table = np.empty((len(arrays), *shape))
    for row, array in enumerate(arrays):
        table[row] = array
    return table.reshape(len(arrays), -1), shape

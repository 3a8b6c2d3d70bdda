"""The surface of a table of terms, in which a derivative of αr is one node of the graph.

Written out term by term, it would take hundreds.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

from ...arrays import Floats
from ...formulas.expression import (
    Expression,
    Operand,
    Operation,
    as_expression,
    exp,
    log,
    maximum,
    sqrt,
    total,
)
from .formula_energy import DELTA, TAU, parameter
from .surface import Surface
from .terms import GRID, Exponents, Terms, flattened, powers_of


class _TermValues:
    """The terms' values at some states, without their coefficients, for all derivatives of αr."""

    def __init__(self, terms: Terms, delta: Floats, tau: Floats) -> None:
        table, self.shape = flattened(delta, tau)
        self.terms, self.delta = terms, table[0]
        self._by_order = {0: terms.delta_factors(self.delta, 0)[0]}
        self._by_order[0] *= terms.tau_factors(table[1])

    def each(self, order: int) -> Floats:
        if order not in self._by_order:
            polynomials = self.terms.polynomials(order)
            self._by_order[order] = polynomials.T @ powers_of(self.delta, len(polynomials))
            self._by_order[order] *= self._by_order[0]
        return self._by_order[order]

    def total(self, by_delta: int, by_tau: int, a: Sequence[Floats]) -> Any:
        each = self.each(by_delta) * self.terms.j**by_tau if by_tau else self.each(by_delta)
        pairs = zip(a, each.reshape(len(a), *self.shape), strict=True)
        return sum(x * term for x, term in pairs if x.ndim or x != 0)


class TermSurface(Surface):
    """αr = Σ a δ^i τ^j exp(−δ^k). The parameters are the coefficients a.

    The `data` of its operations write a node out in elementary ones, given the node's arguments.
    """

    delta_max = float(GRID[-1])

    def __init__(self, exponents: Exponents) -> None:
        self.exponents, self.terms = exponents, Terms(exponents)
        alpha_r = total(
            parameter(position) * TAU**j * (DELTA**i * (exp(-(DELTA**k)) if k else 1))
            for position, (i, j, k) in enumerate(exponents)
        )
        super().__init__(alpha_r, self.terms)
        self._values = Operation("terms", partial(_TermValues, self.terms))
        self._total = cache(self._total_operation)

    def energy(self, *arguments: Operand, by_delta: int = 0, by_tau: int = 0) -> Expression:
        return self._total(by_delta, by_tau)(self._values(*arguments[:2]), *arguments)

    def _saturation_start(self, tau: Expression, *a: Expression) -> list[Operand]:
        """Estimate both δ by corresponding states, with δ = τ = 1 as the critical point."""
        distance = maximum(1 - 1 / tau, 0)
        vapor = (0.25 + 0.3 * exp(-10 * distance)) * tau * exp(6.5 * (1 - tau))
        return [vapor, 1.3 + 2.7 * sqrt(distance)]

    def _total_operation(self, by_delta: int, by_tau: int) -> Operation:
        def differential(node: Expression, *derivatives: Expression) -> Expression:
            (values, delta, tau, *_), (_, d_delta, d_tau, *d_a) = node.arguments, derivatives
            parts = [
                self._total(by_delta + 1, by_tau)(*node.arguments) / delta * d_delta,
                self._total(by_delta, by_tau + 1)(*node.arguments) / tau * d_tau,
            ]
            if any(d.number != 0 for d in d_a):  # αr is linear in its coefficients
                parts.append(self._total(by_delta, by_tau)(values, delta, tau, *d_a))
            return total(parts)

        def value(values: _TermValues, *arguments: Floats) -> Any:
            return values.total(by_delta, by_tau, arguments[2:])

        def written(_: Expression, *arguments: Expression) -> Expression:
            return Surface.energy(self, *arguments, by_delta=by_delta, by_tau=by_tau)

        expansion = partial(self._expansion, by_delta, by_tau)
        return Operation(
            "helmholtz", value, data=written, expansion=expansion, differential=differential
        )

    def _expansion(self, by_delta: int, by_tau: int, *arguments: Expression) -> Expression:
        """Write a derivative as the sum of each term of αr times a polynomial in δ."""
        (_, delta, tau, *a), terms = arguments, self.terms
        shares: dict[tuple[int, int], Expression] = {}  # terms may differ in τ alone
        polynomials: dict[tuple[int, int], Floats] = {}
        for position, (i, j, k) in enumerate(self.exponents):
            if a[position].number == 0:
                continue
            share = a[position] * (j**by_tau * exp(j * log(tau)))
            shares[i, k] = shares[i, k] + share if (i, k) in shares else share
            polynomials[i, k] = terms.polynomials(by_delta)[: by_delta * k + 1 : k or 1, position]
        parts = []
        for (i, k), share in shares.items():
            q = as_expression(0)
            for coefficient in polynomials[i, k][::-1].tolist():
                q = q * delta**k + coefficient
            parts.append(share * delta**i * (exp(-(delta**k)) if k else 1) * q)
        return total(parts)


@cache
def term_surface(exponents: Exponents) -> TermSurface:
    """Return the surface for these exponents, from a cache."""
    return TermSurface(exponents)

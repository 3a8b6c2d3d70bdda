"""A residual Helmholtz energy that is any formula, and its derivatives on arrays of states.

Here δ runs from 0 to 1, where the equation ends, and τ = (1 K)/T. The parts of the formula that do
not change with δ are computed once for each isotherm.
"""

from collections.abc import Sequence
from functools import cache, cached_property, partial

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...formulas.expression import Expression, replaced, symbol, topological_order
from ...formulas.program import Program
from .energy import Isotherms

DELTA, TAU = symbol("__delta"), symbol("__tau")
# Cold vapor branches end at a very small δ, and cold liquids lie near a pole at δ = 1.
_GRID = np.concatenate(
    [
        [0],
        np.geomspace(1e-5, 0.02, 6, endpoint=False),
        np.geomspace(0.02, 0.2, 8, endpoint=False),
        np.linspace(0.2, 0.96, 20),
        [0.98, 0.993, 1 - 1e-6],
    ]
)
_CHUNK = 12_000  # values that stay in the cache
# The temperatures, in K, between which the critical point is looked for.
_TEMPERATURES = np.geomspace(1, 2e4, 26)
_HALVINGS = 5


def parameter(position: int) -> Expression:
    """Return the symbol that stands for a parameter in the formula of αr."""
    return symbol(f"__a{position}")


def by_ln(formula: Expression, variable: Expression, order: int = 1) -> Expression:
    """Return a derivative by the logarithm of a symbol."""
    for _ in range(order):
        formula = variable * formula.derivative(str(variable.name))
    return formula


def _run(program: Program, delta: Floats | None, tau: Floats | None, a: Floats) -> list[Floats]:
    values = {DELTA: delta, TAU: tau}
    return program.run(
        [values[node] if node in values else a[int(str(node.name)[3:])] for node in program.inputs]
    )


class FormulaIsotherms(Isotherms):
    """Isotherms of a formula in `DELTA`, whose `parameter`s are their coefficients."""

    grid, delta_critical, dense, has_inner_loops = _GRID, 0.2, 0.5, False

    def __init__(self, alpha_r: Expression) -> None:
        self._program = cache(lambda *outputs: Program(outputs))
        self._derivative = cache(partial(by_ln, alpha_r, DELTA))

    def sums(self, isotherms: Floats, delta: Floats, *orders: int) -> list[Floats]:
        program = self._program(*map(self._derivative, orders))
        return [np.broadcast_to(x, delta.shape) for x in _run(program, delta, None, isotherms)]

    def slopes_on_grid(self, isotherms: Floats) -> Floats:
        return np.ascontiguousarray(self.slopes_at(isotherms, np.arange(len(_GRID))).T)

    def slopes_at(self, isotherms: Floats, positions: Integers) -> Floats:
        return self._at(self._derivative(1) + self._derivative(2), isotherms, _GRID[positions])

    def pressures_on_grid(self, isotherms: Floats) -> Floats:
        return self._at(DELTA * self._derivative(1), isotherms, _GRID).T

    def _at(self, formula: Expression, isotherms: Floats, deltas: Floats) -> Floats:
        """Return (δ, state) for a formula that vanishes at δ = 0."""
        program, first = self._program(formula), int(deltas[0] == 0)
        values, count = np.zeros((len(deltas), isotherms.shape[1])), _CHUNK // len(deltas)
        for start in range(0, isotherms.shape[1], count):
            part = slice(start, start + count)
            values[first:, part] = _run(program, deltas[first:, None], None, isotherms[:, part])[0]
        return values


class FormulaEnergy:
    """αr as a formula in `DELTA`, `TAU` and `parameter`s."""

    def __init__(self, alpha_r: Expression) -> None:
        self._alpha_r = alpha_r
        self._coefficients = [
            node
            for node in topological_order([alpha_r], _is_coefficient)
            if _is_coefficient(node) and node.number is None
        ]
        self._of_state = Program(self._coefficients)
        self._without = cache(self._isotherms_without)

    def isotherms(self, tau: Floats, a: Floats) -> tuple[Isotherms, Floats]:
        table = np.empty((len(self._coefficients), len(tau)))
        for row, values in zip(table, _run(self._of_state, None, tau, a), strict=True):
            row[:] = values
        # A contribution that vanishes for all these states, as association may, costs nothing.
        return self._without(tuple(np.count_nonzero(table, axis=1) == 0)), table

    def may_be_supercritical(self, tau: Floats) -> Flags:
        return np.zeros(len(tau), bool)

    def critical_estimate(self, a: Floats) -> tuple[Floats, Floats]:
        """Bracket the highest temperature at which a loop closes, and bisect."""
        count = len(_TEMPERATURES)
        lowest = self._least_slope(np.tile(1 / _TEMPERATURES, a.shape[1]), a.repeat(count, axis=1))
        slopes = lowest[0].reshape(-1, count)
        closes = (slopes[:, :-1] < 0) & (slopes[:, 1:] >= 0)
        last = count - 2 - closes[:, ::-1].argmax(axis=1)
        cold, hot = np.where(closes.any(axis=1), 1 / _TEMPERATURES[[last, last + 1]], np.nan)
        for _ in range(_HALVINGS):
            tau = np.sqrt(cold * hot)
            slope, delta = self._least_slope(tau, a)
            cold, hot = np.where(slope < 0, tau, cold), np.where(slope < 0, hot, tau)
        return delta, np.sqrt(cold * hot)

    def criticality(self, delta: Floats, tau: Floats, a: Floats) -> tuple[Floats, ...]:
        return tuple(_run(self._criticality, delta, tau, a))

    @cached_property
    def _criticality(self) -> Program:
        by_delta = [DELTA * (1 + by_ln(self._alpha_r, DELTA))]
        for _ in range(3):
            by_delta.append(by_delta[-1].derivative(str(DELTA.name)))
        return Program([*by_delta[1:], *(by_ln(formula, TAU) for formula in by_delta[1:3])])

    def _least_slope(self, tau: Floats, a: Floats) -> tuple[Floats, Floats]:
        """Return the least dP/dδ of each isotherm short of dense states, and its δ."""
        equation, table = self.isotherms(tau, a)
        slopes = 1 + equation.slopes_on_grid(table)[:, equation.dense >= _GRID]
        slopes[np.isnan(slopes)] = np.inf
        return slopes.min(axis=1), _GRID[slopes.argmin(axis=1)]

    def _isotherms_without(self, vanishing: Sequence[bool]) -> FormulaIsotherms:
        pairs = enumerate(zip(self._coefficients, vanishing, strict=True))
        names = {node: 0.0 if is_zero else parameter(i) for i, (node, is_zero) in pairs}
        return FormulaIsotherms(*replaced([self._alpha_r], names))


def _is_coefficient(node: Expression) -> bool:
    return DELTA.name not in node.symbols

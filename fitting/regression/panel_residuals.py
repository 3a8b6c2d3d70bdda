"""A panel's residuals and their exact Jacobian, evaluated by the kernel or in numpy.

The formulas are split by how often each part changes: once for a fit, once for each component and
step, or at every point and step.

The kernel runs a solver as Newton's method from the last solution. The solver's numpy function has
the last word: it takes the points where that fails, and `confirm` holds the kernel to its roots.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers, ranges
from ..evaluation.calculate import CHUNK_SIZE
from ..formulas.expression import Expression, replaced, symbol, topological_order
from ..formulas.program import Program, compiled, split_off
from . import kernel
from .blocks import ComponentBlock, Panel
from .kernel.bytecode import Destination
from .kernel.lowering import TRUSTED, Loop
from .kernel.sweeps import Sweep
from .variables import Variables

_SAME_ROOT = 1e-6
_SAME_BRANCH = 0.01  # of a root that was confirmed: far less than the grid that finds branches
_MANY_STEPS = 30  # beyond these, the cost of numpy's calls outweighs that of one to the kernel


class _Plan:
    """The programs of a panel, by how often they must run; each gives inputs of the later ones."""

    def __init__(
        self,
        residuals: tuple[Expression, ...],
        names: tuple[str, ...],
        of_points: frozenset[str],
        zeros: tuple[Expression, ...],
        by_kernel: bool,
    ) -> None:
        outputs = [output for r in residuals for output in (*map(r.derivative, names), r)]
        outputs = replaced(outputs, dict.fromkeys(zeros, 0.0)) if zeros else outputs
        self.each_step = Sweep(outputs, names, of_points, by_kernel)
        constant, at_points, self.changing = self.each_step.inputs
        self.by_trial = split_off(
            self.changing, lambda node: node.symbols.isdisjoint([*names, TRUSTED.name])
        )
        self.derived = [node for node in at_points if node.name is None]
        self.once = Sweep(self.derived, (), of_points, by_kernel)
        constant = [*constant, *self.once.inputs[0], *self.by_trial.inputs]
        self.constant = [
            node for node in dict.fromkeys(constant) if node.name not in (*names, TRUSTED.name)
        ]
        self.by_component = Program(self.constant)
        self.trial_inputs = self.by_trial.inputs
        self._by_trial = None
        if self.each_step.bytecode and self.by_trial.size > _MANY_STEPS:
            given = [symbol(f"__given{i}") for i in range(len(self.trial_inputs))]
            outputs = replaced(self.changing, dict(zip(self.trial_inputs, given, strict=True)))
            self._by_trial = Sweep(outputs, (), frozenset(str(x.name) for x in given), True), given

    def at_trials(self, inputs: list[Floats]) -> Any:
        """Return `changing` from `trial_inputs`. To the kernel, each component is a point here."""
        if self._by_trial is None:
            return self.by_trial.run(inputs)
        (sweep, given), ends = self._by_trial, np.array([0, len(inputs[0])])
        table = np.empty((len(self.changing), ends[1]))
        destination = Destination(table.reshape(-1), ends[None, :1], table.shape[1])
        sweep.fill(dict(zip(given, inputs, strict=True)), ends, ends[:1], len(table), destination)
        return table


_plan = lru_cache(maxsize=128)(_Plan)


@lru_cache(maxsize=128)
def _solver_constants(
    residuals: tuple[Expression, ...], changing: frozenset[str]
) -> tuple[Expression, ...]:
    """Return the arguments of solvers that are known for each component."""
    solvers = [
        n for n in topological_order(residuals) if n.operation and n.operation.name == "solve"
    ]
    arguments = dict.fromkeys(argument for node in solvers for argument in node.arguments)
    return tuple(node for node in arguments if node.symbols and node.symbols.isdisjoint(changing))


@lru_cache(maxsize=128)
def _arguments(solver: Expression, of_points: frozenset[str]) -> Program:
    return split_off(solver.arguments, lambda node: node.symbols.isdisjoint(of_points))


class PanelResiduals:
    """Each residual's derivatives by `names`, and then itself. `x` has a row for each of `rows`."""

    def __init__(
        self, panel: Panel, block: ComponentBlock, variables: Variables, names: tuple[str, ...]
    ) -> None:
        self.names, self.counts, self._given, self._data = (
            names,
            panel.counts,
            block.inputs,
            panel.data,
        )
        self.starts, count = np.append(0, np.cumsum(panel.counts)), len(panel.counts)
        graph, of_points = variables.model.graph, frozenset(panel.data)
        residuals = tuple(variables.formula(r.expression(graph)) for r in panel.residuals)
        # A contribution that vanishes for all these components, as association may, costs nothing.
        constants = _solver_constants(residuals, of_points.union(names))
        pairs = zip(constants, compiled(*constants)(block.inputs), strict=True)
        zeros = tuple(node for node, values in pairs if not values.any())
        plan = self._plan = _plan(residuals, names, of_points, zeros, bool(kernel.compiled))
        self.bytecode, self._loops = plan.each_step.bytecode, plan.each_step.loops

        self._inputs: dict[Expression, Any] = {
            node: values if values.ndim else np.full(count, values)
            for node, values in zip(plan.constant, plan.by_component(block.inputs), strict=True)
        }
        raw = (*plan.each_step.inputs[1], *plan.once.inputs[1])
        self._inputs |= {
            node: np.asarray(panel.data[node.name], float) for node in raw if node.name
        }
        if plan.derived:
            table = np.empty((len(plan.derived), self.starts[-1]))
            destination = Destination(table.reshape(-1), self.starts[None, :-1], table.shape[1])
            plan.once.fill(self._inputs, self.starts, np.arange(count), len(table), destination)
            self._inputs |= zip(plan.derived, table, strict=True)
        for loop in self._loops:
            self._inputs |= {node: np.full(self.starts[-1], np.nan) for node in loop.stored}
        self._swept_at = np.full((count, len(names)), np.nan)
        self._astray = np.zeros(count, bool)  # the kernel has found other roots than are meant
        self._confirmed: dict[Expression, Floats] = {}  # by solver, for fits that are repeated

    def sweep(
        self,
        x: Floats,
        rows: Integers,
        destination: Destination | None = None,
        terms: int = 0,
        given: Floats | None = None,
    ) -> Floats:
        """Write each point to a destination, and return so many sums. `given` needs `bytecode`."""
        sums = self._sweep(x, rows, destination, terms, given, trusted=False)
        if not self._loops:
            return sums
        self._swept_at[rows] = x
        is_open = self._astray.copy()
        for loop in self._loops:
            failed = np.flatnonzero(np.isnan(self._inputs[loop.stored[0]]))
            is_open[np.searchsorted(self.starts, failed, "right") - 1] = True
        if len(again := np.flatnonzero(is_open[rows])):
            self._solve(rows[again])
            destination = destination and destination._replace(places=destination.places[:, again])
            given = None if given is None else given.take(again, axis=1)
            sums[:, again] = self._sweep(x[again], rows[again], destination, terms, given, True)
        return sums

    def confirm(self) -> bool:
        """Return whether the kernel's last roots were the solvers' own.

        The components for which they were not are left to the numpy solvers from now on.
        """
        rows = np.flatnonzero(~self._astray & ~np.isnan(self._swept_at[:, 0]))
        is_right = True
        for loop in self._loops:
            if not loop.iteration.is_exact:
                points = ranges(self.starts[rows], self.counts[rows])
                roots = np.array([self._inputs[node] for node in loop.stored])
                if (known := self._confirmed.get(loop.solver)) is None:
                    known = self._confirmed[loop.solver] = np.full_like(roots, np.nan)
                else:
                    is_near = (abs(roots - known) < _SAME_BRANCH * known).all(axis=0)
                    points = points[~is_near[points]]
                for at, owners, arguments in self._arguments_at(loop, points):
                    known[:, at] = found = roots[:, at]
                    wrong = _disagreeing(loop, found, arguments)
                    known[:, at[wrong]] = np.nan
                    self._astray[owners[wrong]], is_right = True, is_right and not len(wrong)
        return is_right

    def _sweep(
        self,
        x: Floats,
        rows: Integers,
        destination: Destination | None,
        terms: int,
        given: Floats | None,
        trusted: bool,
    ) -> Floats:
        plan, size, sums = self._plan, len(self.names) + 1, np.zeros((terms, len(rows)))
        trial = dict(zip(self.names, x.T, strict=True))
        changing = plan.at_trials(
            [
                np.full(len(rows), float(trusted))
                if node is TRUSTED
                else trial[node.name]
                if node.name in trial
                else self._inputs[node].take(rows)
                for node in plan.trial_inputs
            ]
        )
        inputs = self._inputs | dict(zip(plan.changing, changing, strict=True))
        if self.bytecode:
            self.bytecode.sweep(inputs, self.starts, rows, size, destination, sums, given)
        else:
            plan.each_step.fill(inputs, self.starts, rows, size, destination, sums)
        return sums

    def _solve(self, rows: Integers) -> None:
        """Store the numpy solvers' roots where these rows have none, or have gone astray."""
        points = ranges(self.starts[rows], self.counts[rows])
        is_astray = np.repeat(self._astray[rows], self.counts[rows])
        for loop in self._loops:
            wanted = points[is_astray | np.isnan(self._inputs[loop.stored[0]][points])]
            for at, _, arguments in self._arguments_at(loop, wanted):
                for node, values in zip(loop.stored, _solved(loop, arguments), strict=True):
                    self._inputs[node][at] = values

    def _arguments_at(self, loop: Loop, points: Integers) -> Any:
        """Yield batches of these points, their components, and the solver's last arguments."""
        program = _arguments(loop.solver, frozenset(self._data))
        early = [node for node in program.inputs if node.name not in self._data]
        values = compiled(*early)(
            self._given | dict(zip(self.names, self._swept_at.T, strict=True))
        )
        by_component = dict(zip(early, values, strict=True))
        for first in range(0, len(points), CHUNK_SIZE):
            at = points[first : first + CHUNK_SIZE]
            owners = np.searchsorted(self.starts, at, "right") - 1
            inputs = [
                np.broadcast_to(by_component[node], self.counts.shape).take(owners)
                if node in by_component
                else self._data[str(node.name)].take(at).astype(float)
                for node in program.inputs
            ]
            yield at, owners, [np.broadcast_to(x, at.shape) for x in program.run(inputs)]


def _solved(loop: Loop, arguments: list[Floats]) -> Floats:
    assert loop.solver.operation is not None
    with np.errstate(all="ignore"):
        return np.array(loop.solver.operation.function(*arguments))


def _disagreeing(loop: Loop, found: Floats, arguments: list[Floats]) -> Integers:
    """Return the states at which the solver has other roots. Those with none came from it."""
    is_settled: Flags = np.isnan(found[0])
    if loop.iteration.is_certain:
        with np.errstate(all="ignore"):
            is_settled |= loop.iteration.is_certain(*found, *arguments)
    if not len(open_ := np.flatnonzero(~is_settled)):
        return open_
    meant = _solved(loop, [x.take(open_) for x in arguments])
    return open_[~(np.abs(found[:, open_] / meant - 1) < _SAME_ROOT).all(axis=0)]

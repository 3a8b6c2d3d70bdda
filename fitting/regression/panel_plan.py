"""The programs that give a panel's residuals and their exact Jacobian.

The formulas are split by how often each part changes: once for a fit, once for each component and
step, or at every point and step.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats
from ..formulas.expression import Expression, is_missing, replaced, symbol, topological_order
from ..formulas.program import Program, compiled, split_off
from . import kernel
from .kernel.bytecode import Destination
from .kernel.lowering import TRUSTED
from .kernel.sweeps import Sweep

_MANY_STEPS = 30  # beyond these, the cost of numpy's calls outweighs that of one to the kernel


class Plan:
    """The programs of a panel, by how often they must run; each gives inputs of the later ones.

    `known` has the parts of the formulas that are one and the same number for all components.
    """

    def __init__(
        self,
        residuals: tuple[Expression, ...],
        names: tuple[str, ...],
        of_points: frozenset[str],
        uniform: frozenset[str],
        known: tuple[tuple[Expression, float], ...],
        by_kernel: bool,
    ) -> None:
        outputs = [
            output
            for r in replaced(residuals, dict(known))
            for output in (*map(r.derivative, names), r)
        ]
        self.each_step = Sweep(outputs, names, of_points, by_kernel, uniform)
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


_plan = lru_cache(maxsize=128)(Plan)


def plan_for(
    residuals: tuple[Expression, ...],
    names: tuple[str, ...],
    of_points: frozenset[str],
    given: Mapping[str, Any],
) -> Plan:
    """Return the plan for these variables, where `given` has what is known of the components."""
    changing = of_points.union(names)
    constants, optional = _candidates(residuals, changing)
    # A contribution that vanishes for all these components, as association may, costs nothing.
    pairs = zip(constants, compiled(*constants)(given), strict=True)
    known = [(node, 0.0) for node, values in pairs if not values.any()]
    # Nor does the choice between a default and a value that none of them has.
    known += [(node, 1.0) for node in optional if node.symbols.isdisjoint(given)]
    uniform = frozenset(name for name, x in given.items() if isinstance(x, float))
    return _plan(residuals, names, of_points, uniform, tuple(known), bool(kernel.compiled))


@lru_cache(maxsize=128)
def _candidates(
    residuals: tuple[Expression, ...], changing: frozenset[str]
) -> tuple[list[Expression], list[Expression]]:
    """Return what is known by component of solvers' arguments, and of tests for a missing value."""
    nodes = topological_order(residuals)
    solvers = [node for node in nodes if node.operation and node.operation.name == "solve"]
    arguments = dict.fromkeys(argument for node in solvers for argument in node.arguments)
    tests = [node for node in nodes if node.operation is is_missing and node.arguments[0].name]
    return (
        [node for node in arguments if node.symbols and node.symbols.isdisjoint(changing)],
        [node for node in tests if node.symbols.isdisjoint(changing)],
    )

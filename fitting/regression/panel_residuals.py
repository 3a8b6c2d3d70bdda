"""A panel's residuals and their exact Jacobian, evaluated by the kernel or in numpy."""

from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..formulas.expression import Expression
from .blocks import ComponentBlock, Panel
from .kernel.bytecode import Destination
from .kernel.lowering import TRUSTED
from .panel_plan import plan_for
from .stored_roots import StoredRoots
from .variables import Variables


class PanelResiduals:
    """Each residual's derivatives by `names`, and then itself. `x` has a row for each of `rows`."""

    def __init__(
        self, panel: Panel, block: ComponentBlock, variables: Variables, names: tuple[str, ...]
    ) -> None:
        self.names, count, graph = names, len(panel.counts), variables.model.graph
        self.starts = panel.starts
        residuals = tuple(variables.formula(r.expression(graph)) for r in panel.residuals)
        plan = self._plan = plan_for(residuals, names, frozenset(panel.data), block.inputs)
        self.bytecode, loops = plan.each_step.bytecode, plan.each_step.loops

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
        self._roots = StoredRoots(loops, panel, block.inputs, names) if loops else None
        self._inputs |= self._roots.arrays if self._roots else {}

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
        if self._roots and len(again := self._roots.mend(x, rows)):
            destination = destination and destination._replace(places=destination.places[:, again])
            given = None if given is None else given.take(again, axis=1)
            sums[:, again] = self._sweep(x[again], rows[again], destination, terms, given, True)
        return sums

    def confirm(self) -> bool:
        """Return whether the last roots were the solvers' own; if not, they will be from now on."""
        return self._roots is None or self._roots.confirm()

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
        inputs = self._inputs
        inputs.update(zip(plan.changing, changing, strict=True))
        if self.bytecode:
            self.bytecode.sweep(inputs, self.starts, rows, size, destination, sums, given)
        else:
            plan.each_step.fill(inputs, self.starts, rows, size, destination, sums)
        return sums

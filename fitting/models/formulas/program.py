"""Running formulas on arrays."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...arrays import Floats
from .expression import Expression, in_order


class Program:
    """Formulas as a list of numpy calls, each shared part computed once.

    `inputs` are the symbols, and those of the `given` nodes, that a call must supply.
    """

    def __init__(self, outputs: Sequence[Expression], given: Collection[Expression] = ()) -> None:
        nodes = in_order(outputs, stop=given.__contains__)
        slot = {node: position for position, node in enumerate(nodes)}
        self.inputs = [node for node in nodes if node.name is not None or node in given]
        self._input_slots = [slot[node] for node in self.inputs]
        self._output_slots = [slot[node] for node in outputs]
        self._numbers = [None if node.number is None else np.float64(node.number) for node in nodes]
        self._steps = []
        # Backwards, to learn each value's last use: freeing it there keeps the work in cache.
        needed_later = set(self._output_slots)
        for node in reversed(nodes):
            if node.operation is not None and node not in given:
                sources = [slot[argument] for argument in node.arguments]
                spent = tuple(set(sources) - needed_later)
                needed_later.update(sources)
                self._steps.append((node.operation.function, sources, slot[node], spent))
        self._steps.reverse()

    def run(self, inputs: Sequence[Any]) -> list[Any]:
        """The outputs, from values in the order of `self.inputs`. What has no value is NaN."""
        values: list[Any] = self._numbers.copy()
        for position, value in zip(self._input_slots, inputs, strict=True):
            values[position] = value
        with np.errstate(all="ignore"):
            for function, sources, target, spent in self._steps:
                values[target] = function(*[values[source] for source in sources])
                for position in spent:
                    values[position] = None
        return [values[position] for position in self._output_slots]

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        """The outputs, from values by name. A symbol with no value is NaN."""
        return self.run(
            [np.asarray(values.get(str(node.name), np.nan), float) for node in self.inputs]
        )


@lru_cache(maxsize=512)
def compiled(*outputs: Expression) -> Program:
    return Program(outputs)


def evaluate(expression: Expression, values: Mapping[str, Any], size: int) -> Floats:
    """One formula as an array of `size` values, even where it is a constant."""
    return np.full(size, compiled(expression)(values)[0], dtype=float)


@lru_cache(maxsize=128)
def staged(outputs: tuple[Expression, ...], varying: frozenset[str]) -> tuple[Program, Program]:
    """Split formulas for repeated runs: the part that `varying` does not touch, and the rest.

    The first program's outputs are the second's inputs, in order, less the varying symbols.
    """

    def steady(node: Expression) -> bool:
        return node.number is None and node.symbols.isdisjoint(varying)

    repeated = Program(outputs, {node for node in in_order(outputs, steady) if steady(node)})
    return Program([node for node in repeated.inputs if steady(node)]), repeated

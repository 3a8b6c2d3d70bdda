"""Formulas as instructions for the compiled kernel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats, Integers
from ...models.formulas.expression import Expression, in_order, keep_first, power
from .. import kernel

# Ways to load a value, then operations by their names; in the order of the enum in sweep.c.
OPCODES = (
    *("number", "of_component", "of_trial", "of_point", "column", "+", "-", "*", "/", "**"),
    *("negative", "<", "<=", "where", "abs", "floor", "sqrt", "exp", "log", "log1p", "tanh"),
)


@dataclass(frozen=True)
class Bytecode:
    """A step is an opcode, its target register, two source registers, and a third or an array."""

    code: Integers
    outputs: Integers
    registers: int
    arrays: tuple[Expression | Floats, ...]  # an expression stands for the caller's array

    def sweep(
        self,
        inputs: Mapping[Expression, Any],
        rows: Integers,
        width: int,
        results: Floats,
        offset: int | None,
    ) -> None:
        """Fill a stack from column `offset` on, or with none, add to the sums of products."""
        arrays = tuple(
            np.ascontiguousarray(inputs[one] if isinstance(one, Expression) else one, float)
            for one in self.arrays
        )
        shape = (results.shape[1], width, 0 if offset is None else results.shape[2], offset or 0)
        positions = np.ascontiguousarray(rows, np.int64)
        kernel.compiled.sweep(
            self.code, self.outputs, positions, results, arrays, self.registers, *shape
        )


def translate(outputs: Sequence[Expression], loads: Mapping[Expression, str]) -> Bytecode | None:
    """None if the kernel lacks one of the operations, such as a solver.

    `loads` says how each input is loaded: as a `number`, or as one of the next three OPCODES.
    """

    def meant(node: Expression) -> Expression:
        marks = node not in loads and node.operation and node.operation.function is keep_first
        return meant(node.arguments[0]) if marks else node

    steps: dict[Expression, tuple[str, list[Expression], Expression | Floats | None]] = {}
    for node in in_order(outputs, stop=loads.__contains__):
        sources = [meant(argument) for argument in node.arguments]
        if node in loads:
            steps[node] = loads[node], [], node
        elif node.operation is None:
            steps[node] = "number", [], np.array(node.number)
        elif node.operation.name == "column":  # of a table's row at an index
            (row,) = sources
            if row in loads:
                return None
            assert row.operation is not None
            column = row.operation.data[:, node.operation.data]
            steps[node] = (
                "column",
                [meant(row.arguments[0].arguments[0])],
                np.append(len(column) - 1, column),
            )
        elif node.operation is power and sources[1].number == 2:
            steps[node] = "*", [sources[0]] * 2, None
        elif node.operation.name in OPCODES:
            steps[node] = node.operation.name, sources, None
        elif meant(node) is node and node.operation.name not in ("table", "index"):
            return None

    wanted = [meant(output) for output in outputs]
    last_use = {source: node for node, (_, sources, _) in steps.items() for source in sources}
    register: dict[Expression, int] = {}
    spare: list[int] = []
    code: list[list[int]] = []
    arrays: list[Expression | Floats] = []
    for node, (name, sources, array) in steps.items():
        # Numbers are loaded once for all chunks, so each keeps a register to itself.
        reuse = spare and name != "number"
        register[node] = spare.pop() if reuse else max(register.values(), default=-1) + 1
        fields = [*(register[source] for source in sources), 0, 0, 0][:3]
        if array is not None:
            fields[2] = len(arrays)
            arrays.append(array)
        code.append([OPCODES.index(name), register[node], *fields])
        spare += [
            register[source]
            for source in dict.fromkeys(sources)
            if last_use[source] is node and source not in wanted and steps[source][0] != "number"
        ]
    places = [-1 if node.number == 0 else register[node] for node in wanted]
    return Bytecode(
        np.array(code, np.int64),
        np.array(places, np.int64),
        max(register.values()) + 1,
        tuple(arrays),
    )

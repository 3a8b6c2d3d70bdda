"""Formulas as instructions for the compiled kernel."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...formulas.expression import Expression
from .. import kernel
from .steps import OPCODES, Step, ordered_steps

# The steps that take registers of their own, and how many. Numbers are loaded once for all chunks.
_OWN_REGISTERS = {"number": 1, "table": 4, "curve": 2}
_NOTHING = np.empty(0)


class Destination(NamedTuple):
    """Where a sweep writes its outputs, which come as an equal number of columns for each formula.

    The flat `values` get a row's points from `places[formula, row] + column*stride` on. The kernel
    pads a row that has any with zeros, up to `width`.
    """

    values: Floats
    places: Integers
    stride: int
    width: int = 0


@dataclass(frozen=True)
class Bytecode:
    """A step is an opcode, a target register, two sources, and a third, an array or a step."""

    code: Integers
    outputs: Integers
    registers: int
    arrays: tuple[Expression | Floats, ...]  # an expression stands for the caller's array

    def sweep(
        self,
        inputs: Mapping[Expression, Any],
        starts: Integers,
        rows: Integers,
        size: int,
        destination: Destination | None = None,
        sums: Floats | None = None,
        given: Floats | None = None,
    ) -> None:
        """Evaluate at the points of these rows, each of which has those from its start to the next.

        Each formula has `size` columns. `sums` (term, row) gains the upper triangle of the columns'
        products, or with `given`, the terms of the sandwich. Its last term counts the lost points.
        """
        arrays = tuple(
            np.ascontiguousarray(inputs[source], float) if type(source) is Expression else source
            for source in self.arrays
        )
        values, places, stride, width = destination or (_NOTHING, _NOTHING, 0, 0)
        indices = (np.ascontiguousarray(x, np.int64) for x in (rows, starts, places))
        results = (_NOTHING if x is None else x for x in (given, values, sums))
        kernel.compiled.sweep(
            self.code, self.outputs, *indices, *results, arrays, self.registers, size, width, stride
        )


def translate(
    outputs: Sequence[Expression],
    loads: Mapping[Expression, str],
    stores: Sequence[Expression] = (),
) -> Bytecode | None:
    """Translate formulas that have been lowered. None if the kernel lacks one of the operations.

    `loads` says how each input is loaded: `number`, `of_component`, `of_trial` or `of_point`.
    The `stores` are run even if no output needs them.
    """
    steps = ordered_steps([*outputs, *stores], loads)
    if steps is None:
        return None
    released = _releases(steps, outputs)
    register: dict[Expression, int] = {}
    spare: list[int] = []
    code: list[list[int]] = []
    arrays: list[Expression | Floats] = []
    skips: dict[Expression, int] = {}  # by the `where` that each jumps to
    used = loop_start = 0
    for position, (name, target, sources, array) in enumerate(steps):
        if name == "column":  # a table's row fills a register for each of its columns
            assert target.operation is not None
            register[target] = register[target.arguments[0]] + target.operation.data
            continue
        if name == "loop":
            loop_start = len(code)
            continue
        if name == "skip":
            skips[target] = len(code)
            code.append([OPCODES.index(name), 0, register[sources[0]], 0, 0])
            continue
        if target in skips:
            code[skips.pop(target)][4] = len(code)
        if target not in register and spare and name not in _OWN_REGISTERS:
            register[target] = spare.pop()
        elif target not in register:
            register[target], used = used, used + _OWN_REGISTERS.get(name, 1)
        fields = [*(register[source] for source in sources), 0, 0, 0][:3]
        if array is not None:
            fields[2] = len(arrays)
            arrays.append(array)
        elif name == "repeat":
            fields[2] = loop_start
        code.append([OPCODES.index(name), register[target], *fields])
        spare += [register[node] for node in released[position]]
    places = [-1 if node.number == 0 else register[node] for node in outputs]
    return Bytecode(np.array(code, np.int64), np.array(places, np.int64), used, tuple(arrays))


def _releases(steps: list[Step], outputs: Sequence[Expression]) -> dict[int, list[Expression]]:
    """Return by step the values that no later one needs. A loop needs its inputs to its end."""
    last_use: dict[Expression, int] = {}
    made: dict[Expression, int] = {}
    loop_start = 0
    for position, step in enumerate(steps):
        if step.name != "skip":
            made.setdefault(step.target, position)
        last_use |= dict.fromkeys(step.sources, position)
        if step.name == "loop":
            loop_start = position
        elif step.name == "repeat":
            inputs = (node for inner in steps[loop_start:position] for node in inner.sources)
            last_use |= {node: position for node in inputs if made[node] < loop_start}
    kept = {*outputs, *(step.target for step in steps if step.name == "number")}
    released = defaultdict(list)
    for node, position in last_use.items():
        if node not in kept:
            released[position].append(node)
    return released

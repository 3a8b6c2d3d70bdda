"""Formulas as text, in our own syntax or in another language's."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from .. import limits
from .expression import Expression, symbol, topological_order

_ATOM = 6
_PRECEDENCE = {"<": 1, "<=": 1, "+": 2, "-": 2, "negative": 2, "*": 3, "/": 3, "**": 5}
# In nodes: the most that is written twice, and the most that is written in one piece.
_LARGEST_REPEATED, _LARGEST_PART = 3, 80
_DEFAULT_TEMPLATES = {"negative": "-{}", "*": "{}*{}", "/": "{}/{}", "**": "{}**{}"}


def _shortest(number: float) -> str:
    return repr(number).removesuffix(".0")


@dataclass(frozen=True)
class Dialect:
    """How a language spells things.

    `templates` replace our spelling of operations, by name: `{"**": "pow({}, {})"}`. Those in
    `enclosed` delimit their operands themselves, so the operands get no brackets.
    """

    templates: Mapping[str, str] = field(default_factory=dict)
    enclosed: frozenset[str] = frozenset()
    number: Callable[[float], str] = _shortest
    name: Callable[[str], str] = str
    brackets: str = "({})"


def as_text(expression: Expression, dialect: Dialect | None = None) -> str:
    """Write a formula in a dialect; by default, as text that `parse` reads back the same."""
    spelled: dict[Expression, tuple[str, int]] = {}
    for node in topological_order([expression]):
        parts = [spelled[argument] for argument in node.arguments]
        # A part that is used twice is written twice, so the text may double at every level.
        limits.WRITTEN_LENGTH.check(sum(len(text) for text, _ in parts), "the model")
        spelled[node] = _spell(node, parts, dialect or Dialect())
    return spelled[expression][0]


def with_named_parts(formulas: Sequence[Expression]) -> tuple[list[str], dict[str, str]]:
    """Write formulas with a name for each part that recurs or is long. Also return those parts."""
    nodes = topological_order(formulas)
    uses = Counter(argument for node in nodes for argument in node.arguments)
    taken = {node.name for node in nodes}
    names = (name for name in map("x_{}".format, count(1)) if name not in taken)
    short: dict[Expression, Expression] = {}
    sizes: dict[Expression, int] = {}
    parts = {}
    for node in nodes:
        short[node] = (
            node.operation(*map(short.__getitem__, node.arguments)) if node.operation else node
        )
        sizes[node] = 1 + sum(sizes[argument] for argument in node.arguments)
        if uses[node] and sizes[node] > (_LARGEST_REPEATED if uses[node] > 1 else _LARGEST_PART):
            name = next(names)
            parts[name], short[node], sizes[node] = as_text(short[node]), symbol(name), 1
    return [as_text(short[formula]) for formula in formulas], parts


def _spell(node: Expression, parts: list[tuple[str, int]], dialect: Dialect) -> tuple[str, int]:
    """Return a node's text and precedence, from those of its arguments."""
    if node.number is not None:
        return dialect.number(node.number), _PRECEDENCE["negative"] if node.number < 0 else _ATOM
    if node.operation is None:
        return dialect.name(str(node.name)), _ATOM
    name = node.operation.name
    if name not in _PRECEDENCE or name in dialect.enclosed:
        call = f"{name}({', '.join(['{}'] * len(parts))})"
        return dialect.templates.get(name, call).format(*(text for text, _ in parts)), _ATOM
    level = _PRECEDENCE[name]
    # Languages disagree on -a**b and a**b**c, so those always get brackets.
    minimum_levels = {"negative": [_ATOM], "**": [_ATOM, _ATOM]}.get(name, [level, level + 1])
    if name == "**" and (base := node.arguments[0].operation) and base.name == "/":
        parts = [(parts[0][0], _PRECEDENCE["/"]), parts[1]]  # also a fraction with a bar
    texts = [
        text if precedence >= needed else dialect.brackets.format(text)
        for (text, precedence), needed in zip(parts, minimum_levels, strict=True)
    ]
    template = dialect.templates.get(name, _DEFAULT_TEMPLATES.get(name, f"{{}} {name} {{}}"))
    return template.format(*texts), level

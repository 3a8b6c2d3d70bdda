"""The nodes of a formula's graph, and the operations that build them.

Each operation knows its partial derivatives, so the chain rule, df/dx = Σ (∂f/∂uᵢ)(duᵢ/dx), gives
a formula's derivative as another formula. Equal subformulas are one node (hash consing).
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

Operand: TypeAlias = "Expression | float"


@dataclass(frozen=True, eq=False)
class Operation:
    """A function on arrays, with its partial derivatives. Calling it builds a node.

    `partials(node, *arguments)` returns the derivative by each argument, as formulas. Where their
    sum will not do, `differential(node, *derivatives)` returns the node's derivative from those of
    its arguments.
    """

    name: str
    function: Callable[..., Any]
    partials: Callable[..., Sequence[Operand]] = lambda node, *arguments: [0.0] * len(arguments)
    data: Any = None  # what the function works from, for those who translate it
    expansion: Callable[..., "Expression"] | None = None  # in elementary operations, for speed
    differential: Callable[..., "Expression"] | None = None

    def __call__(self, *operands: Operand) -> "Expression":
        arguments = tuple(map(as_expression, operands))
        if arguments[0].number is not None and all(x.number is not None for x in arguments):
            with np.errstate(all="ignore"):
                folded = self.function(*(np.float64(argument.number) for argument in arguments))
            if np.ndim(folded) == 0:
                return as_expression(folded)
        simpler = _simplify(self, *arguments)
        return _node(self, arguments, None) if simpler is None else simpler


class Expression:
    """A number, a symbol, or an operation on expressions. Equal formulas are one object."""

    __slots__ = (
        *("operation", "arguments", "name", "number", "symbols"),
        *("_derivatives", "_partials", "__weakref__"),
    )

    def __init__(
        self,
        operation: Operation | None,
        arguments: tuple["Expression", ...],
        leaf: str | float | None,
    ) -> None:
        self.operation = operation
        self.arguments = arguments
        self.name = leaf if isinstance(leaf, str) else None
        self.number = leaf if isinstance(leaf, float) else None
        self.symbols: frozenset[str] = frozenset(() if self.name is None else [self.name])
        for argument in arguments:  # most nodes can share the set of an argument
            if argument.symbols >= self.symbols:
                self.symbols = argument.symbols
            elif not argument.symbols <= self.symbols:
                self.symbols |= argument.symbols
        self._derivatives: dict[str, Expression] = {}
        self._partials: Sequence[Operand] = ()

    def derivative(self, name: str) -> "Expression":
        """Return the exact derivative by the symbol `name`."""
        if name not in self.symbols:
            return _ZERO
        if self.operation is None:
            return _ONE
        # With a stack of its own, as a formula may be deeper than Python's.
        pending = [self]
        while name not in self._derivatives:
            node = pending[-1]
            if name not in node._derivatives:
                terms = node._chain_rule()
                if waiting := [inner for _, inner in terms if not inner._is_differentiated(name)]:
                    pending += waiting
                    continue
                assert node.operation is not None
                if rule := node.operation.differential:
                    found = rule(node, *(inner.derivative(name) for inner in node.arguments))
                else:
                    moving = (pair for pair in terms if name in pair[1].symbols)
                    found = total(partial * inner.derivative(name) for partial, inner in moving)
                node._derivatives[name] = found
            pending.pop()
        return self._derivatives[name]

    def _chain_rule(self) -> list[tuple[Operand, "Expression"]]:
        """Return the arguments whose derivatives count, each after the partial derivative by it."""
        assert self.operation is not None
        if self.operation.differential:
            return [(1.0, argument) for argument in self.arguments]
        self._partials = self._partials or self.operation.partials(self, *self.arguments)
        pairs = zip(self._partials, self.arguments, strict=True)
        return [pair for pair in pairs if as_expression(pair[0]).number != 0]

    def _is_differentiated(self, name: str) -> bool:
        return self.operation is None or name not in self.symbols or name in self._derivatives

    def substitute(self, values: Mapping[str, Operand]) -> "Expression":
        """Return the formula with these symbols replaced, all at once."""
        used = self.symbols.intersection(values)
        return replaced([self], {symbol(name): values[name] for name in used})[0]

    def __add__(self, other: Operand) -> "Expression":
        return add(self, other)

    def __radd__(self, other: float) -> "Expression":
        return add(other, self)

    def __sub__(self, other: Operand) -> "Expression":
        return subtract(self, other)

    def __rsub__(self, other: float) -> "Expression":
        return subtract(other, self)

    def __mul__(self, other: Operand) -> "Expression":
        return multiply(self, other)

    def __rmul__(self, other: float) -> "Expression":
        return multiply(other, self)

    def __truediv__(self, other: Operand) -> "Expression":
        return divide(self, other)

    def __rtruediv__(self, other: float) -> "Expression":
        return divide(other, self)

    def __pow__(self, other: Operand) -> "Expression":
        return power(self, other)

    def __rpow__(self, other: float) -> "Expression":
        return power(other, self)

    def __neg__(self) -> "Expression":
        return negative(self)

    def __pos__(self) -> "Expression":
        return self

    def __abs__(self) -> "Expression":
        return absolute(self)

    def __lt__(self, other: Operand) -> "Expression":
        return less(self, other)

    def __le__(self, other: Operand) -> "Expression":
        return less_equal(self, other)

    def __gt__(self, other: Operand) -> "Expression":
        return less(other, self)

    def __ge__(self, other: Operand) -> "Expression":
        return less_equal(other, self)

    def __bool__(self) -> bool:
        raise TypeError("an array has no single truth value; branch with numpy.where")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any) -> "Expression":
        return self.__array_function__(ufunc, (), operands, {})

    def __array_function__(
        self, function: Callable[..., Any], types: Any, operands: Any, keywords: Any
    ) -> "Expression":
        """Let a user's numpy function build its own graph."""
        if function not in _FROM_NUMPY or keywords:
            raise TypeError(f"numpy.{function.__name__} cannot be part of a formula")
        return _FROM_NUMPY[function](*operands)


_NODES: WeakValueDictionary[tuple[Any, ...], Expression] = WeakValueDictionary()


def _node(
    operation: Operation | None, arguments: tuple[Expression, ...], leaf: str | float | None
) -> Expression:
    # Keyed by identity: a key that held the arguments would keep every graph alive.
    key = (id(operation), *map(id, arguments), repr(leaf))
    if (node := _NODES.get(key)) is None:
        node = _NODES[key] = Expression(operation, arguments, leaf)
    return node


def symbol(name: str) -> Expression:
    """Return the node for a named variable."""
    return _node(None, (), name)


def as_expression(operand: Operand) -> Expression:
    """Return a number as a node, and a node as it is."""
    return operand if isinstance(operand, Expression) else _node(None, (), float(operand))


_ZERO, _ONE = as_expression(0), as_expression(1)


def total(terms: Iterable[Operand]) -> Expression:
    """Return the sum of the terms, added from left to right."""
    return reduce(add, terms, _ZERO)


def topological_order(
    outputs: Iterable[Expression], stop: Callable[[Expression], bool] = lambda node: False
) -> list[Expression]:
    """List the nodes in topological order, without descending below those that `stop` marks."""
    done: dict[Expression, None] = {}
    pending = [(output, False) for output in reversed(list(outputs))]
    while pending:
        node, expanded = pending.pop()
        if node in done:
            continue
        if expanded or stop(node):
            done[node] = None
        else:
            pending.append((node, True))
            pending += [(part, False) for part in reversed(node.arguments) if part not in done]
    return list(done)


def replaced(
    formulas: Sequence[Expression], replacements: Mapping[Expression, Operand]
) -> list[Expression]:
    """Return the formulas with these nodes replaced, all at once. Shared parts are rebuilt once."""
    rebuilt = {node: as_expression(new) for node, new in replacements.items()}
    names = frozenset().union(*(node.symbols for node in rebuilt))

    def is_final(node: Expression) -> bool:
        return node in rebuilt or node.symbols.isdisjoint(names)

    for node in topological_order(formulas, stop=is_final):
        if node.operation is None or is_final(node):
            rebuilt.setdefault(node, node)
        else:
            rebuilt[node] = node.operation(*map(rebuilt.__getitem__, node.arguments))
    return [rebuilt[formula] for formula in formulas]


def _simplify(operation: Operation, *arguments: Expression) -> Expression | None:
    """Drop the zeros and ones that differentiation leaves, so that they cost nothing to run."""
    a, b = arguments[0], arguments[-1]
    if operation is add:
        return b if a.number == 0 else a if b.number == 0 else None
    if operation is subtract:
        return -b if a.number == 0 else a if b.number == 0 else None
    if operation is multiply:
        return (
            a if a.number == 0 or b.number == 1 else b if b.number == 0 or a.number == 1 else None
        )
    if operation is divide:
        return a if a.number == 0 or b.number == 1 else None
    if operation is power:
        return as_expression(1) if b.number == 0 else a if b.number == 1 else None
    if operation is where:
        if a.number is not None:
            return arguments[1] if a.number else b
        return b if arguments[1] is b else None
    return None


def keep_first(value: Any, *others: Any) -> Any:
    """Return the first argument. An operation's other arguments then serve only its derivatives."""
    return value


def _power(base: Any, exponent: Any) -> Any:
    return base * base if np.ndim(exponent) == 0 and exponent == 2 else base**exponent


add = Operation("+", np.add, lambda node, a, b: (1, 1))
subtract = Operation("-", np.subtract, lambda node, a, b: (1, -1))
multiply = Operation("*", np.multiply, lambda node, a, b: (b, a))
divide = Operation("/", np.divide, lambda node, a, b: (1 / b, node / -b))
power: Operation = Operation("**", _power, lambda node, a, b: (b * a ** (b - 1), node * log(a)))
negative = Operation("negative", np.negative, lambda node, a: (-1,))
less = Operation("<", np.less)
less_equal = Operation("<=", np.less_equal)
exp = Operation("exp", np.exp, lambda node, a: (node,))
log: Operation = Operation("log", np.log, lambda node, a: (1 / a,))
log1p = Operation("log1p", np.log1p, lambda node, a: (1 / (1 + a),))
sqrt = Operation("sqrt", np.sqrt, lambda node, a: (0.5 / node,))
tanh = Operation("tanh", np.tanh, lambda node, a: (1 - node**2,))
arctan = Operation("atan", np.arctan, lambda node, a: (1 / (1 + a**2),))
sin: Operation = Operation("sin", np.sin, lambda node, a: (cos(a),))
cos: Operation = Operation("cos", np.cos, lambda node, a: (-sin(a),))
absolute: Operation = Operation("abs", np.abs, lambda node, a: (where(a < 0, -1, 1),))
# Branch by branch: the one not taken may be NaN, and 0 × NaN is NaN.
where: Operation = Operation(
    "where", np.where, differential=lambda node, _, *branches: where(node.arguments[0], *branches)
)
is_missing = Operation("is_missing", np.isnan)


def minimum(a: Operand, b: Operand) -> Expression:
    return where(less(b, a), b, a)


def maximum(a: Operand, b: Operand) -> Expression:
    return where(less(a, b), b, a)


# What a formula's text may call.
FUNCTIONS: dict[str, Callable[..., Expression]] = {
    **{f.name: f for f in (exp, log, log1p, sqrt, tanh, arctan, sin, cos, absolute, where)},
    "arctan": arctan,
    "ln": log,
    "log10": lambda a: log(a) / np.log(10),
    "fallback": lambda a, b: where(is_missing(a), b, a),
    "min": minimum,
    "max": maximum,
}

_FROM_NUMPY: dict[Callable[..., Any], Callable[..., Expression]] = {
    **{f.function: f for f in (add, subtract, multiply, divide, negative, less, less_equal)},
    **{f.function: f for f in FUNCTIONS.values() if isinstance(f, Operation)},
    np.power: power,
    np.square: lambda a: power(a, 2),
    np.cbrt: lambda a: where(a < 0, -1, 1) * abs(a) ** (1 / 3),
    np.expm1: lambda a: exp(a) - 1,
    np.log10: FUNCTIONS["log10"],
    np.minimum: minimum,
    np.maximum: maximum,
    np.clip: lambda a, low, high: minimum(maximum(a, low), high),
    np.greater: lambda a, b: less(b, a),
    np.greater_equal: lambda a, b: less_equal(b, a),
    np.zeros_like: lambda a: as_expression(0),
    np.ones_like: lambda a: as_expression(1),
}

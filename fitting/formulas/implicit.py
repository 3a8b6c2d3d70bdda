"""Quantities that a solver finds, as formulas with exact derivatives.

Where the unknowns y solve F(y, x) = 0, the implicit function theorem gives
dy = −(∂F/∂y)⁻¹ (∂F/∂x) dx. It is formed for each dx, since a fit has fewer variables than a solver
has arguments. The solver's iterations are never differentiated.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from .expression import Expression, Operand, Operation, replaced, symbol


class Iteration(NamedTuple):
    """A solver's work as formulas, which the compiled kernel repeats from the last solution.

    Attributes
    ----------
    start : callable
        `start(*arguments)` estimates the unknowns; NaN leaves the first solution to the solver.
    step : callable
        `step(*unknowns, *arguments)` gives better ones, and then the error over its tolerance.
    finish : callable, optional
        `finish(*unknowns, *arguments)` turns any solution into the one that is meant.
    is_exact : bool
        Whether the result is always the solver's own. If not, the solver must confirm it.
    is_certain : callable, optional
        `is_certain(*unknowns, *arguments)` flags, on arrays, solutions that need no confirming.
    """

    start: Callable[..., Sequence[Operand]]
    step: Callable[..., Sequence[Expression]]
    finish: Callable[..., Sequence[Expression]] | None = None
    is_exact: bool = False
    is_certain: Callable[..., Any] | None = None


class Conditions(NamedTuple):
    """The `data` of a solver's node, for those who refine its solution by other means.

    `residuals(*unknowns, *arguments)` are formulas that are zero at the solution. Only the solver
    itself knows which of several solutions is meant.
    """

    residuals: Callable[..., Sequence[Expression]]
    unknowns: int
    iteration: Iteration | None = None


def implicit(
    solver: Callable[..., Any],
    conditions: Callable[..., Sequence[Expression]],
    count: int,
    iteration: Iteration | None = None,
) -> Callable[..., list[Expression]]:
    """Return a function that gives `count` unknowns, one or two, as formulas in its arguments.

    `solver(*arguments)` gets arrays that broadcast together, and returns a tuple of the unknowns,
    NaN where there are none. `conditions(*unknowns, *arguments)` are zero at the solution; the
    implicit function theorem turns them into derivatives of any order.
    """
    solve = Operation("solve", solver, data=Conditions(conditions, count, iteration))

    @cache
    def general_differentials(moving: tuple[bool, ...]) -> list[Expression]:
        """Return dy in the symbols _y0, _x0, _dx0 and so on, where only some dx are not zero."""
        y, x = _symbols("y", count), _symbols("x", len(moving))
        residuals, t = conditions(*y, *x), symbol("_t")
        dx = _symbols("dx", len(x))
        line = {x[i]: x[i] + t * dx[i] for i, moves in enumerate(moving) if moves}
        changes = replaced([F.derivative("_t") for F in replaced(residuals, line)], {t: 0})
        jacobian = [F.derivative(str(unknown.name)) for F in residuals for unknown in y]
        if count == 1:
            return [changes[0] / -jacobian[0]]
        (a, b, c, d), (f, g) = jacobian, changes
        determinant = a * d - b * c
        return [(b * g - d * f) / determinant, (c * f - a * g) / determinant]

    @lru_cache(maxsize=64)  # the unknowns ask in turn
    def differentials(solution: Expression, *dx: Expression) -> list[Expression]:
        given = {"y": unknowns(*solution.arguments), "x": solution.arguments, "dx": dx}
        values = {
            name: value
            for letter, row in given.items()
            for name, value in zip(_symbols(letter, len(row)), row, strict=True)
        }
        return replaced(general_differentials(tuple(d.number != 0 for d in dx)), values)

    def differential(position: int, node: Expression, _: Expression, *dx: Expression) -> Expression:
        return differentials(node.arguments[0], *dx)[position]

    picks = [
        Operation("unknown", partial(_pick, i), data=i, differential=partial(differential, i))
        for i in range(count)
    ]

    def unknowns(*arguments: Operand) -> list[Expression]:
        return [pick(solve(*arguments), *arguments) for pick in picks]

    return unknowns


def _symbols(letter: str, count: int) -> list[Expression]:
    return [symbol(f"_{letter}{position}") for position in range(count)]


def _pick(position: int, solution: Any, *arguments: Any) -> Any:
    return solution[position]

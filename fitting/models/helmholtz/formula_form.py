"""An equation given by its residual Helmholtz energy αr(T, ρ) = A_res/(RT), as any formula."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from math import inf, nan
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, FiniteFloat, model_validator

from ...errors import InputError, listed
from ...formulas.expression import (
    Expression,
    exp,
    is_missing,
    log,
    replaced,
    symbol,
    topological_order,
    where,
)
from ...formulas.parse import parse
from ...quantities import ALIASES
from ..form import Form, Reparametrization
from ..properties import STATE, Lookup, T, v
from ..schema import Formula, Interval
from .formula_energy import DELTA, TAU, FormulaEnergy, parameter
from .surface import Surface

_Name = Annotated[str, Field(pattern=r"^[A-Za-z](_?[A-Za-z0-9])*$")]
_FormulaOrNumber = Annotated[
    Formula, BeforeValidator(lambda given: str(given) if type(given) in (int, float) else given)
]
_DENSITIES = frozenset({"rho", "delta", "v"})
_OTHER_STATE = STATE - {"T", "v"}
_TAKEN = STATE | _DENSITIES | {"R", "Tr", "pi", "alpha_r", "max_density", *ALIASES}


class ResidualHelmholtz(Form):
    """αr as a formula in `T`, the density and the model's parameters.

    Attributes
    ----------
    alpha_r : str
        The formula. It may use `rho` in mol/m³, `v`, and `delta` = ρ/`max_density`.
    max_density : str
        The density at which the equation ends, such as 1/b. It may change with T. The critical
        density must lie below half of it, and a loop that begins above half of it is false.
    parts : dict
        Named formulas, for use in these two and in each other.
    start : dict
        Where a fit starts a parameter, if not at its default. A component's own value comes first.
    further_starts : tuple of dict
        Other starts to try, for a fit that may have several minima.
    bounds : dict
        The range of a parameter. A fit stays within it, and a component's value beyond it, other
        than 0, is refused. Where it is positive, the fit moves the parameter's logarithm.
    rough_where : str, optional
        The condition under which the model's `estimates` are rough enough to be reported.
    choices : dict
        For a column of text in the table of components, the values that each text stands for.
    aliases : dict
        The parameter that a column of another name stands for. That holds only for a component
        that also gives a parameter with `bounds` under its own name.
    """

    cost = 30
    has_only_starts = True
    kind: Literal["residual-helmholtz"]
    alpha_r: Formula
    max_density: _FormulaOrNumber
    parts: dict[_Name, _FormulaOrNumber] = {}
    start: dict[_Name, _FormulaOrNumber] = {}
    further_starts: tuple[dict[_Name, _FormulaOrNumber], ...] = ()
    rough_where: Formula | None = None
    bounds: dict[_Name, Interval] = {}
    choices: dict[_Name, dict[str, dict[_Name, FiniteFloat]]] = {}
    aliases: dict[_Name, _Name] = {}

    @model_validator(mode="after")
    def _is_an_energy(self) -> Self:
        if taken := sorted(self.parts.keys() & _TAKEN):
            raise ValueError(f"'{taken[0]}' has a meaning already; give that part another name")
        alpha_r, max_density = self.written_out()
        if alpha_r.symbols.isdisjoint(_DENSITIES):
            raise ValueError("'alpha_r' must depend on the density, as rho, delta or v")
        if not max_density.symbols.isdisjoint(_DENSITIES):
            raise ValueError("'max_density' must not depend on the density")
        return self

    def __hash__(self) -> int:
        return hash((self.alpha_r, self.max_density, frozenset(self.parts.items())))

    @property
    def guessed(self) -> set[str]:
        """The parameters that a fit starts from a guess."""
        return set(self.start).union(*self.further_starts)

    def written_out(self) -> list[Expression]:
        """Return `alpha_r` and `max_density`, with the parts in place of their names."""
        formulas = {name: parse(text) for name, text in self.parts.items()}
        formulas |= {"alpha_r": parse(self.alpha_r), "max_density": parse(self.max_density)}
        uses = {name: formula.symbols & formulas.keys() for name, formula in formulas.items()}
        try:
            for name in TopologicalSorter(uses).static_order():
                formulas[name] = formulas[name].substitute(formulas)
        except CycleError as error:
            raise ValueError(
                f"these are defined by each other: {' → '.join(error.args[1])}"
            ) from None
        return [formulas["alpha_r"], formulas["max_density"]]

    def equations(self) -> dict[str, str]:
        texts = {"alpha_r": self.alpha_r, **self.parts}
        if any("delta" in parse(text).symbols for text in texts.values()):
            texts["delta"] = "rho/max_density"
        texts["max_density"] = self.max_density
        return {name: " ".join(text.split()) for name, text in texts.items()}

    def estimates_condition(self) -> str:
        return self.rough_where or "1"

    def plausible_values(self) -> dict[str, tuple[float, float]]:
        return self.bounds

    def reparametrization(
        self,
        varied: Collection[str],
        bounds: Mapping[str, tuple[float, float]],
        consistent: bool,
        lookup: Lookup,
    ) -> Reparametrization:
        """Fit logarithms, in which the valleys of products such as mσ³ are straight."""
        found = Reparametrization({}, {}, {})
        for name in (name for name in varied if name in self.bounds):
            (low, high), (least, most) = self.bounds[name], bounds.get(name, (-inf, inf))
            is_positive = low > 0
            # The user's bounds replace the form's, but for the sign.
            low = least if least > (0 if is_positive else -inf) else low
            high = most if most < inf else high
            if low > high:
                raise InputError(f"the bounds on {name} leave nothing from {low:g} to {high:g}")
            found.box[name] = low, high
            if is_positive:
                found.parameters[name], found.variables[name] = exp(symbol(name)), log(symbol(name))
                found.box[name] = log(low), log(high)
        return found

    def text_columns(self) -> dict[str, dict[str, dict[str, float]]]:
        return self.choices

    def column_aliases(self) -> dict[str, str]:
        return self.aliases

    def properties(self, lookup: Lookup) -> Mapping[str, Expression]:
        written = self.written_out()
        names = sorted((written[0].symbols | written[1].symbols) - _DENSITIES - {"T"})
        values = {symbol(name): lookup(name) for name in names}
        alpha_r, max_density = replaced(written, values)
        if state := sorted((alpha_r.symbols | max_density.symbols) & _OTHER_STATE):
            raise InputError(
                f"a Helmholtz energy depends on T and the density alone, and not on {listed(state)}"
            )
        rho = DELTA * max_density
        (alpha_r,) = replaced([alpha_r], {symbol("delta"): DELTA, symbol("rho"): rho, v: 1 / rho})
        general, arguments = _in_parameters(alpha_r, set(values.values()))
        return _surface(general).fluid(1, max_density, arguments, lookup("molar_mass")).formulas


def _in_parameters(
    alpha_r: Expression, parameters: set[Expression]
) -> tuple[Expression, list[Expression]]:
    """Return αr in δ, τ and numbered parameters, and the formula of each of those.

    A parameter that changes with T becomes part of αr, so that the critical point allows for it.
    """

    def is_argument(node: Expression) -> bool:
        if not node.symbols or not node.symbols.isdisjoint({"T", str(DELTA.name)}):
            return False
        has_default = node.operation is where and node.arguments[0].operation is is_missing
        return node in parameters or node.name is not None or has_default

    nodes = topological_order([alpha_r], stop=is_argument)
    arguments = [node for node in nodes if is_argument(node)]
    numbered = {node: parameter(position) for position, node in enumerate(arguments)}
    (general,) = replaced([alpha_r], {**numbered, T: 1 / TAU})
    # A value that αr can do without must not look necessary, as a solver's bare argument would.
    optional = {node.arguments[0] for node in nodes if node.operation is is_missing}
    return general, [where(is_missing(x), nan, x) if x in optional else x for x in arguments]


@lru_cache(maxsize=64)
def _surface(alpha_r: Expression) -> Surface:
    return Surface(alpha_r, FormulaEnergy(alpha_r))

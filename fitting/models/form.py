"""The interface that every form of equation implements."""

from collections.abc import Collection, Mapping
from typing import ClassVar, NamedTuple

from ..formulas.expression import Expression, Operand
from ..formulas.parse import parse
from ..quantities import COEXISTENCE_PROPERTIES
from .properties import Lookup
from .schema import Schema


def expanded(text: str, lookup: Lookup) -> Expression:
    """Parse a formula, and replace each name by the formula that `lookup` gives for it."""
    formula = parse(text)
    return formula.substitute({name: lookup(name) for name in sorted(formula.symbols)})


class Reparametrization(NamedTuple):
    """A change of variables for a fit. Each variable takes the name of the parameter it replaces.

    It can make the objective more nearly quadratic, and turn coupled constraints into bounds.
    """

    parameters: dict[str, Expression]  # in the variables
    variables: dict[str, Expression]  # in the parameters
    box: dict[str, tuple[Operand, Operand]]  # of the variables, in place of the user's bounds


class Form(Schema):
    """The functional form of an equation, without the values of its parameters."""

    cost: ClassVar[int] = 1  # roughly, the cost of a state beside a cubic's
    # Whether a default without a stated scatter is only a start, even if it is a formula.
    has_only_starts: ClassVar[bool] = False

    def properties(self, lookup: Lookup) -> Mapping[str, Expression]:
        """Return a formula for each property that the form has, named as in `Fluid.formulas`."""
        raise NotImplementedError

    def equations(self) -> dict[str, str]:
        """Return the defining equations for display: each right side, by its left side."""
        raise NotImplementedError

    def defaults(self) -> dict[str, float | str]:
        """Return values for the parameters that neither the model nor the component gives."""
        return {}

    def default_widths(self) -> dict[str, float]:
        """Return the prior's width for parameters whose effects alone do not tell their scale."""
        return {}

    def fitted_properties(self) -> tuple[str, ...]:
        """Return the properties that a fit uses when it is given no weights."""
        return (*COEXISTENCE_PROPERTIES, "v")

    def groups(self) -> dict[str, tuple[str, ...]]:
        """Return the names that stand for several parameters in `vary`."""
        return {}

    def eliminated_parameters(self, varied: Collection[str]) -> dict[str, str]:
        """Return formulas for the varied parameters that equality constraints determine."""
        return {}

    def reparametrization(
        self,
        varied: Collection[str],
        bounds: Mapping[str, tuple[float, float]],
        consistent: bool,
        lookup: Lookup,
    ) -> Reparametrization:
        """Return the variables in which to fit these parameters, within the user's bounds."""
        return Reparametrization({}, {}, {})

    def plausible_values(self) -> dict[str, tuple[float, float]]:
        """Return the range beyond which a component's value of a parameter is a mistake."""
        return {}

    def text_columns(self) -> dict[str, dict[str, dict[str, float]]]:
        """Return, by column of the components' table, the values that each text stands for."""
        return {}

    def column_aliases(self) -> dict[str, str]:
        """Return the parameter that each column stands for, in other programs' tables."""
        return {}

    def estimates_condition(self) -> str:
        """Return a formula that is positive where a model's `estimates` are only rough."""
        return "1"

"""The unknowns of a fit: what the optimizer moves, and how the parameters follow from them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Floats
from ..errors import InputError, unknown
from ..evaluation.applied_model import AppliedModel, model_formula
from ..formulas.expression import Expression, as_expression, symbol
from ..formulas.parse import parse
from ..formulas.program import compiled, evaluate
from ..models.form import Reparametrization
from ..models.model import Model
from ..quantities import CONSTANTS, base_form
from .settings import FitSettings

# The bundled model for each parameter that `pr` does not have.
BASE_MODELS = {
    "eta": "pr-eta",
    "beta": "sun-ely",
    **dict.fromkeys(("twu_l", "twu_m", "twu_n"), "pr-twu"),
    **dict.fromkeys(("mc_2", "mc_3"), "pr-mathias-copeman"),
}


@dataclass(frozen=True)
class Variables:
    """The parameters themselves, unless the form has a reparametrization for them."""

    model: Model  # with the varied parameters left to the components
    settings: FitSettings

    @classmethod
    def of(cls, model: Model, settings: FitSettings) -> "Variables":
        """Return the variables of a fit, after checking the names in its settings."""
        groups = model.form.groups()
        vary = (name for given in settings.vary for name in groups.get(given, (given,)))
        settings = settings.replace(vary=tuple(dict.fromkeys(vary)))
        model = model.defining(settings.imposed)
        _check_names(model, settings)
        return cls(model.by_component(settings.free), settings)

    def __reduce__(self) -> tuple[type["Variables"], tuple[Model, FitSettings]]:
        return Variables, (self.model, self.settings)  # a worker rebuilds the formulas

    @cached_property
    def eliminated(self) -> dict[str, Expression]:
        """The varied parameters that the others determine, with their formulas."""
        texts = self.model.form.eliminated_parameters(self.settings.free)
        return {name: model_formula(self.model, text) for name, text in texts.items()}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in self.settings.free if name not in self.eliminated)

    @property
    def reported(self) -> tuple[str, ...]:
        """The parameters that get a value and a standard error for each component."""
        return tuple(dict.fromkeys([*self.settings.vary, *self.settings.constraints]))

    def formula(self, formula: Expression) -> Expression:
        """Rewrite one of the model's formulas in the variables."""
        return substituted(
            substituted(formula, self.eliminated), self._reparametrization.parameters
        )

    def box(self, applied: AppliedModel) -> tuple[Floats, Floats]:
        """Return the lowest and highest value of each variable, for each component."""
        limits = {**self.settings.bounds, **self._reparametrization.box}
        pairs = [limits.get(name, (-math.inf, math.inf)) for name in self.names]
        low, high = (
            self._table(applied, [as_expression(pair[end]) for pair in pairs]) for end in (0, 1)
        )
        for column in np.nonzero(low > high)[1][:1]:
            raise InputError(
                f"the bounds on {self.names[column]} leave no consistent value; widen them, "
                "or set consistent = false"
            )
        return low, high

    def from_parameters(self, applied: AppliedModel, parameters: Floats) -> Floats:
        """Return the variables nearest to these values of `names`."""
        start = replace(
            applied, fitted={**applied.fitted, **dict(zip(self.names, parameters.T, strict=True))}
        )
        x = self._table(
            start, [self._reparametrization.variables.get(n, symbol(n)) for n in self.names]
        )
        return np.clip(x, *self.box(applied))

    def to_parameters(
        self, applied: AppliedModel, x: Floats, covariance: Floats
    ) -> tuple[Floats, Floats]:
        """Return the values of `reported`, and their covariance by first-order propagation."""
        if self.reported == self.names and not self._reparametrization.parameters:
            return x, covariance
        formulas = [self.formula(self.model.graph.lookup(name)) for name in self.reported]
        slopes = [formula.derivative(name) for formula in formulas for name in self.names]
        program = compiled(*formulas, *slopes)
        inputs = applied.inputs(applied.values) | dict(zip(self.names, x.T, strict=True))
        table = np.stack([np.broadcast_to(column, len(x)) for column in program(inputs)], axis=1)
        jacobian = table[:, len(formulas) :].reshape(len(x), len(formulas), len(self.names))
        return table[:, : len(formulas)], jacobian @ covariance @ jacobian.transpose(0, 2, 1)

    @cached_property
    def _reparametrization(self) -> Reparametrization:
        settings, model = self.settings, self.model
        if not self.names:
            return Reparametrization({}, {}, {})
        return model.form.reparametrization(
            self.names, settings.bounds, settings.consistent, model.graph.lookup
        )

    @staticmethod
    def _table(applied: AppliedModel, formulas: list[Expression]) -> Floats:
        table = np.empty((len(applied.components), len(formulas)), order="F")
        for column, formula in enumerate(formulas):
            number, names = formula.number, formula.symbols
            table[:, column] = (
                evaluate(formula, applied.inputs(names), len(table)) if number is None else number
            )
        return table


def substituted(formula: Expression, values: dict[str, Expression]) -> Expression:
    """Substitute for symbols. Results are kept, since every refit asks for the same ones."""
    return _substituted(formula, tuple(values.items())) if values else formula


@lru_cache(maxsize=256)
def _substituted(formula: Expression, values: tuple[tuple[str, Expression], ...]) -> Expression:
    return formula.substitute(dict(values))


def _check_names(model: Model, settings: FitSettings) -> None:
    known = model.graph.names
    for role in ("vary", "shared", "fixed", "constraints", "start", "bounds", "prior"):
        for name in getattr(settings, role):
            if name not in known and not (name not in CONSTANTS and base_form(name) in known):
                place = f"'{role}' for model {model.name}"
                error = unknown("parameter", name, sorted(known), place)
                hint = f" The model {BASE_MODELS[name]} has it." if name in BASE_MODELS else ""
                raise InputError(error.template + hint)
    for name in settings.bounds.keys() - {*settings.vary, *settings.shared}:
        raise InputError(f"'bounds' names {name}, which is not fitted; add it to 'vary'")
    for name, text in settings.constraints.items():
        if name in parse(text).symbols:
            raise InputError(f"the constraint on {name} must not use {name} itself")

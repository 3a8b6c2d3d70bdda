"""The fewest significant digits at which rounding changes no prediction by more than 0.01 %.

The constants, the coefficients and the parameters are rounded in turn, each to 1, 2, ... digits in
the shown units, until max |y_rounded/y - 1| on a grid of states is within the tolerance.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...evaluation.applied_model import AppliedModel
from ...models.correlation import Correlation
from ...models.graph import DERIVED
from ...models.model import Model, Source
from ...quantities import CONSTANTS
from ..notation.numbers import significant
from ..parameter_order import parameter_order
from .display import DisplayUnits
from .selection import reference_fluids
from .state_grid import PredictionChange, PredictionGrid
from .text import ALL_DIGITS

TOLERANCE = 1e-4
# Constants are not the export's to change, so they may use only a tenth of the tolerance.
_CONSTANTS_TOLERANCE = TOLERANCE / 10


class Digits(NamedTuple):
    """The significant digits of each group of numbers."""

    constants: int = ALL_DIGITS
    coefficients: int = ALL_DIGITS
    parameters: int = ALL_DIGITS


class Rounding:
    """Rounds a model and its components' values in the shown units, and measures the effect."""

    def __init__(self, applied: AppliedModel, display: DisplayUnits) -> None:
        self.applied, self.display = applied, display
        self.order = parameter_order(applied.model)
        # The components' values that the model reads.
        self.component_values = {
            name: applied.values[name]
            for name in self.order.given
            if np.isfinite(applied.values.get(name, np.nan)).any()
        }

    @cached_property
    def table(self) -> dict[str, Floats]:
        """The columns of the table of parameters: inputs, parameters and descriptors, in SI."""
        correlations = self.applied.model.correlations
        wanted = {*self.order.form_parameters, *self.component_values, *DERIVED}
        wanted |= {name for name, source in correlations.items() if source.terms != ("1",)}
        derived = {n: self.applied.evaluate(n) for n in self.order.derived if n in wanted}
        inputs = {
            name: values for name, values in self.component_values.items() if name not in derived
        }
        return inputs | {name: x for name, x in derived.items() if np.isfinite(x).any()}

    def digits_of(self, name: str, digits: Digits) -> int:
        """Return the digits of a column, as a constant or as a parameter."""
        is_constant = name in self.order.inputs and name not in self.applied.model.fitted
        return digits.constants if is_constant else digits.parameters

    def fewest_digits(self) -> Digits:
        """Return the fewest digits that keep every prediction within the tolerance."""
        found = Digits()
        for group in Digits._fields:
            limit = _CONSTANTS_TOLERANCE if group == "constants" else TOLERANCE
            for count in range(1, ALL_DIGITS):
                trial = found._replace(**{group: count})
                if group == "constants" and not self._keeps_constants(trial):
                    continue
                if all(change.size <= limit for change in self._changes(trial)):
                    found = trial
                    break
        return found

    def _keeps_constants(self, digits: Digits) -> bool:
        """Tell whether they still read as themselves, even those that no prediction rests on."""
        return all(
            np.allclose(self.display.rounded(name, x, digits.constants), x, TOLERANCE, 0, True)
            for name, x in self.component_values.items()
            if name in CONSTANTS and name not in self.applied.model.fitted
        )

    def largest_change(self, digits: Digits) -> PredictionChange:
        """Return the largest change of a prediction, however a reader uses the printed numbers."""
        return max(self._changes(digits))

    def as_printed(self, digits: Digits) -> AppliedModel:
        """Return the model and the components' values as they are printed."""
        return self._with_rounded(
            self._rounded_model(digits.coefficients), self.component_values, digits
        )

    def _rounded_model(self, digits: int) -> Model:
        """Return the model with its correlations and shared parameters rounded."""

        def rounded(name: str, source: Source) -> Source:
            scale = self.display.coefficient_unit(name).scale
            if isinstance(source, Correlation):
                values = self.coefficients(name, source.coefficients, digits) * scale
                return source.replace(coefficients=tuple(values.tolist()))
            if isinstance(source, str):
                return source
            return float(self.coefficients(name, (source,), digits)[0] * scale)

        model = self.applied.model
        if digits == ALL_DIGITS:
            return model
        return model.replace(
            parameters={name: rounded(name, source) for name, source in model.parameters.items()},
            defaults={name: rounded(name, source) for name, source in model.defaults.items()},
        )

    def coefficients(self, target: str, values: tuple[float, ...], digits: int) -> Floats:
        """Convert a correlation's coefficients to the shown unit, and round them."""
        return significant(np.divide(values, self.display.coefficient_unit(target).scale), digits)

    def _changes(self, digits: Digits) -> Iterator[PredictionChange]:
        """Yield the changes from each way in which a reader may use the printed numbers."""
        model = self._rounded_model(digits.coefficients)
        tabulated = self.table.keys() & self.order.derived
        by_table = model.replace(
            parameters={n: s for n, s in model.parameters.items() if n not in tabulated}
        )
        uses = [
            (model, self.component_values),  # the printed correlations
            (by_table, self.table),  # the printed parameters
            (self.applied.model, self.table),  # the table, read back in with the exact model
        ]
        for used, values in uses:
            yield from self._exact.changes(self._with_rounded(used, values, digits))
        if model != self.applied.model and (reference := self._exact_on_reference):
            yield from reference.changes(replace(reference.applied, model=model))

    def _with_rounded(
        self, model: Model, values: Mapping[str, Floats], digits: Digits
    ) -> AppliedModel:
        rounded = {
            name: self.display.rounded(name, column, self.digits_of(name, digits))
            for name, column in values.items()
        }
        return replace(self.applied, model=model, fitted=rounded)

    @cached_property
    def _exact(self) -> PredictionGrid:
        return PredictionGrid(self.applied)

    @cached_property
    def _exact_on_reference(self) -> PredictionGrid | None:
        fluids = reference_fluids(self.applied.model)
        return PredictionGrid(fluids) if len(fluids.components) else None

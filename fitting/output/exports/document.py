"""The equations, tables and notes of an export, independent of its file format."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...components.identity import cas_numbers
from ...models.correlation import Correlation
from ...models.cubic.form import Cubic
from ...models.helmholtz.formula_form import ResidualHelmholtz
from ...quantities import PARAMETER_UNITS, UNITS, R
from ..notation.names import STRUCTURE_UNITS
from ..notation.numbers import as_percentage, significant
from .accuracy import deviation_summary
from .check_values import check_values, uses_distance
from .display import DisplayUnits
from .ranges import range_sentences
from .request import Request
from .rounding import TOLERANCE, Digits, Rounding
from .state_grid import PredictionChange
from .text import ALL_DIGITS, cell, one_line

SIGN_CONVENTION = "v = v_EOS + c"
_SIGN_NOTE = f"The translation is added: {SIGN_CONVENTION}. Most simulators subtract theirs."
_CHECK_DIGITS = 7
_STDERR_DIGITS = 2


class PrintedEquation(NamedTuple):
    """An equation as text. If it is `optional`, a component's tabulated value overrides it."""

    left: str
    right: str
    unit: str = ""
    optional: bool = False

    @property
    def remark(self) -> str:
        """The unit and the condition, to print beside the equation."""
        parts = [f"in {self.unit}"] if self.unit else []
        return ", ".join([*parts, "unless the component has its own"] if self.optional else parts)

    def __str__(self) -> str:
        return one_line(f"{self.left} = {self.right}") + (self.remark and f"   ({self.remark})")


class Document:
    """The content of an export, with its tables rounded and in the chosen units.

    It has the digits that the request asks for; otherwise all of them if `every_digit` is set, or
    else the fewest that keep the predictions within `TOLERANCE`.
    """

    def __init__(self, request: Request, every_digit: bool = False) -> None:
        self.request, self.model = request, request.applied.model
        is_molecular = isinstance(self.model.form, ResidualHelmholtz)
        self.display = DisplayUnits(
            request.units, UNITS | PARAMETER_UNITS if is_molecular else UNITS
        )
        self.rounding = Rounding(request.applied, self.display)
        self.digits = self._choose_digits(request.digits or (ALL_DIGITS if every_digit else None))
        self.deviations, self._data_note = deviation_summary(request)

    def _choose_digits(self, asked: int | None) -> Digits:
        """Return the digits to print, and warn if those asked for are too few."""
        if asked == ALL_DIGITS:
            return Digits()
        enough = self.rounding.fewest_digits()
        if asked is None:
            return enough
        digits = Digits(max(asked, enough.constants), asked, asked)
        if (change := self.rounding.largest_change(digits)).size > TOLERANCE:
            self.request.warn(
                "too-few-digits",
                f"Too few digits: {asked} {_effect(change)}. Staying within "
                f"{as_percentage(TOLERANCE)} takes {max(enough.coefficients, enough.parameters)}.",
            )
        return digits

    @cached_property
    def correlations(self) -> dict[str, Correlation]:
        """The correlations in use, and shared parameters as correlations of one term."""
        found = {}
        sources = self.model.defaults | self.model.parameters
        for step in self.rounding.order.steps:
            source = sources.get(step.name)
            if isinstance(source, float):
                source = Correlation(terms=("1",), coefficients=(source,))
            if isinstance(source, Correlation):
                shown = self.rounding.coefficients
                values = shown(step.name, source.coefficients, self.digits.coefficients)
                errors = shown(step.name, source.stderr or (np.nan,) * len(values), _STDERR_DIGITS)
                found[step.name] = source.replace(
                    coefficients=tuple(values.tolist()), stderr=tuple(errors.tolist())
                )
        return found

    @cached_property
    def equations(self) -> list[PrintedEquation]:
        """The form's equations, then the steps to its parameters."""
        found = [
            PrintedEquation(left, right) for left, right in self.model.form.equations().items()
        ]
        for step in self.rounding.order.steps:
            correlation = self.correlations.get(step.name)
            unit = self.display.coefficient_unit(step.name).text if correlation else ""
            text = correlation.written() if correlation else step.text
            found.append(PrintedEquation(step.name, text, unit, step.optional))
        return found

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """A row for each component: its constants, parameters and standard errors."""
        applied = self.request.applied
        columns = {"component": applied.components.names, "cas": cas_numbers(applied.components)}
        frame = pd.DataFrame(columns)
        for name, values in self.rounding.table.items():
            digits, stderr = self.rounding.digits_of(name, self.digits), f"{name}_stderr"
            frame[name] = self.display.shown(name, values, digits)
            if np.isfinite(errors := applied.stderr.get(name, np.nan)).any():
                frame[stderr] = self.display.shown(stderr, errors, _STDERR_DIGITS)
        return frame if self.request.has_components else frame[:0]

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """A row for each term of each correlation."""
        rows = [
            (target, self.display.coefficient_unit(target).text, " ".join(term.split()), *numbers)
            for target, source in self.correlations.items()
            for term, *numbers in zip(source.terms, source.coefficients, source.stderr, strict=True)
        ]
        frame = pd.DataFrame(rows, columns=["target", "unit", "term", "coefficient", "stderr"])
        empty = [name for name in ("unit", "stderr") if not any(map(cell, frame[name]))]
        return frame.drop(columns=empty)

    @cached_property
    def checks(self) -> pd.DataFrame:
        """The check values, computed from the numbers as printed."""
        frame = check_values(self.rounding.as_printed(self.digits), self.display)
        for name in frame.columns[1:]:
            given = name in self.rounding.order.inputs
            digits = self.rounding.digits_of(name, self.digits) if given else _CHECK_DIGITS
            frame[name] = self.display.shown(name, frame[name], digits)
        return frame

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that have rows, by title, with units in their headings."""
        checks = self.checks.rename(columns=self.display.heading).set_index("component")
        found = {
            "Parameters": self.parameters.rename(columns=self.display.heading),
            "Coefficients": self.coefficients,
            "Deviations": self.deviations,
            "Check values": checks.T.reset_index(names="quantity", allow_duplicates=True),
        }
        return {title: frame for title, frame in found.items() if not frame.empty}

    @cached_property
    def notes(self) -> dict[str, str]:
        """The notes that accompany the tables, by heading."""
        found = {
            "Description": self.model.description,
            "Source": self.model.source,
            "Sign": _SIGN_NOTE if isinstance(self.model.form, Cubic) else "",
            "Units": self._units_note(),
            "Range": self._range_note(),
            "Digits": self._digits_note(),
            "Data": self._data_note,
            "Warnings": " ".join(self.request.warning_texts()),
        }
        return {topic: one_line(text) for topic, text in found.items() if text}

    @property
    def note_lines(self) -> list[str]:
        """The model's name and the notes, for a file's opening comment."""
        notes = {"Model": self.model.name, **self.notes}
        return [f"{topic}: {text}" for topic, text in notes.items()]

    def _units_note(self) -> str:
        text = (
            "Formulas and their terms take SI units (K, Pa, m3/mol, kg/mol; dipoles in debye), "
            f"whatever the tables show. R = {R} J/(mol K) and Tr = T/Tc."
        )
        inputs = self.rounding.order.inputs
        if others := [f"{n} in {unit}" for n, unit in STRUCTURE_UNITS.items() if n in inputs]:
            text += f" Not in SI: {', '.join(others)}."
        if uses_distance(self.request.applied):
            text += " d = (dp/drho)/(R Tc), at constant T, of the untranslated equation."
        if any("Omega_a" in equation.right for equation in self.equations):
            text += " Omega_a and Omega_b put the equation's critical point at Tc and Pc."
        return text

    def _range_note(self) -> str:
        def span(name: str, ends: tuple[float, float]) -> str:
            low, high = map(cell, significant(ends, 4))
            return f"{DisplayUnits().heading(name)} from {low} to {high}"

        spans = range_sentences(self.request.applied)
        for target, source in self.correlations.items():
            if source.range:
                text = ", ".join(span(name, ends) for name, ends in source.range.items())
                spans.append(f"The correlation for {target} holds for {text}.")
        return " ".join(spans) or "The model states no range of validity."

    def _digits_note(self) -> str:
        if self.digits == Digits():
            return "Numbers carry every digit."
        counts = {
            "constants": self.digits.constants,
            "coefficients": bool(self.correlations) and self.digits.coefficients,
            "parameters": self.request.has_components and self.digits.parameters,
        }
        text = ", ".join(f"{group} {count}" for group, count in counts.items() if count)
        change = self.rounding.largest_change(self.digits)
        bound = f"{_effect(change)}, and no prediction by more"
        effect = bound if change.size else "change no prediction"
        return (
            f"Significant digits: {text}; trailing zeros are not printed. They {effect}. "
            "Check values follow from the coefficients and inputs as printed."
        )


def _effect(change: PredictionChange) -> str:
    if np.isinf(change.size):
        return f"leave {change.component} with no {change.property} at some states"
    return f"change {change.property} of {change.component} by up to {as_percentage(change.size)}"

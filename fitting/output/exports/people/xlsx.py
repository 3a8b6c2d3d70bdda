"""A workbook, with the correlations also as live formulas."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from ....models.formulas.expression import Expression, symbol, total
from ....models.formulas.parse import parse
from ....models.formulas.printing import Dialect, as_text
from ....models.quantities import R
from ..checks import worked
from ..document import Document
from ..recipe import Step
from ..request import Request, Written
from ..text import cell, one_line, rows_of

_FUNCTIONS = ("exp", "sqrt", "tanh", "atan", "sin", "cos", "abs")
_DIALECT = Dialect(
    templates={name: f"{name.upper()}({{}})" for name in _FUNCTIONS}
    | {"**": "{}^{}", "log": "LN({})", "log1p": "LN(1+({}))", "where": "IF({},{},{})"}
    | {"is_missing": "ISERROR({})"}
    | {sign: f"{{}}{sign}{{}}" for sign in ("+", "-", "<", "<=")},
    number=lambda value: cell(value).upper() or "NA()",
)
_CALCULATOR = (
    "On the sheet Calculator, blue cells are inputs and the others are live formulas that read "
    "the sheet Coefficients. Copy a row to add a component."
)


@dataclass(frozen=True)
class _Formula:
    text: str


def write(request: Request) -> Written:
    document = Document.of(request)
    book = Workbook()
    book.remove(book.active)
    for title, frame in document.tables.items():
        _add_sheet(book, title, rows_of(frame))
    notes = {"Model": document.model.name, **document.notes}
    if document.rounding.recipe.steps:
        notes["Formulas"] = _CALCULATOR
        for row in _add_sheet(book, "Calculator", _calculator(document)).iter_rows(min_row=2):
            for each in row:
                if each.data_type == "n":
                    each.font = Font(color="0000FF")
    equations = [("Equation", str(equation)) for equation in document.equations]
    about = _add_sheet(book, "About", [*notes.items(), *equations])
    about.column_dimensions["B"].width = 120
    for each in about["B"]:
        each.alignment = Alignment(wrap_text=True, vertical="top")
    content = io.BytesIO()
    book.save(content)
    return Written(content.getvalue())


def _add_sheet(book: Any, title: str, rows: Iterable[Sequence[Any]]) -> Any:
    sheet = book.create_sheet(title)
    widths: dict[int, int] = {}
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            target = sheet.cell(row, column)
            if isinstance(value, _Formula):
                target.value = f"={value.text}"
                continue
            if isinstance(value, str) and value:
                target.value = one_line(value)
                # Text stays text, even once the cell is edited.
                target.data_type, target.quotePrefix = "s", True
            elif cell(value):
                target.value = value
            widths[column] = max(widths.get(column, 12), len(cell(value)))
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = min(width + 2, 50)
        sheet.cell(1, column).font = Font(bold=True)
    sheet.freeze_panes = "B2"
    return sheet


def _calculator(document: Document) -> list[list[Any]]:
    """A row for each component: its inputs, then a formula for each step."""
    display, plan = document.display, document.rounding.recipe
    printed = document.rounding.as_printed(document.digits)
    example = worked(printed, 0.7, display)
    state = [name for name in ("T", "d") if name in example and any(s.varies for s in plan.steps)]
    inputs = [*plan.inputs, *state]
    names = [*inputs, *(step.name for step in plan.steps)]
    blank = np.full(len(example), np.nan)
    numbers = [display.shown(name, example.get(name, blank), 15) for name in inputs]

    def in_si(position: int) -> Expression:
        unit = display.unit(names[position])
        return symbol(f"{get_column_letter(position + 2)}#") * unit.scale + unit.offset

    known = {name: in_si(position) for position, name in enumerate(inputs)}
    columns: list[Sequence[Any]] = [list(example["component"]), *(x.tolist() for x in numbers)]
    for position, step in enumerate(plan.steps, len(inputs)):
        formula = _in_shown_unit(document, step).substitute({"Tr": parse("T/Tc"), "R": R})
        text = as_text(formula.substitute(known), _DIALECT)
        own = printed.values.get(step.name, blank) if step.optional else blank
        columns.append(
            [
                _Formula(text.replace("#", str(row))) if np.isnan(value) else value
                for row, value in enumerate(display.shown(step.name, own, 15).tolist(), 2)
            ]
        )
        known[step.name] = in_si(position)
    return [["component", *map(display.heading, names)], *map(list, zip(*columns, strict=True))]


def _in_shown_unit(document: Document, step: Step) -> Expression:
    unit = document.display.unit(step.name)
    if step.name not in document.shown_sources:
        return (parse(step.text) - unit.offset) / unit.scale
    table = document.coefficients
    column = get_column_letter(list(table.columns).index("coefficient") + 1)
    formula = total(
        symbol(f"Coefficients!${column}${row + 2}") * parse(table["term"][row])
        for row in np.flatnonzero(table["target"] == step.name)
    )
    return (formula - unit.offset) / unit.scale if unit.offset else formula

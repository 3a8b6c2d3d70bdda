"""Read the states at which `predict` evaluates a model."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import Floats, Integers
from ...components.constants import with_critical_volume
from ...components.groups import column_behind, is_indicator
from ...components.ideal_gas import POLYNOMIAL
from ...components.table import Components
from ...errors import InputError, listed
from ...models.model import Model
from ...notes import Note, Severity
from ...quantities import CONSTANTS
from .. import units
from . import layout, vocabulary
from .columns import phases_of_rows
from .constant_columns import to_molar
from .constants import constant_headings, names_of_rows, with_columns
from .files import Input, load_tables
from .headings import SI, Heading, parse_heading, require_unit
from .numbers import is_missing
from .table import Table, named_rows
from .unused import STATE_HEADERS, ignored_columns, nearest_header

_MOST_CHOICES = 10

_TEXT = "text:"  # marks the name of a column that holds no numbers


@dataclass(frozen=True)
class States:
    """A table of states in SI, one in each row."""

    frame: pd.DataFrame  # the input's columns, unchanged
    T: Floats
    p: Floats  # NaN where absent
    v: Floats  # NaN where absent
    phase: Integers  # position in PHASES
    components: Components  # distinct in name or constants; the name is "" where none is given
    component: Integers  # each state's row of `components`
    table: Table  # as it was read, with its notes
    # The columns that give no state or constant, each with its name as a parameter, if any.
    others: dict[int, str]

    def notes(self, model: Model) -> list[Note]:
        """Return what was assumed or left out, and which columns this model does not use."""
        if not self.others:
            return list(self.table.notes)
        texts = {*map(column_behind, filter(is_indicator, model.graph.names))}
        texts |= model.form.text_columns().keys()
        wanted = sorted({*model.graph.names, *model.parameters, *POLYNOMIAL})
        read = {*wanted, *model.form.column_aliases(), *(_TEXT + name for name in texts)}
        unused = [column for column, name in self.others.items() if name not in read]
        if not unused:
            return list(self.table.notes)
        valid = [*STATE_HEADERS, *CONSTANTS, *wanted, *texts]
        is_slip = any(nearest_header(self.table.headers[column], valid) for column in unused)
        text = f"{self.table.place}: the calculation {ignored_columns(self.table, unused, valid)}"
        severity = Severity.WARNING if is_slip else Severity.NOTE
        return [*self.table.notes, Note("ignored-columns", text, severity)]


def read_states(source: Input) -> States:
    """Read rows of T, optionally p or v and a phase, and a component or its constants."""
    tables = load_tables(source, [])
    table = next((table for table in tables if "T" in _state_columns(table)), tables[0])
    for other in tables:
        if other is not table and len(other.rows):
            text = f"{other.place}: left out {named_rows(other.rows)}, which are another table."
            table.notes.append(Note("table-skipped", text, Severity.WARNING))
    table = _with_stated_conditions(table)
    column_of = _state_columns(table)
    if "T" not in column_of:
        headers = listed((f"'{header}'" for header in table.headers if header), 15) or "no header"
        raise InputError(f"{table.place}: states need a column T, and the table has {headers}.")
    if not len(table.rows):
        raise InputError(f"{table.place}: there are no states under the header.")
    headings = constant_headings(table)
    for column, header in enumerate(table.headers):
        # Measured or expected values beside a state do not describe its component. Any other
        # bare name may be a parameter of the user's model, though it reads as one: k, c1.
        is_value = header in SI or header.startswith("expected_")
        is_value |= parse_heading(header).quantity in SI and not header.isidentifier()
        if column in column_of.values() or (is_value and not headings[column].quantity):
            headings[column] = Heading("state")
    rows = with_columns(Components(*names_of_rows(table, headings)), table, headings)
    T, p, v = (_values(table, column_of.get(name), name, rows) for name in ("T", "p", "v"))
    identity = [rows.names, rows.cas, *(column.values for column in rows.columns.values())]
    # A label of few values may choose parameters, as `scheme` does. Others are remarks.
    identity += [texts for texts in rows.labels.values() if len(set(texts)) <= _MOST_CHOICES]
    keys = pd.DataFrame(dict(enumerate(identity)))
    component = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    components = rows.take(np.unique(component, return_index=True)[1])
    components = replace(components, columns=with_critical_volume(components.columns))
    phase, _, fluid = phases_of_rows(table, column_of.get("phase"))
    if not fluid.all():
        text = f"{table.place}: no model has solids, and so {named_rows(table.rows[~fluid])}"
        table.notes.append(Note("unused-input", f"{text} got a fluid's values.", Severity.WARNING))
    others = {
        column: _parameter_name(table, heading, column, rows)
        for column, heading in enumerate(headings)
        if column not in column_of.values()
        and heading.quantity in ("", "state", *vocabulary.PARAMETERS.values())
        and not (table.headers[column].startswith("expected_") or table.is_empty(column))
    }
    frame = source if isinstance(source, pd.DataFrame) else _frame(table)
    return States(frame, T, p, v, phase, components, component, table, others)


def _with_stated_conditions(table: Table) -> Table:
    """Add columns for a T or p that is stated in the title, or in comments among the rows."""
    column_of = _state_columns(table)
    wanted = {"T"} - column_of.keys() | ({"p"} if {"p", "v"}.isdisjoint(column_of) else set())
    lines = [*table.preamble, table.title]
    width, table = len(table.headers), layout.with_stated(table, lines, wanted)
    for row, remark in table.remarks.items():
        for column in range(width, len(table.headers)):
            quantity = parse_heading(table.headers[column]).quantity
            stated = layout.with_stated(table.with_only([]), [remark], {quantity})
            if stated.headers:
                old, new = (parse_heading(h).unit for h in (table.headers[column], *stated.headers))
                assert old and new
                values = (new.to_si(stated.numbers(0)) - old.offset) / old.scale
                table.columns[column][table.rows > row] = values[table.rows > row].tolist()
                table.note("stated-condition", f"took {remark} for the rows under line {row}.")
    if "p" in wanted and "p" not in _state_columns(table):
        for line in filter(_mentions_pressure, [*lines, *table.remarks.values()]):
            text = (
                f"{table.place}: ignored the pressure in '{line[:80]}', and took the states as "
                "saturated. To use it, write a line such as 'p = 10 bar' above the header."
            )
            table.notes.append(Note("unused-input", text, Severity.WARNING))
    return table


def _mentions_pressure(line: str) -> bool:
    found = map(units.parse, re.findall(r"\d[\s:]*([^\W\d][\w/]*)", line[:300]))
    return any(unit and unit.dimension == units.PRESSURE for unit in found)


def _parameter_name(table: Table, heading: Heading, column: int, rows: Components) -> str:
    """Return the name under which a column's numbers reach a model, or "" if they do not."""
    if heading.quantity:
        return "" if heading.quantity == "state" else heading.quantity
    filled = (n for n, cell in enumerate(table.columns[column]) if not is_missing(cell))
    first = table.with_only([column]).take(np.array([next(filled)]))
    unnamed = Components(*names_of_rows(first, [Heading()]))
    read = with_columns(unnamed, replace(first, notes=[]), [Heading()])
    if texts := [name for name in read.labels if name in rows.labels]:
        return f"{_TEXT}{texts[0]}"
    return next((name for name in read.columns if name in rows.columns), "")


def _state_columns(table: Table) -> dict[str, int]:
    """Find the columns of T, p, v and the phase."""
    column_of: dict[str, int] = {}
    headings = [parse_heading(header) for header in table.headers]
    for column, heading in sorted(enumerate(headings), key=lambda pair: pair[1].ambiguous):
        name = "v" if heading.quantity == "rho" else heading.quantity
        doubtful = heading.is_uncertainty or (heading.ambiguous and not heading.unit)
        if name in ("T", "p", "v", "phase") and not (heading.phase or doubtful):
            column_of.setdefault(name, column)
    return column_of


def _values(table: Table, column: int | None, name: str, rows: Components) -> Floats:
    if column is None:
        return np.full(len(table.rows), np.nan)
    heading = parse_heading(table.headers[column])
    place = table.column_place(column)
    require_unit(heading, place)
    unit = heading.unit or heading.default_unit()
    values = to_molar(table.numbers(column), unit, SI[name], rows, place)
    wrong = ~(values > 0) if name == "T" else values <= 0
    if wrong.any():
        raise InputError(
            f"{place}, row {table.rows[np.argmax(wrong)]}: {name} must be a number above 0 "
            f"{SI[name]}. Correct it, or give the column's unit in its header."
        )
    return values


def _frame(table: Table) -> pd.DataFrame:
    shown = [n for n, header in enumerate(table.headers) if header or not table.is_empty(n)]
    frame = pd.DataFrame({column: table.texts(column) for column in shown}, dtype=object)
    frame.columns = pd.Index([table.headers[column] for column in shown])
    return frame

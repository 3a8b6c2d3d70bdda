"""Read tables of constants and parameters, and such columns in other tables."""

import hashlib
import keyword
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Integers, Texts
from ...components.constants import column as constant_column
from ...components.constants import with_critical_volume
from ...components.table import EQUATION, Components, Rank
from ...errors import AcentricWarning, InputError, listed
from ...limits import XML_BYTES
from ...notes import Note, Severity, option
from ...quantities import CONSTANTS, PARAMETER_UNITS
from ...result_folder import FITTED_CONSTANTS, cubic_equations
from .. import units
from . import clapeyron, eclipse, vocabulary
from .assay import assay_columns
from .block import repeated
from .constant_columns import constant_columns, uncertainty_columns
from .files import Input, as_path, load_tables
from .headings import Heading, parse_heading, split_header
from .numbers import is_number
from .table import Table
from .text import lookup_key, map_cells

_KNOWN = {*CONSTANTS, *vocabulary.PARAMETERS.values()}
_NAMING = ("component", "cas", "inchi", "formula")
_CAS = re.compile(r"\d{2,9}-\d\d-\d[op]?")
# Simulators' short forms, which are clear only in a table of constants.
_OMEGA = re.compile(r"w|omg|pitzer(factor)?|acc?((s|en|ent|entr|entric)?f(ac|act|actor)?|ent|entr)")
_ATOMIC_RATIO = re.compile(r"(\w+ )?[CHNOS] ?/ ?[CHNOS]")  # H/C is not in °C
_Faults = dict[str, str]  # a message for each component, by name


def read_constants(source: Input) -> Components:
    """Read a table of constants, parameters and descriptors into SI.

    Impossible or contradictory values give an AcentricWarning.
    """
    notes: list[Note] = []
    components, faults = constants_table(source, notes, [])
    for note in notes:
        if note.topic == eclipse.SETTING or note.severity == Severity.WARNING:
            warnings.warn(note, AcentricWarning, stacklevel=2)
    for message in list(faults.values())[:5]:
        note = Note("impossible-constant", f"{message} That value was left out.", Severity.WARNING)
        warnings.warn(note, AcentricWarning, stacklevel=2)
    return components


def constants_table(
    source: Input, notes: list[Note], hashes: list[tuple[str, str]]
) -> tuple[Components, _Faults]:
    """Read a table of constants, with a message for each component that has a faulty value.

    Handbook tables have a few impossible or contradictory values, which matter only if that
    component is used.
    """
    source = _file_of(source)
    tables = [_row_per_component(table) for table in _tables(source, notes, hashes)]
    chosen = max(tables, key=lambda one: len({h.quantity for h in constant_headings(one)} & _KNOWN))
    for other in [other for other in tables if other is not chosen]:
        notes.append(Note("table-skipped", f"{other.place}: not read for constants."))
    components, faults = table_components(chosen, notes)
    if isinstance(source, Path) and (equations := cubic_equations(source)):
        of_stages = map_cells(lambda stage: equations.get(stage, ""), components.label("stage"))
        given = components.label(EQUATION)
        labels = components.labels | {EQUATION: np.where(given == "", of_stages, given)}
        components = replace(components, labels=labels)
    return components, faults


def table_components(chosen: Table, notes: list[Note]) -> tuple[Components, _Faults]:
    """Return the components of one table, and the messages on their faulty values."""
    headings = constant_headings(chosen)
    kinds = [heading.quantity for heading in headings]
    if not set(kinds) & set(_NAMING):
        texts = [n for n, kind in enumerate(kinds) if not kind and not chosen.is_numeric(n)]
        if not texts or not any(chosen.headers):
            raise InputError(
                f"{chosen.place}: no column names the components. A table of constants has a "
                "header such as: component,Tc [K],Pc [bar],omega"
            )
        headings[texts[0]] = Heading("component")
    notes += chosen.notes
    table = replace(chosen, notes=notes)
    names, cas = names_of_rows(table, headings)
    faults: _Faults = {}
    components = with_columns(Components(names, cas), table, headings, faults)
    unknown = (n for n, h in enumerate(headings) if not h.quantity and table.headers[n])
    others = [table.label(n) for n in unknown if any(map(is_number, table.columns[n].tolist()))]
    has_basis = "SG" in components.columns or "smiles" in components.labels
    has_basis |= not components.columns.keys().isdisjoint(PARAMETER_UNITS)  # of PC-SAFT or CPA
    if (
        others
        and not has_basis
        and (lacking := [name for name in ("Tc", "Pc", "omega") if name not in kinds])
    ):
        advice = f"If one of {listed(others, 12)} is meant, rename it."
        table.note("missing-column", f"found no column of {listed(lacking)}. {advice}")
    named = names != ""
    if not named.all():
        table.note("rows-left-out", f"left out {(~named).sum()} rows that name no component.")
    if not named.any():
        raise InputError(f"{table.place}: there are no components under the header.")
    keys = np.array([name if len(name) < 3 else name.casefold() for name in names], dtype=object)
    # In parameters.csv a later stage of a fit supersedes an earlier one.
    staged = "stage" in components.labels
    merged, _, conflicts = _merged(components.take(named), keys[named], table.take(named), staged)
    return merged, faults if staged else conflicts | faults


def _file_of(source: Input) -> Input:
    """Return the source as a path, which for a result folder is that of its constants."""
    if not isinstance(source, pd.DataFrame):
        path = as_path(source)
        with suppress(OSError, ValueError):  # `load_tables` words the error
            in_result = (path / name for name in (FITTED_CONSTANTS, "components.csv"))
            return next(filter(Path.is_file, in_result), path)
    return source


def _tables(source: Input, notes: list[Note], hashes: list[tuple[str, str]]) -> list[Table]:
    """Read a file's tables, with those of simulators in our terms."""
    if not isinstance(source, pd.DataFrame):
        path, raw = as_path(source), b""
        with suppress(OSError, ValueError):  # `load_tables` words the error
            if path.is_file() and path.stat().st_size < XML_BYTES.most:
                raw = path.read_bytes()
        if eclipse.accepts(raw):
            hashes.append((path.name, hashlib.sha256(raw).hexdigest()))
            return eclipse.read(raw, path.name, notes)
    return [clapeyron.translated(table) for table in load_tables(source, hashes)]


def _row_per_component(table: Table) -> Table:
    """Transpose a table that was written with a column for each component."""
    if not table.columns or not 1 < len(table.rows) < 100 or len(table.columns) < 2:
        return table
    headers = list(table.texts(0))
    if not {"Tc", "Pc"} <= {parse_heading(header).quantity for header in headers}:
        return table
    cells = np.array(table.columns[1:], dtype=object)
    columns = [np.array(table.headers[1:], dtype=object), *cells.T]
    rows = np.full(len(cells), table.rows[0])
    return replace(table, headers=["component", *headers], columns=columns, rows=rows)


def constant_headings(table: Table) -> list[Heading]:
    """Parse the headers of a table of constants, where `w` is ω and `M` is the molar mass."""
    stripped = {header.strip() for header in table.headers}
    capitals = all(header == header.upper() for header in stripped)
    found: list[Heading] = []
    for position, header in enumerate(table.headers):
        heading = parse_heading(header)
        if header == "AC" or _OMEGA.fullmatch(lookup_key(header)):
            heading = Heading("omega")
        elif lookup_key(header) in ("cname", "cnames", "compname"):
            heading = Heading("component")
        elif header == "T_C":
            heading = Heading("Tc")
        elif header == "C" and not {"L", "M", "N"} <= stripped and _holds_counts(table, position):
            heading = Heading()
        elif header == "M" and not capitals:
            heading = Heading() if {"L", "N"} <= stripped else Heading("molar_mass")
        found.append(heading if heading.quantity in (*_KNOWN, *_NAMING) else Heading())
    return found


def _holds_counts(table: Table, position: int) -> bool:
    """Tell whether a column could hold carbon numbers, which no shift in m³/mol can be."""
    if not table.columns or not table.is_numeric(position):
        return False
    values = table.numbers(position)
    return bool((values >= 1).any() and not (values < 0).any())


def names_of_rows(table: Table, headings: list[Heading]) -> tuple[Texts, Texts]:
    """Return each row's name and CAS number. A CAS number, InChI or formula may be the name."""
    names, cas = repeated("", len(table.rows)), repeated("", len(table.rows))
    for kind in _NAMING:
        for column in [n for n, heading in enumerate(headings) if heading.quantity == kind][:1]:
            cells = table.texts(column)
            if kind == "cas":
                cas = cells = map_cells(lambda c: c.lstrip("0") if _CAS.fullmatch(c) else "", cells)
            # Clapeyron.jl joins synonyms with ~|~.
            names = np.where(names == "", map_cells(lambda c: c.split("~|~")[0], cells), names)
    return names, cas


def with_columns(
    components: Components, table: Table, headings: list[Heading], faults: _Faults | None = None
) -> Components:
    """Add the table's columns to its components: constants, other numbers, and text as labels."""
    known = {n: heading for n, heading in enumerate(headings) if heading.quantity in _KNOWN}
    columns, labels = constant_columns(components, table, known, faults), {}
    uncertain = uncertainty_columns(table, known)
    for position, header in enumerate(table.headers):
        if position in uncertain:
            continue
        if not header or headings[position].quantity not in ("", "formula", "inchi"):
            continue
        # Among numbers, "none" is a gap. Without any it is an answer, as for a `scheme`.
        texts = {str(cell).lower() for cell in table.columns[position].tolist()} - {"", "nan"}
        if not table.is_numeric(position) or texts == {"none"}:
            labels[_identifier(header.lower())] = table.texts(position)
            continue
        has_unit = re.search(r"[\[(/]", header) and not _ATOMIC_RATIO.fullmatch(header)
        readings = split_header(header) if has_unit else ()
        name, unit = next((pair for pair in readings if lookup_key(pair[0])), (header, None))
        name, unit = _parameter_heading(table, position) or (name, unit)
        values = table.numbers(position)
        name = _identifier(header if _identifier(name) in columns else name)
        if name not in columns and not np.isnan(values).all():
            values = unit.to_si(values) if unit else values
            columns[name] = constant_column(values, Rank.USER, table.place)
    for name, values in assay_columns(table, is_basis="Tc" not in columns).items():
        columns[name] = constant_column(values, Rank.USER, table.place)
    for name, column in columns.items():
        if (given := labels.pop(f"{name.lower()}_source", None)) is not None:
            sources = np.where(given == "", column.sources, column.sources + " (" + given + ")")
            columns[name] = constant_column(column.values, Rank.USER, sources, column.uncertainties)
    return replace(components, columns=columns, labels=labels)


def _parameter_heading(table: Table, position: int) -> tuple[str, units.Unit] | None:
    """Read a header such as `sigma [Å]`, whose unit may be a rare one."""
    parts = re.fullmatch(r"(\w+)\s*(?:[\[(]|/)\s*(.+?)[\])]?", table.headers[position].strip())
    if not parts or parts[1] not in PARAMETER_UNITS:
        return None
    unit = units.parse(re.sub(r"^[AÅÅ]$", "angstrom", parts[2]), rare=True)
    is_suitable = unit and unit.dimension == units.unit(PARAMETER_UNITS[parts[1]]).dimension
    return (parts[1], unit) if unit and is_suitable else None


def components_of_rows(
    table: Table, headings: list[Heading], known: dict[int, Heading], name: str
) -> tuple[Components, Integers]:
    """Return the distinct components of a table of measurements, and each row's index in them."""
    names, cas = names_of_rows(table, headings)
    blank = names == ""
    if blank.all() and name:
        names = repeated(name, len(names))
    elif blank.any():
        # A name written once, or in a merged cell, holds for the rows under it.
        _, counts = np.unique(names[~blank], return_counts=True)
        if blank[0] or (counts > 1).any():
            row = table.rows[np.argmax(blank)]
            advice = f", or give {option('component', 'NAME')}" if blank.all() else ""
            raise InputError(
                f"{table.place}, row {row}: the row names no component. Fill the name in{advice}."
            )
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(names))))
        names, cas = names[above], cas[above]
        table.note("filled-down", "rows with no name belong to the component above them.")
    components = Components(names, cas)
    components = replace(components, columns=constant_columns(components, table, known, None))
    merged, codes, conflicts = _merged(components, names, table, False)
    for message in conflicts.values():
        raise InputError(message)
    return merged, codes


def _merged(
    components: Components, keys: Texts, table: Table, last_wins: bool
) -> tuple[Components, Integers, _Faults]:
    """Merge the rows of equal key. Also return each row's new index, and the conflicts."""
    codes, distinct = pd.factorize(keys)
    conflicts: _Faults = {}

    def rows_of(name: str, values: Floats | Texts, given: Flags, check: bool) -> Integers:
        rows = np.flatnonzero(given)[:: 1 if last_wins else -1]
        chosen = first.copy()
        chosen[codes[rows]] = rows
        for row in np.flatnonzero(given & (values != values[chosen[codes]]))[: 1000 * check]:
            conflicts.setdefault(
                components.names[first[codes[row]]],
                f"{table.place}, rows {table.rows[chosen[codes[row]]]} and {table.rows[row]}: "
                f"'{components.names[row]}' has two values of {name}. Delete or rename one.",
            )
        return chosen

    first = np.zeros(len(distinct), dtype=np.intp)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    columns = {
        name: column.take(rows_of(name, column.values, ~np.isnan(column.values), name in _KNOWN))
        for name, column in components.columns.items()
    }
    labels = {
        name: label[rows_of(name, label, label != "", False)]
        for name, label in components.labels.items()
    }
    cas = components.cas[rows_of("CAS", components.cas, components.cas != "", True)]
    merged = Components(components.names[first], cas, with_critical_volume(columns), labels)
    return merged, codes, conflicts


def _identifier(name: str) -> str:
    """Turn a header into a name that formulas can use."""
    word = re.sub(r"\W+", "_", units.normalized(name)).strip("_")
    return word if word.isidentifier() and not keyword.iskeyword(word) else f"_{word}"

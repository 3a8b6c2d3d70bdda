"""Tables of constants and parameters, and such columns in other tables."""

import keyword
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Integers, Texts
from ...errors import AcentricWarning, InputError
from ...models.quantities import CONSTANTS, UNITS, R
from .. import units
from ..components import Column, Components, Rank
from ..constants import column as constant_column
from ..constants import complete, with_critical_volume
from ..identity import explain_unknown
from . import vocabulary
from .block import repeated
from .files import Input, load_tables
from .headings import Heading, name_and_unit, parse_heading, require_unit
from .numbers import is_missing, is_number
from .table import Table
from .text import squashed

_KNOWN = {*CONSTANTS, *vocabulary.PARAMETERS.values()}
_NAMING = ("component", "cas", "inchi", "formula")
_CAS = re.compile(r"\d{2,9}-\d\d-\d[op]?")
# From helium to tungsten, and from hydrogen to heavy residues.
_RANGES = {
    "Tc": (2, 3e4), "Pc": (2e4, 5e9), "omega": (-1, 5), "Zc": (0.01, 1.5), "vc": (5e-6, 0.05),
    "rhoc": (20, 2e5), "molar_mass": (1e-3, 20), "dipole": (0, 50), "c": (-0.01, 0.01),
}  # fmt: skip
_USUAL = {
    "Tc": ("°C",), "Pc": ("bar", "MPa", "kPa"), "c": ("cm3/mol",), "molar_mass": ("g/mol",),
    "vc": ("cm3/mol", "L/mol"), "rhoc": ("mol/L", "kg/m3", "g/cm3"),
}  # fmt: skip


def read_constants(source: Input) -> Components:
    """A user's table of constants, parameters and descriptors, in SI."""
    components, faults = constants_table(source, [], [])
    for message in list(faults.values())[:5]:
        warnings.warn(f"{message} That value was left out.", AcentricWarning, stacklevel=2)
    return components


def constants_table(
    source: Input, notes: list[str], hashes: list[tuple[str, str]]
) -> tuple[Components, dict[str, str]]:
    """The table, and a message for each name with a value that is impossible or contradicted.

    Handbook tables have a few. They matter only if that component is used.
    """
    tables = load_tables(source, hashes)
    found = [(table, constant_headings(table)) for table in tables]
    table, headings = max(found, key=lambda pair: len({h.quantity for h in pair[1]} & _KNOWN))
    kinds = [heading.quantity for heading in headings]
    if not set(kinds) & set(_NAMING):
        wordy = [n for n, kind in enumerate(kinds) if not kind and not _is_numeric(table, n)]
        if not wordy or not any(table.headers):
            raise InputError(
                f"{table.place}: no column names the components. A table of constants has a "
                "header such as: component,Tc [K],Pc [bar],omega"
            )
        headings[wordy[0]] = Heading("component")
    notes += table.notes
    notes += [f"{other.place}: not read for constants." for other in tables if other is not table]
    names, cas = names_of_rows(table, headings)
    faults: dict[str, str] = {}
    components = with_columns(Components(names, cas), table, headings, notes, faults)
    if (names == "").any():
        notes.append(f"{table.place}: left out {(names == '').sum()} rows that name no component.")
    if not (names != "").any():
        raise InputError(f"{table.place}: there are no components under the header.")
    keys = np.array([name if len(name) < 3 else name.casefold() for name in names], dtype=object)
    # In parameters.csv a later stage of a fit supersedes an earlier one.
    staged = "stage" in components.labels
    named = names != ""
    merged, _, conflicts = _merged(components.take(named), keys[named], table.take(named), staged)
    return _derived(merged), faults if staged else conflicts | faults


def constant_headings(table: Table) -> list[Heading]:
    """Headings for a table of constants, where `w` is ω, and `M` is the molar mass."""
    bare = {header.strip() for header in table.headers}
    capitals = all(header == header.upper() for header in bare)
    found: list[Heading] = []
    for header in table.headers:
        heading = parse_heading(header)
        if header.lower() == "w":
            heading = Heading("omega")
        elif header == "T_C":
            heading = Heading("Tc")
        elif header == "M" and not capitals:
            heading = Heading() if {"L", "N"} <= bare else Heading("molar_mass")
        found.append(heading if heading.quantity in (*_KNOWN, *_NAMING) else Heading())
    return found


def names_of_rows(table: Table, headings: list[Heading]) -> tuple[Texts, Texts]:
    """Each row's name and CAS number. Failing a name, a CAS number, InChI or formula is one."""
    names, cas = repeated("", len(table.rows)), repeated("", len(table.rows))
    for kind in _NAMING:
        for column in [n for n, heading in enumerate(headings) if heading.quantity == kind][:1]:
            codes, distinct = pd.factorize(table.texts(column))
            cells = list(distinct)
            if kind == "cas":
                cells = [cell.lstrip("0") if _CAS.fullmatch(cell) else "" for cell in cells]
                cas = np.array(cells, dtype=object)[codes]
            # Clapeyron.jl joins synonyms with ~|~.
            first = np.array([cell.split("~|~")[0] for cell in cells], dtype=object)
            names = np.where(names == "", first[codes], names)
    return names, cas


def with_columns(
    components: Components,
    table: Table,
    headings: list[Heading],
    notes: list[str],
    faults: dict[str, str] | None = None,
) -> Components:
    """One component a row, with every column: constants, further numbers, and text as labels."""
    known = {n: heading for n, heading in enumerate(headings) if heading.quantity in _KNOWN}
    columns, labels = _constants(components, table, known, notes, faults), {}
    for position, header in enumerate(table.headers):
        if not header or headings[position].quantity not in ("", "formula", "inchi"):
            continue
        if not _is_numeric(table, position):
            labels[_identifier(header.lower())] = table.texts(position)
            continue
        readings = name_and_unit(units.plain(header[:120])) if re.search(r"[\[(/]", header) else ()
        name, unit = next((pair for pair in readings if squashed(pair[0])), (header, None))
        values = table.numbers(position)
        name = _identifier(header if _identifier(name) in columns else name)
        if name not in columns and not np.isnan(values).all():
            values = unit.to_si(values) if unit else values
            columns[name] = constant_column(values, Rank.USER, table.place)
    for name, column in columns.items():
        if (given := labels.pop(f"{name.lower()}_source", None)) is not None:
            sources = np.where(given == "", column.sources, column.sources + " (" + given + ")")
            columns[name] = constant_column(column.values, Rank.USER, sources)
    return replace(components, columns=columns, labels=labels)


def components_of_rows(
    table: Table, headings: list[Heading], known: dict[int, Heading], name: str, notes: list[str]
) -> tuple[Components, Integers]:
    """The distinct components of a table of measurements, and each row's."""
    names, cas = names_of_rows(table, headings)
    blank = names == ""
    if blank.all() and name:
        names = repeated(name, len(names))
    elif blank.any():
        # A name written once, or in a merged cell, holds for the rows under it.
        _, counts = np.unique(names[~blank], return_counts=True)
        if blank[0] or (counts > 1).any():
            raise InputError(
                f"{table.place}, row {table.rows[np.argmax(blank)]}: the row names no component. "
                "Fill the name in" + (", or give --component NAME." if blank.all() else ".")
            )
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(names))))
        names, cas = names[above], cas[above]
        notes.append(f"{table.place}: rows with no name belong to the component above them.")
    components = Components(names, cas)
    components = replace(components, columns=_constants(components, table, known, notes))
    merged, codes, conflicts = _merged(components, names, table, False)
    for message in conflicts.values():
        raise InputError(message)
    return _derived(merged), codes


def _derived(components: Components) -> Components:
    return replace(components, columns=with_critical_volume(components.columns))


def _merged(
    components: Components, keys: Texts, table: Table, last_wins: bool
) -> tuple[Components, Integers, dict[str, str]]:
    """One row a key, each value from the first row that has one; and each row's new place."""
    codes, distinct = pd.factorize(keys)
    conflicts: dict[str, str] = {}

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
    return Components(components.names[first], cas, columns, labels), codes, conflicts


def _constants(
    components: Components,
    table: Table,
    known: dict[int, Heading],
    notes: list[str],
    faults: dict[str, str] | None = None,
) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    # Volumes and densities come last: their conversion may need the others.
    for position in sorted(known, key=lambda n: known[n].quantity in ("vc", "rhoc", "c")):
        heading, source = known[position], table.place
        name, place = heading.quantity, f"{table.place}, column {table.label(position)}"
        if name in columns:
            notes.append(f"{place}: ignored, as {name} is given twice.")
            continue
        require_unit(heading, place)
        values = table.numbers(position)
        so_far = replace(components, columns=columns)
        unit = heading.unit or _evident_unit(name, values, so_far)
        if unit and not heading.unit:
            source += f" (read as {unit.text})"
            notes.append(f"{place}: has no unit, and can only be in {unit.text}.")
        if unit:
            values = to_molar(values, unit, UNITS[name], so_far, place)
        for row, message in _impossible(name, values, heading, table, position):
            if faults is None:
                raise InputError(message)
            faults[components.names[row]], values[row] = message, np.nan
        columns[name] = constant_column(values, Rank.USER, source)
    return columns


def to_molar(values: Floats, unit: units.Unit, si: str, rows: Components, place: str) -> Floats:
    """Values in SI, one for each of `rows`, whose molar masses are looked up if need be."""
    molar_mass = rows.values("molar_mass")
    if units.per_mass(unit, si):
        wanted = np.flatnonzero(np.isnan(molar_mass) & ~np.isnan(values))
        molar_mass = molar_mass.copy()
        molar_mass[wanted] = complete(rows.take(wanted), ["molar_mass"]).values("molar_mass")
        for row in wanted[np.isnan(molar_mass[wanted])]:
            why = explain_unknown(rows.names[row]) if rows.names[row] else ""
            raise InputError(f"{place}: {unit.text} needs a column molar_mass. {why}".strip())
    return units.to_molar(values, unit, si, molar_mass)


def _evident_unit(name: str, values: Floats, others: Components) -> units.Unit | None:
    """The unit of a bare molar mass, vc or rhoc, where the numbers allow one only, and not SI."""
    if name == "molar_mass":
        given = values[~np.isnan(values)]
        return units.unit("g/mol") if len(given) and given.min() > 1.5 else None
    if name not in ("vc", "rhoc"):
        return None
    fitting = []
    for unit in map(units.unit, (UNITS[name], *_USUAL[name])):
        with np.errstate(all="ignore"):
            volume = units.to_molar(values, unit, "m3/mol", others.values("molar_mass"))
            Zc = volume * others.values("Pc") / (R * others.values("Tc"))
        if not np.isnan(Zc).all() and 0.15 < np.nanmedian(Zc) < 0.4:
            fitting.append(unit)
    return fitting[0] if len(fitting) == 1 and fitting[0].text != UNITS[name] else None


def _impossible(
    name: str, values: Floats, heading: Heading, table: Table, column: int
) -> Iterator[tuple[int, str]]:
    """The rows whose value no fluid has, each with a message. If most have, the unit is wrong."""
    low, high = _RANGES.get(name, (-np.inf, np.inf))
    outside, unit = np.flatnonzero((values < low) | (values > high)), UNITS.get(name, "")
    mostly = 2 * len(outside) > (~np.isnan(values)).sum()
    for row in outside.tolist():
        fault = (
            f"{table.place}, row {table.rows[row]}, column {table.label(column)}: no fluid has "
            f"{name} = {values[row]:g} {unit}"
        ).strip()
        if mostly and name in _USUAL:
            given = heading.unit.text if heading.unit else unit
            others = [text for text in (unit, *_USUAL[name]) if text != given]
            raise InputError(
                f"{fault}. Is the column in {' or '.join(others)}? Put its unit in the header, "
                f"as in '{name} [{others[0]}]'."
            )
        yield row, f"{fault}. Correct it, or empty the cell."


def _is_numeric(table: Table, column: int) -> bool:
    return all(is_number(cell) or is_missing(cell) for cell in table.columns[column].tolist())


def _identifier(name: str) -> str:
    word = re.sub(r"\W+", "_", units.plain(name)).strip("_")
    return word if word.isidentifier() and not keyword.iskeyword(word) else f"_{word}"

"""Tables of measurements, wide or tidy, to blocks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Flags, Integers, Texts
from ...errors import InputError, listed
from ...models.quantities import CONSTANTS, LIQUID, PHASES, VAPOR
from .. import units
from . import layout, vocabulary
from .block import Block, Series, repeated
from .constants import components_of_rows
from .headings import SI, Heading, name_and_unit, parse_heading, require_unit
from .numbers import is_missing
from .table import Table
from .text import squashed

_LABELS = ("component", "cas", "inchi", "formula", "phase", "source", "property", "unit")


def blocks(table: Table, name: str, notes: list[str]) -> list[Block]:
    """The table's rows. `name` is their component, where no column gives one."""
    found = layout.headings(table)
    at = {heading.quantity: n for n, heading in reversed(list(enumerate(found)))}
    at |= {h.quantity: n for n, h in reversed(list(enumerate(found))) if not h.is_uncertainty}
    notes += table.notes
    if not len(table.rows):
        raise InputError(f"{table.place}: there are no rows of data under the header.")
    if "composition" in at and not table.is_empty(at["composition"]):
        raise InputError(
            f"{table.place}: column {table.label(at['composition'])} shows that this is a mixture, "
            "and only pure fluids can be fitted. Keep the pure fluid's rows and delete that column."
        )
    phase, saturated, fluid = phases_of_rows(table, at.get("phase"))
    if not fluid.all():
        notes.append(f"{table.place}: left out {(~fluid).sum()} rows of solids.")
        table, phase, saturated = table.take(fluid), phase[fluid], saturated[fluid]
    constants = {n: h for n, h in enumerate(found) if h.quantity in CONSTANTS}
    components, component = components_of_rows(table, found, constants, name, notes)
    source = repeated(table.place, len(table.rows))
    if "source" in at:
        given = table.texts(at["source"])
        source = np.where(given == "", source, given)
    T = _series(table, at["T"], found[at["T"]])
    p = (
        _series(table, at["p"], found[at["p"]])
        if "p" in at and not found[at["p"]].is_uncertainty
        else None
    )
    block = Block(
        table.place, table.rows, components, component, T, p, [], phase, saturated, source,
        in_file=table.in_file,
    )  # fmt: skip
    used = {*constants, at["T"], *(at[label] for label in _LABELS[:6] if label in at)}
    read = _tidy if {"property", "value"} <= at.keys() else _wide
    result = read(table, found, at, block, used, notes)
    ignored = [n for n in range(len(found)) if n not in used and not table.is_empty(n)]
    if ignored:
        labels = listed(map(table.label, ignored), 30)
        notes.append(f"{table.place}: ignored column{'s' * (len(ignored) > 1)} {labels}.")
    return result


def phases_of_rows(table: Table, column: int | None) -> tuple[Integers, Flags, Flags]:
    """Each row's phase, whether it is saturated, and whether it is a fluid at all."""
    cells = repeated("", len(table.rows)) if column is None else table.texts(column)
    codes, distinct = pd.factorize(cells)
    meanings = []
    for code, cell in enumerate(distinct):
        meaning = "" if is_missing(cell) else vocabulary.PHASE_CELLS.get(squashed(cell))
        if meaning is None:
            raise InputError(
                f"{table.place}, row {table.rows[np.argmax(codes == code)]}: '{cell[:40]}' is not "
                "a phase. Write liquid, vapor, supercritical, saturated liquid, saturated vapor "
                "or solid, or leave the cell empty."
            )
        meanings.append(meaning.split() or [""])
    phase = [PHASES.index(words[0]) if words[0] in PHASES else 0 for words in meanings]
    return (
        np.array(phase, dtype=np.int8)[codes],
        np.array(["sat" in words for words in meanings], dtype=bool)[codes],
        np.array(["solid" not in words for words in meanings], dtype=bool)[codes],
    )


def _series(table: Table, column: int, heading: Heading, label: str = "") -> Series:
    label = label or f"column {table.label(column)}"
    require_unit(heading, f"{table.place}, {label}")
    return Series(
        label,
        "v" if heading.quantity == "rho" else heading.quantity,
        table.numbers(column),
        heading.unit or heading.default_unit(),
        heading.unit is not None,
        heading.phase,
        heading.saturated,
    )


def _with_uncertainty(table: Table, column: int, heading: Heading, series: Series) -> Series | None:
    """The series with this column as its uncertainty, if the column can be that."""
    require_unit(heading, f"{table.place}, column {table.label(column)}")
    values = table.numbers(column)
    unit = heading.unit
    if (values < 0).any():  # deviations from a fit have signs
        return None
    if unit.dimension == units.NUMBER if unit else heading.tags & {"relative", "percent"}:
        scale = unit.scale if unit else 0.01 if "percent" in heading.tags else 1.0
        values = values * scale * abs(series.values + series.unit.offset / series.unit.scale)
    elif unit and unit.dimension != series.unit.dimension:
        return None
    elif unit:
        values = values * (unit.scale / series.unit.scale)
    return replace(series, uncertainty=values / 2 if "expanded" in heading.tags else values)


def _with_customary_unit(heading: Heading, found: list[Heading], T: Series) -> Heading | None:
    """For a column with no unit: that of the other enthalpies, or the steam tables' for vf, hfg."""
    if heading.quantity in ("h", "h_vap"):
        others = {h.unit for h in found if h.quantity in ("h", "enthalpy") and h.unit}
        if len(others) == 1:
            return replace(heading, unit=others.pop())
    if heading.quantity in ("v", "h", "h_vap") and heading.tags & {"f", "g", "fg"}:
        choices = ("m3/kg", "ft3/lb") if heading.quantity == "v" else ("kJ/kg", "Btu/lb")
        return replace(heading, unit=units.unit(choices[T.unit.scale != 1]))
    return None


def _wide(
    table: Table,
    found: list[Heading],
    at: dict[str, int],
    block: Block,
    used: set[int],
    notes: list[str],
) -> list[Block]:
    series: dict[int, Series] = {}
    for column, heading in enumerate(found):
        if heading.quantity in ("p", "h", *layout.MEASURED) and not heading.is_uncertainty:
            customary = None if heading.unit else _with_customary_unit(heading, found, block.T)
            one = _series(table, column, customary or heading)
            if not np.isnan(one.values).all():
                series[column] = replace(one, stated=heading.unit is not None)
    for column, heading in enumerate(found):
        owner = _owner(column, found, list(series)) if heading.is_uncertainty else None
        if owner is None or series[owner].uncertainty is not None:
            continue
        if weighted := _with_uncertainty(table, column, heading, series[owner]):
            series[owner] = weighted
            used.add(column)
            if "expanded" in heading.tags:
                notes.append(f"{table.place}: halved {table.label(column)}, as expanded (k = 2).")
    used.update(series)
    pressures = [one for one in series.values() if one.quantity == "p"]
    measured = [one for one in series.values() if one.quantity != "p"]
    kinds, phases = {one.quantity for one in measured}, {one.phase for one in measured}
    if pressures and "psat" in kinds:  # only the columns that name no phase are at p
        measured = [replace(one, saturated=one.saturated or one.phase != 0) for one in measured]
        return [replace(block, p=pressures[0], series=measured)]
    saturated = bool(kinds & {"psat", "h_vap", "c_sat"}) or {LIQUID, VAPOR} <= phases
    saturated |= found[at["T"]].saturated or any(one.saturated for one in measured)
    if saturated or not measured:
        if not saturated and (block.phase != 0).any() and not block.saturated.all():
            return [replace(block, p=pressures[0] if pressures else None, undecided=True)]
        measured[:0] = [replace(one, quantity="psat") for one in pressures]
        return [replace(block, p=None, series=measured, saturated=np.ones_like(block.saturated))]
    if not pressures:
        _refuse_hidden_pressure(table, used)
    block = replace(block, p=pressures[0] if pressures else None, undecided=True)
    return [replace(block, series=[*pressures[1:], *measured])]


def _refuse_hidden_pressure(table: Table, used: set[int]) -> None:
    """With no pressure the rows count as saturated, which a pressure not understood would belie."""
    for column, header in enumerate(table.headers):
        readings = name_and_unit(units.plain(header[:120]))
        has_pressure = any(unit.dimension == units.PRESSURE for _, unit in readings)
        if has_pressure and column not in used and not parse_heading(header).quantity:
            raise InputError(
                f"{table.place}: is column {table.label(column)} the pressure? {layout.ADVICE}"
            )


def _owner(column: int, found: list[Heading], measured: list[int]) -> int | None:
    """The column that an uncertainty belongs to: the one it names, or else the one before it."""
    heading = found[column]
    if heading.quantity == "uncertainty":
        return column - 1 if column - 1 in measured else None
    same = {"p", "psat"} if heading.quantity in ("p", "psat") else {heading.quantity}
    named = [n for n in measured if found[n].quantity in same]
    named = [n for n in named if heading.phase in (0, found[n].phase)]
    return min(named, key=lambda n: (n > column, abs(n - column)), default=None)


def _tidy(
    table: Table,
    found: list[Heading],
    at: dict[str, int],
    block: Block,
    used: set[int],
    notes: list[str],
) -> list[Block]:
    spread = next(
        (n for n, h in enumerate(found) if h.is_uncertainty and h.quantity not in SI), None
    )
    used.update(
        n for n in (*map(at.get, ("property", "value", "unit", "p")), spread) if n is not None
    )
    names: Texts = table.texts(at["property"])
    if "unit" in at:
        given = table.texts(at["unit"])
        names = np.where(given == "", names, names + " [" + given + "]")
    elif unit := found[at["value"]].unit:
        names = names + f" [{unit.text}]"
    codes, distinct = pd.factorize(names)
    starts = np.searchsorted(np.sort(codes), np.arange(len(distinct) + 1))
    order = np.argsort(codes, kind="stable")
    result, skipped = [], []
    for code, name in enumerate(distinct):
        rows = order[starts[code] : starts[code + 1]]
        heading = parse_heading(name)
        if heading.quantity == "h" and heading.tags & {"vap", "v"}:
            heading = replace(heading, quantity="h_vap", phase=0)
        elif heading.quantity == "p":
            heading = replace(heading, quantity="psat")
        if heading.quantity not in layout.MEASURED or heading.is_uncertainty:
            skipped.append(f"'{name[:40]}' ({len(rows)} rows)")
            continue
        part = table.take(rows)
        series = _series(part, at["value"], heading, f"property '{name}'")
        if spread is not None:
            series = _with_uncertainty(part, spread, found[spread], series) or series
        one = replace(block.take(rows), series=[series], undecided=False)
        if series.saturated or series.quantity in ("psat", "h_vap", "c_sat"):
            one = replace(one, p=None, saturated=np.ones(len(rows), dtype=bool))
        result.append(replace(one, tidy=True, undecided=series.phase != 0))
    if skipped:
        notes.append(f"{table.place}: ignored the properties {listed(skipped, 12)}.")
    return result

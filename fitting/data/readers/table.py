"""Grids of cells, and the tables in them: title, header, rows of units, body, footnotes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Integers, Texts
from ...errors import InputError
from .. import limits
from .headings import is_header_part, is_unit, parse_heading
from .numbers import decimal_marks, is_missing, is_number, numbers
from .text import Cells, clean, squashed, texts

_SUMMARIES = {"total", "totals", "sum", "grandtotal", "subtotal", "average", "mean", "avg"}
_SAMPLE = 200


@dataclass(frozen=True)
class Grid:
    """The cells of a sheet or a text file. Each is a str, empty if need be, or a float."""

    place: str
    cells: Texts
    sheet: str = ""
    comments: tuple[str, ...] = ()
    widths: tuple[int, ...] = ()  # of the first lines of a text file, where lines may differ
    decimal: str = ""  # the mark to assume where no number shows it


@dataclass(frozen=True)
class Table:
    """Columns under their headers."""

    place: str
    headers: list[str]
    columns: list[Cells]
    rows: Integers  # counted from 1
    title: str = ""  # of the sheet, or above the table: it may be the fluid's name
    preamble: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()  # what stands above each header
    notes: list[str] = field(default_factory=list)
    decimal: str = ""
    in_file: bool = True

    @cached_property
    def _marks(self) -> str:
        step = max(1, len(self.rows) // _SAMPLE)
        samples = [column[::step] for column in self.columns if column.dtype == object]
        # A list of references such as 3,4 must not pass for a decimal comma.
        numeric = [cells for cells in samples if all(is_number(c) or is_missing(c) for c in cells)]
        return decimal_marks(cell for cells in numeric for cell in cells) or self.decimal

    def label(self, column: int) -> str:
        return f"'{self.headers[column][:60]}'" if self.headers[column] else f"no. {column + 1}"

    def numbers(self, column: int) -> Floats:
        def place(position: int) -> str:
            return f"{self.place}, row {self.rows[position]}, column {self.label(column)}"

        return numbers(self.columns[column], self._marks, place)

    def texts(self, column: int) -> Texts:
        return texts(self.columns[column])

    def is_empty(self, column: int) -> bool:
        return all(is_missing(cell) for cell in self.columns[column])

    def take(self, rows: Integers | Flags) -> "Table":
        columns = [column[rows] for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows], decimal=self._marks)


def from_frame(frame: pd.DataFrame, place: str) -> Table:
    """A DataFrame as a table. An index that says something is a column too."""
    if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index.dtype):
        repeated = all(name in frame.columns for name in frame.index.names)
        frame = frame.reset_index(drop=repeated, allow_duplicates=True)
    headers, columns = [], []
    for name, series in frame.items():
        parts = [clean(part) for part in (name if isinstance(name, tuple) else (name,))]
        headers.append(_stacked([part for part in parts if not part.startswith("Unnamed: ")]))
        if series.dtype.kind in "fiu":
            columns.append(series.to_numpy(dtype=float, na_value=np.nan))
        else:
            cells = series.astype(object).where(series.notna(), "")
            columns.append(np.array([as_cell(cell) for cell in cells.tolist()], dtype=object))
    return Table(place, headers, list(columns), np.arange(1, len(frame) + 1), in_file=False)


def as_cell(value: object) -> str | float:
    return value if isinstance(value, str | float) else "" if value is None else str(value)


def find_tables(grid: Grid) -> list[Table]:
    """The tables of a grid, one under another. A table with no header gets empty headers."""
    limits.COLUMNS.check(grid.cells.shape[1], grid.place)
    filled = grid.cells != ""
    used = np.flatnonzero(filled.any(axis=0))
    if not len(used):
        return []
    cells = grid.cells[:, used[0] : used[-1] + 1]
    numeric = _numeric_rows(cells, filled.any(axis=1))
    wordy = [
        row for row in np.flatnonzero(~numeric & filled.any(axis=1)).tolist() if _words(cells[row])
    ]
    heads = _header_rows(cells, wordy, np.cumsum(numeric))
    content = numeric.copy()
    content[wordy] = True
    if not heads:
        return [_headless(grid, cells, numeric, content)] if numeric.any() else []
    tables, start = [], 0
    for head, end in zip(heads, [*heads[1:], len(cells)], strict=True):
        above = start + np.flatnonzero(content[start:head])
        below = head + 1 + np.flatnonzero(content[head + 1 : end])
        if numeric[below].any() and (end < len(cells) or _ends_in_notes(cells, below, numeric)):
            below = below[: np.flatnonzero(numeric[below])[-1] + 1]
        if head < len(grid.widths):
            _check_width(grid, below, grid.widths[head])
        tables.append(_table(grid, cells, above, head, below, numeric))
        start = below[-1] + 1 if len(below) else head + 1
    titles = [table.preamble[-1] if table.preamble else "" for table in tables]
    if len(set(titles)) > 1 and all(titles):
        return [replace(table, title=title) for table, title in zip(tables, titles, strict=True)]
    return [replace(table, preamble=(*table.preamble, *tables[0].preamble)) for table in tables]


def _words(row: Texts) -> list[str]:
    return [clean(cell) for cell in row if cell != "" and not is_missing(cell)]


def _numeric_rows(cells: Texts, filled: Flags) -> Flags:
    """Which rows hold a number. Trying the fullest column first settles nearly all of them."""
    sample = cells[:: max(1, len(cells) // 20)]
    counts = [sum(map(is_number, column)) for column in sample.T]
    numeric = np.zeros(len(cells), dtype=bool)
    for column in np.argsort(counts)[::-1]:
        rows = np.flatnonzero(filled & ~numeric)
        numeric[rows] = [is_number(cell) for cell in cells[rows, column].tolist()]
    return numeric


def _score(row: Texts) -> float:
    headings = [parse_heading(word) for word in _words(row)]
    kinds = {(heading.quantity, heading.phase): heading.weak for heading in headings}
    return sum(0.6 if weak else 1 for (quantity, _), weak in kinds.items() if quantity)


def _header_rows(cells: Texts, wordy: Sequence[int], numbers_above: Integers) -> list[int]:
    """In each run of rows without numbers, the one that reads best as a header, if any does."""
    best: dict[int, tuple[float, int]] = {}
    for row in wordy:
        run, score = int(numbers_above[row]), _score(cells[row])
        if score > best.get(run, (0, 0))[0] and (run < numbers_above[-1] or not run):
            best[run] = (score, row)
    sure = [row for score, row in best.values() if score > 1.1]
    # One known word makes a header only of a row that spans the numbers under it.
    return (
        sure
        or [
            row
            for _, row in best.values()
            if numbers_above[row] < 10 and len(_words(cells[row])) >= min(2, cells.shape[1])
        ][-1:]
    )


def _ends_in_notes(cells: Texts, below: Integers, numeric: Flags) -> bool:
    """Whether the last rows are footnotes, and not components that have only text."""
    last = below[np.flatnonzero(numeric[below])[-1]]
    return last + 1 not in below or len(_words(cells[last + 1])) < 2


def _check_width(grid: Grid, body: Integers, width: int) -> None:
    beyond = grid.cells[body, width:]
    for position in np.flatnonzero((beyond != "").any(axis=1)):
        if any(map(is_number, beyond[position])):
            raise InputError(
                f"{grid.place}, row {body[position] + 1}: more cells than the header's {width}. "
                "Put quotes around a name or a number that holds the separator, such as a "
                "decimal comma, or give every column a header."
            )


def _stacked(parts: Sequence[str]) -> str:
    """One header from the cells that stand above each other."""
    header = ""
    for part in parts:
        bare = part.strip("[]() ")
        if header and is_unit(bare):
            said = re.search(rf"[\[(/ ]{re.escape(bare)}[\]) ]*$", header)
            header += "" if said else f" [{bare}]"
        elif not is_missing(bare):
            header = f"{header} {part}".strip()
    return header


def _table(
    grid: Grid, cells: Texts, above: Integers, head: int, below: Integers, numeric: Flags
) -> Table:
    stack = [head]
    for row in below[:3]:
        words = _words(cells[row])
        if numeric[row] or 2 * sum(map(is_header_part, words)) < len(words):
            break
        stack.append(row)
    layers = [[clean(cell) for cell in cells[row]] for row in stack]
    for upper, lower in pairwise(layers):
        for column in range(1, len(upper)):  # a merged cell spans "liquid" and "vapor"
            if not upper[column] and parse_heading(f"{lower[column]} v").phase:
                upper[column] = upper[column - 1]
    headers = [_stacked(parts) for parts in zip(*layers, strict=True)]
    groups = [""] * len(headers)
    if len(above) and above[-1] == head - 1 and not numeric[head - 1]:
        for column, cell in enumerate(cells[head - 1]):
            groups[column] = clean(cell) or (groups[column - 1] if column else "")
        if len(set(groups)) > 1:
            headers = list(map(_grouped, groups, headers))
    table = _body(grid, cells, headers, above, below[len(stack) - 1 :])
    return replace(table, groups=tuple(groups))


def _grouped(group: str, header: str) -> str:
    """A header with the words above it, where they add to its meaning."""
    own = parse_heading(header)
    for joined in (_stacked([group, header]), _stacked([header, group])):
        both = parse_heading(joined)
        if (
            both.quantity
            and not both.weak
            and (not own.quantity or own.weak or both.quantity == own.quantity)
        ):
            return joined
    return header


def _headless(grid: Grid, cells: Texts, numeric: Flags, content: Flags) -> Table:
    rows = np.flatnonzero(numeric)
    full = (row for row in rows[:_SAMPLE] if sum(map(is_number, cells[row])) > 1)
    first = next(full, rows[0])
    above = np.flatnonzero(content[:first])
    named = [row for row in above[-2:] if len(_words(cells[row])) > 1 and not numeric[row]]
    headers = [_stacked([clean(cell) for cell in column]) for column in cells[named].T]
    return _body(grid, cells, headers, above, first + np.flatnonzero(content[first : rows[-1] + 1]))


def _body(grid: Grid, cells: Texts, headers: list[str], above: Integers, body: Integers) -> Table:
    notes = []
    while len(body) > 1 and _SUMMARIES & {squashed(word) for word in _words(cells[body[-1]])[:1]}:
        if _words(cells[body[-1]])[0] == _words(cells[body[-2]])[0]:
            break
        notes.append(f"{grid.place}: left out row {body[-1] + 1}, which sums up the others.")
        body = body[:-1]
    preamble = (*grid.comments, *(": ".join(_words(cells[row])) for row in above[-_SAMPLE:]))
    columns: list[Cells] = [column[body] for column in cells.T]
    return Table(
        grid.place, headers, columns, body + 1, grid.sheet, preamble, (), notes, grid.decimal
    )

"""The rows and columns of a table of constants that nothing reads."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ...components.estimates.columns import goes_with_estimates
from ...components.ideal_gas import POLYNOMIAL
from ...components.identity import find
from ...components.structure import DESCRIPTORS
from ...components.table import Components
from ...data.readers.assay import describes_a_cut
from ...errors import listed
from ...formulas.parse import parse
from ...models.graph import DERIVED
from ...models.model import Model
from ...notes import Note, Severity
from ...quantities import CONSTANTS, UNITS, equivalents
from ...text import counted, plural
from .wording import TOPIC, nearest

# Facts of a fluid. A table may hold them whether or not this model needs them.
_FACTS = {*CONSTANTS, *UNITS, *DERIVED, *DESCRIPTORS, *POLYNOMIAL} - {"c"}
_OF_A_FIT = {"n_points", "objective"}  # in parameters.csv
_MOST_COMPARED = 50  # fluids without a row, for which a misspelled row is sought


def table_notes(
    table: Components,
    fluids: Sequence[Components],
    is_whole: bool,
    models: Sequence[Model],
    symbols: Collection[str] = (),
    are_tabulated: bool = False,
) -> Iterator[Note]:
    """Yield one note at most, which is a warning if a name looks misspelled.

    `is_whole` says that `fluids` are all that the user has data for; after a choice among them,
    rows are expected to be left over. `symbols` are the names that a study itself reads.
    `are_tabulated` says that the models' own fitted values stand for every fluid.
    """
    columns, meant = _unused_columns(table, models, symbols, are_tabulated)
    rows, meant_rows = _unused_rows(table, fluids, is_whole)
    parts = []
    if columns:
        parts.append(f"the {plural('column', len(columns))} {_listed_first(columns, meant)}")
    if rows:
        subject = counted(len(rows), "row")
        parts.append(f"{subject} of no fluid in use ({_listed_first(rows, meant_rows)})")
    if parts:
        guesses = [f"'{right}' for '{wrong}'" for wrong, right in (meant | meant_rows).items()]
        text = f"Not used in the table of constants: {'; '.join(parts)}."
        text += f" Did you mean {listed(guesses, 4)}?" if guesses else ""
        yield Note(TOPIC, text, Severity.WARNING if guesses else Severity.NOTE)


def _listed_first(names: list[str], first: Collection[str]) -> str:
    return listed(sorted(names, key=lambda name: name not in first), 3)


def _unused_columns(
    table: Components, models: Sequence[Model], symbols: Collection[str], are_tabulated: bool
) -> tuple[list[str], dict[str, str]]:
    """Return the numeric columns that nothing reads, and for the misspelled ones the right name."""
    known = {*_FACTS, *symbols, *(_OF_A_FIT if "stage" in table.labels else ())}
    names = [
        name
        for name in table.columns
        if name not in known and not name.endswith(("_stderr", "_spread", "_uncertainty"))
        if not (name.endswith("_learned") and name.removesuffix("_learned") in table.columns)
        if not (goes_with_estimates(name) or describes_a_cut(name))
    ]
    if not names:
        return [], {}
    read = set().union(*(_names_read(model, are_tabulated) for model in models))
    names = [name for name in names if name not in read]
    valid = {*CONSTANTS, *POLYNOMIAL, *read} - table.columns.keys()
    # A name that a model defines itself is spelled as it should be.
    spelled = {form for model in models for n in model.graph.names for form in equivalents(n)}
    meant = {n: right for n in names if n not in spelled and (right := nearest(n, valid))}
    return names if models else list(meant), meant


def _names_read(model: Model, are_tabulated: bool) -> set[str]:
    """Return the names for which a model takes a component's own value."""
    # A fit starts from the table's values, and a fitted model holds its own.
    graph = (model if are_tabulated else model.replace(fitted=())).graph
    defined = {
        name
        for name, source in model.parameters.items()
        if not (isinstance(source, str) and name in parse(source).symbols)
    }
    fitted = set(model.fitted) if are_tabulated else set()
    names = set(graph.names) - defined - fitted
    return names | {alias for alias, name in model.form.column_aliases().items() if name in names}


def _unused_rows(
    table: Components, fluids: Sequence[Components], is_whole: bool
) -> tuple[list[str], dict[str, str]]:
    """Return the rows that are worth naming, and for the misspelled ones the fluid's name."""
    is_spare, without_row = np.ones(len(table), bool), []
    for components in fluids:
        rows = find(table, components)
        is_spare[rows[rows >= 0]] = False
        without_row += [name for name in components.names[rows < 0] if name]
    spare = list(table.names[is_spare])
    if not spare or not (is_whole or without_row):
        return [], {}
    # Ethane is no misspelling of methane: only a row that names no known compound can be one.
    unknown = list(table.names[is_spare & (table.compounds == "")])
    meant = {row: name for name in without_row[:_MOST_COMPARED] if (row := nearest(name, unknown))}
    return spare, meant

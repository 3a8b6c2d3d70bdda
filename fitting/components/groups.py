"""Groups of components by a column of text, such as `family`, as descriptors in formulas.

The descriptor `family_is_alkane` is 1 for an alkane, 0 for any other family, and missing where the
family is not known.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..arrays import Texts
from .constants import BUNDLED_GROUPS, column
from .identity import cas_numbers
from .packaged import rows_of, table, texts
from .table import Components, Rank

_INDICATOR = re.compile(r"(\w+?)_is_(\w+)")


def indicator(label: str, group: str) -> str:
    """Return the name of the descriptor that marks a group."""
    return f"{label}_is_{group}"


def is_indicator(name: str) -> bool:
    """Tell whether a name is that of a descriptor that marks a group."""
    return bool(_INDICATOR.fullmatch(name))


def column_behind(name: str) -> str:
    """Return the column of text that a descriptor of a group comes from, or else the name."""
    return match[1] if (match := _INDICATOR.fullmatch(name)) else name


def groups_of(components: Components, label: str) -> Texts:
    """Return each component's group as a word that can stand in a name; empty if it has none."""
    given = components.label(label)
    if label in BUNDLED_GROUPS and (unknown := given == "").any():
        rows = rows_of("fluids.csv", cas_numbers(components))
        given = np.where(unknown & (rows >= 0), texts(table("fluids.csv"), label)[rows], given)
    words = {text: "_".join(re.findall(r"[^\W_]+", text.casefold())) for text in set(given)}
    return np.array([words[text] for text in given], object)


def with_indicators(components: Components, needed: Iterable[str]) -> Components:
    """Add the needed descriptors that mark groups, where the groups are known."""
    wanted = list(filter(None, map(_INDICATOR.fullmatch, needed)))
    groups = {label: groups_of(components, label) for label in {match[1] for match in wanted}}
    columns = {}
    for name, label, group in (match.group(0, 1, 2) for match in wanted):
        if (known := groups[label] != "").any():
            values = np.where(known, groups[label] == group, np.nan)
            columns[name] = components.column(name).over(column(values, Rank.CHEMICALS, label))
    return replace(components, columns=components.columns | columns) if columns else components

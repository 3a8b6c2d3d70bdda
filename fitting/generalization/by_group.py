"""A correlation with its own coefficients for each group of components, such as each family.

It is one regression. The plain terms hold for the small groups together, and each larger group has
the same terms again, times its indicator, for its difference from those.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..components.groups import indicator

# The members that a group needs beyond the number of terms, to have coefficients of its own.
_SPARE = 1


def separate_groups(groups: Integers, design: Floats, members: Flags) -> list[int]:
    """Return the groups that can have their own coefficients, while the rest still have theirs."""
    sizes = np.abs(design[members]).max(axis=0, initial=0)
    scaled, count = design / np.where(sizes > 0, sizes, 1), design.shape[1]

    def suffices(rows: Flags) -> bool:
        return bool(rows.sum() >= count + _SPARE and np.linalg.matrix_rank(scaled[rows]) == count)

    by_size = np.argsort(-np.bincount(groups[members]), kind="stable").tolist()
    found = [group for group in by_size if suffices(members & (groups == group))]
    while found and not suffices(members & ~np.isin(groups, found)):
        # The smallest takes the plain terms, along with any group that is too small for its own.
        found.pop()
    return sorted(found)


def grouped_terms(terms: Sequence[str], label: str, groups: Sequence[str]) -> tuple[str, ...]:
    """Return the terms, and then their products with each group's indicator."""
    factors = [
        "" if text == "1" else f"*{text}" if text.isidentifier() else f"*({text})" for text in terms
    ]
    return (*terms, *(indicator(label, group) + factor for group in groups for factor in factors))

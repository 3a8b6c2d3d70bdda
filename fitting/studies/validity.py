"""Where a model is used beyond what it was made for."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..data.binding import BoundModel, lacks
from ..errors import listed
from ..models.formulas.expression import Expression

# Part of a range's width by which a value may pass its end, for rounding.
_SLACK = 1e-4


def outside_range(bound: BoundModel, rows: Integers, T: Floats) -> dict[str, Flags]:
    """For each range that some state breaks, worded as `omega 0 to 0.3`, the states that do."""
    model, broken = bound.model, {}

    def check(name: str, values: Floats, low: float, high: float, applies: Flags | bool) -> None:
        slack = _SLACK * (high - low) + 1e-9 * abs(high)
        beyond = ((values < low - slack) | (values > high + slack)) & applies
        if beyond.any():
            broken[f"{name} {low:.3g} to {high:.3g}"] = beyond

    for target, correlation in model.correlations.items():
        is_default = target not in model.parameters and target in bound.values
        applies = np.isnan(bound.values[target])[rows] if is_default else True
        for name, (low, high) in correlation.range.items():
            check(name, bound.evaluate(name)[rows], low, high, applies)
    if model.Tr is not None:
        check("Tr", T / bound.evaluate("Tc")[rows], *model.Tr, True)
    return broken


def reservations(
    bound: BoundModel,
    formulas: Iterable[Expression],
    rows: Integers,
    used: Flags,
    broken: dict[str, Flags],
) -> list[str]:
    """What must be said once about using this model on these states."""
    model, names = bound.model, bound.components.names
    present = np.bincount(rows[used], minlength=len(names)) > 0

    def who(chosen: Flags) -> str:
        named = [name for name in names[chosen] if name]
        return listed(named, most=4) if named else f"{chosen.sum()} of the given fluids"

    notes = [model.caution] if model.caution else []
    if broken:
        parts = [
            f"{text} ({who(np.bincount(rows[beyond], minlength=len(names)) > 0)})"
            for text, beyond in broken.items()
        ]
        notes.append(f"{model.name} is used outside its fitted range: {'; '.join(parts)}.")
    lacking = np.where(present, lacks(bound.missing(*formulas), len(names)), "")
    notes += [
        f"{model.name} lacks {text} for {who(lacking == text)}."
        for text in dict.fromkeys(lacking)
        if text
    ]
    for name in (name for name in model.estimates if name in model.graph.names):
        guessed = np.isnan(bound.values.get(name, np.nan)) & present
        if guessed.any() and name not in model.parameters and name not in model.fitted:
            notes.append(f"{model.name} has no {name} for {who(guessed)}, and estimates it.")
    return notes

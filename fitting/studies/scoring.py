"""Deviations of models from the data: by point, by component, and in summary.

A deviation is 100 (calculated/measured − 1). The AAD is the mean of its absolute value, and the
bias its mean.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Texts, any_of
from ..data.dataset import Points
from ..errors import listed
from ..evaluation.applied_model import AppliedModel, missing_names
from ..evaluation.calculate import calculate, formulas_for, measured
from ..evaluation.physical import defects, is_impossible
from ..formulas.expression import Expression
from ..notes import Note
from ..quantities import CALORIC_PROPERTIES, COEXISTENCE_PROPERTIES, LIQUID, PROPERTIES
from ..text import counted
from .checks.extrapolation import outside_range
from .checks.validity import MissingValues, missing_values, usage_notes
from .sample import Sample
from .stages import Outcome

DEVIATION_COLUMNS = [
    "model",
    "split",
    "component",
    "property",
    "n",
    "aad_pct",
    "bias_pct",
    "max_pct",
]


@dataclass(frozen=True)
class Score:
    """One model on one sample, with a value for each point."""

    applied: AppliedModel
    calculated: Floats
    outside: Flags  # beyond the range that the model was fitted on
    notes: tuple[Note, ...]
    missing: list[MissingValues]


class Evaluation(NamedTuple):
    """A model's values at a sample's points, and what went into them."""

    applied: AppliedModel  # with the constants that were looked up
    used: Flags
    formulas: dict[str, Expression]
    calculated: Floats


def evaluation(outcome: Outcome, sample: Sample) -> Evaluation:
    """Evaluate a model at the sample's used points, for the components that it can serve."""
    points = sample.points
    used = sample.used & outcome.usable[points.component]
    formulas = formulas_for(outcome.applied, points, used)
    applied = outcome.applied.completed(*formulas.values())
    return Evaluation(applied, used, formulas, calculate(applied, points, used))


def score(outcome: Outcome, sample: Sample) -> Score:
    """Evaluate a model at the sample's used points, and note what it cannot give."""
    points, (applied, used, formulas, calculated) = sample.points, evaluation(outcome, sample)
    valued = ~np.isnan(calculated)
    wanted = {name: valued & (points.property == code) for code, name in enumerate(PROPERTIES)}
    T, is_liquid = np.where(valued, points.T, np.nan), points.phase == LIQUID
    # The range in which a model was checked is not held against it: these data check it.
    broken = outside_range(applied, points.component, T, points.p, is_liquid, wanted)
    broken = {text: beyond & valued for text, beyond in broken.items() if (beyond & valued).any()}
    notes = list(usage_notes(applied, points.component, used, broken))
    if (impossible := _impossible(applied, points, calculated)).any():
        names = applied.components.names[np.unique(points.component[impossible])]
        text = (
            f"{applied.model.name} is not physical at {counted(impossible.sum(), 'point')} "
            f"({listed(names, most=4)}), which count in its deviations."
        )
        notes.append(Note("not-physical", text, components=names))
    if used.any() and not formulas:
        text = f"{applied.model.name} gives none of the properties in the data."
        notes.append(Note("no-value", text))
    # A lack of constants is reported apart, and the ideal gas's cp is not the model's to give.
    lacking = missing_names(applied.missing(*formulas.values()), len(applied.components)) != ""
    expected = [name in formulas and name not in CALORIC_PROPERTIES for name in PROPERTIES]
    cell = points.component.astype(np.intp) * len(PROPERTIES) + points.property
    partly = np.bincount(cell, valued)[cell] > 0 if len(cell) else valued
    wholly = np.array(expected)[points.property] & ~lacking[points.component]
    gaps = used & ~valued & (partly | wholly)
    if gaps.any():
        names = applied.components.names[np.unique(points.component[gaps])]
        text = (
            f"{applied.model.name} has no value at {gaps.sum()} points ({listed(names, most=4)})."
        )
        notes.append(Note("no-value", text, components=names))
    outside = any_of(broken.values(), len(points))
    present = np.bincount(points.component[used], minlength=len(lacking)) > 0
    missing = missing_values(applied, formulas.values(), present)
    return Score(applied, calculated, outside, tuple(notes), missing)


def _impossible(applied: AppliedModel, points: Points, calculated: Floats) -> Flags:
    """Flag the points at which the model's value is one that no fluid can have."""
    impossible = np.zeros(len(points), bool)
    for name in (*COEXISTENCE_PROPERTIES, "v"):
        if (at := (points.property == PROPERTIES.index(name)) & ~np.isnan(calculated)).any():
            found = defects(applied, points.component[at], points.T[at], {name: calculated[at]})
            impossible[at] = is_impossible(found)
    return impossible


def deviations(
    model: str, calculated: Floats, sample: Sample, splits: Texts, groups: Texts
) -> pd.DataFrame:
    """A row for each component and property; `splits` and `groups` label the components."""
    points, size = sample.points, len(sample.components) * len(PROPERTIES)
    valued = ~np.isnan(calculated)
    error = 100 * (calculated[valued] / measured(points)[valued] - 1)
    cell = points.component[valued].astype(np.intp) * len(PROPERTIES) + points.property[valued]
    count, largest = np.bincount(cell, minlength=size), np.zeros(size)
    np.maximum.at(largest, cell, np.abs(error))
    filled = np.flatnonzero(count)
    rows, codes = np.divmod(filled, len(PROPERTIES))
    return pd.DataFrame(
        {
            "model": model,
            "split": splits[rows],
            "component": sample.components.names[rows],
            "property": np.array(PROPERTIES, object)[codes],
            "n": count[filled],
            "aad_pct": np.bincount(cell, np.abs(error), size)[filled] / count[filled],
            "bias_pct": np.bincount(cell, error, size)[filled] / count[filled],
            "max_pct": largest[filled],
            "group": groups[rows],
        }
    )


def summarize(table: pd.DataFrame) -> pd.DataFrame:
    """Mean and median over components, on those that every model in the group could score."""
    kept = table[common_components(table)]
    summary = kept.groupby(["group", "property", "model"], sort=False)["aad_pct"]
    return summary.agg(
        components="size", mean_aad_pct="mean", median_aad_pct="median"
    ).reset_index()


def common_components(table: pd.DataFrame) -> "pd.Series[bool]":
    """Flag the rows of the components that every model in their group could score."""
    cell = ["group", "property"]
    rivals = table.groupby(cell)["model"].transform("nunique")
    common = table.groupby([*cell, "component"])["model"].transform("nunique") == rivals
    # Where the models have no component in common, each stands on its own.
    return common | ~common.groupby([table[key] for key in cell]).transform("any")

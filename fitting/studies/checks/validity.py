"""What must be said about using a model: its cautions, and the inputs that it lacks or meets."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Integers, any_of
from ...components.constant_notes import constant_notes
from ...components.groups import column_behind
from ...components.table import Rank
from ...errors import listed
from ...evaluation.applied_model import AppliedModel, apply_model, missing_names
from ...evaluation.calculate import at_states
from ...formulas.expression import Expression
from ...notes import Note, Severity, option
from ...quantities import COEXISTENCE_PROPERTIES, CONSTANTS
from ...text import plural
from .extrapolation import fluid_list, range_note
from .ideal_gas_limit import ideal_gas_limit_notes
from .parameter_sources import (
    SAME_CONSTANT,
    changed_table_constants,
    estimated_parameter_notes,
    other_equation_notes,
)

_FAR_IN_OMEGA = 0.7  # a factor of 5 in psat


class MissingValues(NamedTuple):
    """Constants or parameters that a model needs, and the components that have none of them."""

    names: str
    components: tuple[str, ...]

    def note(self, models: Sequence[str]) -> Note:
        """Return the note for the models that need these values."""
        text = (
            f"{listed(models)} {'lack' if models[1:] else 'lacks'} {self.names} for "
            f"{fluid_list(self.components)}; add a column to {option('components')}."
        )
        return Note("missing-constant", text, components=self.components)


def missing_values(
    applied: AppliedModel, formulas: Iterable[Expression], present: Flags
) -> list[MissingValues]:
    """Group the components that are `present` by what these formulas need and they lack."""
    names = applied.components.names
    lacking = np.where(present, missing_names(applied.missing(*formulas), len(names)), "")
    texts = filter(None, dict.fromkeys(lacking))
    return [MissingValues(text, tuple(names[lacking == text])) for text in texts]


def usage_notes(
    applied: AppliedModel, rows: Integers, used: Flags, broken: dict[str, Flags]
) -> Iterator[Note]:
    """Yield what must be said once about using this model on these states.

    `rows` gives each state's component, and `broken` is what `outside_range` found.
    """
    model, names = applied.model, applied.components.names
    present = np.bincount(rows[used], minlength=len(names)) > 0
    if model.caution:
        yield Note("caution", model.caution)
    if broken:
        yield range_note(applied, rows, broken, "its fitted range")
    yield from ideal_gas_limit_notes(applied, present)
    yield from changed_constants(applied, present)
    yield from changed_table_constants(applied, present)
    yield from other_equation_notes(applied, present)
    yield from _looked_up_notes(applied, present)
    yield from _not_fitted_notes(applied, present)
    yield from _incomplete_set_notes(applied, present)
    is_rough = present & (applied.evaluate(model.form.estimates_condition()) > 0)
    yield from estimated_parameter_notes(applied, is_rough)
    yield from constant_notes(applied.components, model.graph.names, present, model.fitted)


def _not_fitted_notes(applied: AppliedModel, present: Flags) -> Iterator[Note]:
    """Yield a note on the components for which something else stands in for a fitted value."""
    model, names = applied.model, applied.components.names
    absent = {n: present & np.isnan(applied.fitted.get(n, np.nan)) for n in model.fitted}
    if model.fallback and not absent.keys() <= set(CONSTANTS):
        is_unfitted = np.all(list(absent.values()), axis=0)
        if len(unfitted := names[is_unfitted]):
            fluids = fluid_list(unfitted)
            text = f"{model.name} has no fit for {fluids}, and takes its starting values."
            yield Note("not-fitted", text, components=unfitted)
        absent = {name: rows & ~is_unfitted for name, rows in absent.items()}
    if constants := [
        n for n in absent if n in CONSTANTS and n in applied.fitted and absent[n].any()
    ]:
        unfitted = names[any_of((absent[name] for name in constants), len(names))]
        text = (
            f"{model.name} has no fitted {listed(constants)} for {fluid_list(unfitted)}, and "
            f"takes the {plural('constant', len(constants))}."
        )
        yield Note("not-fitted", text, components=unfitted)


def _incomplete_set_notes(applied: AppliedModel, present: Flags) -> Iterator[Note]:
    """Yield a warning where only some of a molecular equation's parameters are given."""
    model, components = applied.model, applied.components
    names = [n for n in model.uncertainty.vary if n in model.defaults and n not in CONSTANTS]
    # Values that are fitted, or imposed, are meant to go with the others.
    if not model.form.has_only_starts or not {*model.fitted, *model.parameters}.isdisjoint(names):
        return
    absent = {name: np.isnan(components.values(name)) for name in names}
    rows = present & any_of((~flags for flags in absent.values()), len(present))
    if lacking := [name for name, flags in absent.items() if (flags & rows).any()]:
        fluids = components.names[rows & any_of(absent.values(), len(present))]
        text = (
            f"{model.name} takes its default {listed(lacking)} for {fluid_list(fluids)}, beside "
            f"values that were given. Give all of {listed(names)}, since they belong together."
        )
        yield Note("incomplete-parameters", text, Severity.WARNING, fluids)


def changed_constants(applied: AppliedModel, present: Flags) -> Iterator[Note]:
    """Yield a warning if parameters in the model's table meet other constants than in their fit."""
    model, components = applied.model, applied.components
    if not (model.components and model.fitted):
        return
    tabulated = apply_model(model, replace(components, columns={}))
    formulas = [
        model.graph.properties[n] for n in COEXISTENCE_PROPERTIES if n in model.graph.properties
    ]
    inputs = set().union(*(formula.symbols for formula in formulas)) - set(model.fitted)
    changed: dict[str, Flags] = {}
    # A parameter that has been fitted again since has another value.
    kept = {name: values == tabulated.fitted.get(name) for name, values in applied.fitted.items()}
    is_kept = present & any_of(kept.values(), len(present))
    for name, column in tabulated.components.columns.items():
        if name in inputs:
            then, now = column.values, components.values(name)
            scale = 1.0 if name == "omega" else np.abs(then)
            if (differs := is_kept & (np.abs(now - then) > SAME_CONSTANT * scale)).any():
                changed[name] = differs
    if changed:
        is_changed = np.any(list(changed.values()), axis=0)
        parameters = [name for name, same in kept.items() if (same & is_changed).any()]
        cases = [
            f"{components.names[row]} {name} = {tabulated.values[name][row]:.6g}, "
            f"now {components.values(name)[row]:.6g}"
            for name, differs in changed.items()
            for row in np.flatnonzero(differs)
        ]
        text = (
            f"{listed(parameters)} of {model.name} {'were' if parameters[1:] else 'was'} fitted "
            f"with another {listed(changed)} ({'; '.join(cases[:3])}{'; ...' * bool(cases[3:])}). "
            "Fit again with the new constants, or leave them out."
        )
        yield Note("changed-constant", text, Severity.WARNING, components.names[is_changed])


def contradicted_omega(applied: AppliedModel, present: Flags) -> Iterator[Note]:
    """Yield a warning if a component's own parameters put psat far from where its ω does.

    By the definition of ω, psat = Pc 10^(−1−ω) at Tr = 0.7.
    """
    psat = applied.model.graph.properties.get("psat")
    parameters = (
        (psat.symbols & applied.values.keys()) - set(CONSTANTS) if psat is not None else set()
    )
    if psat is None or not parameters:
        return
    rows = np.flatnonzero(
        present & np.isfinite([applied.values[name] for name in parameters]).any(axis=0)
    )
    if (applied.components.cas[rows] != "").any():  # they may not have been needed so far
        applied = applied.completed(*map(applied.formula, ("Tc", "Pc", "omega")))
    Tc, Pc, omega = (applied.evaluate(name)[rows] for name in ("Tc", "Pc", "omega"))
    with np.errstate(all="ignore"):
        implied = -1 - np.log10(at_states(applied, [psat], rows, {"T": 0.7 * Tc})[0] / Pc)
    if (is_far := np.abs(implied - omega) > _FAR_IN_OMEGA).any():
        names = applied.components.names[rows[is_far]]
        columns = sorted(set(map(column_behind, parameters)))
        text = (
            f"With the {listed(columns)} of {fluid_list(names)}, {applied.model.name} "
            "has a vapor pressure that contradicts omega: it implies "
            f"{implied[is_far][0]:.2g}, not {omega[is_far][0]:.2g}. Check that the values belong "
            "to this model and fluid."
        )
        yield Note("contradicted-omega", text, Severity.WARNING, names)


def _looked_up_notes(applied: AppliedModel, present: Flags) -> Iterator[Note]:
    """Yield a note if the user gave a component some of Tc, Pc and ω, and the rest was found."""
    components = applied.components
    ranks = {name: components.column(name).ranks for name in ("Tc", "Pc", "omega")}
    is_given = present & np.any([rank == Rank.USER for rank in ranks.values()], axis=0)
    found = {
        name: is_given & np.isin(rank, (Rank.CHEMICALS, Rank.DATASET))
        for name, rank in ranks.items()
    }
    if lacking := [name for name, rows in found.items() if rows.any()]:
        names = components.names[np.any(list(found.values()), axis=0)]
        text = (
            f"Your constants have no {listed(lacking)} for {fluid_list(names)}, so "
            f"{'they were' if lacking[1:] else 'it was'} looked up."
        )
        yield Note("looked-up", text, components=names)

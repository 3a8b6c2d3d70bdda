"""A model's properties at states that a user names."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, any_of
from ..components.constants import overlay
from ..components.ideal_gas import ideal_gas_cp
from ..components.ideal_gas_estimates import with_estimated_cp
from ..components.identity import explain_unknown
from ..components.table import Components
from ..data.readers.states import States
from ..errors import InputError, listed
from ..evaluation.applied_model import AppliedModel, apply_model
from ..evaluation.calculate import at_states
from ..evaluation.gravity import with_gravity_shift
from ..evaluation.intervals import prediction_intervals
from ..evaluation.physical import DESCRIPTIONS, Defect, defects, is_withheld, statuses
from ..formulas.expression import Expression
from ..models.model import Model
from ..notes import Note, Severity, option
from ..quantities import CONSTANTS, LIQUID, PHASE_PROPERTIES, PHASES, SATURATION_PROPERTIES, STABLE
from .checks.bare_numbers import bare_number_notes
from .checks.extrapolation import outside_checked_range, outside_range
from .checks.validity import contradicted_omega, missing_values, usage_notes

INTERVAL_ENDS = ("_low", "_high")
# Of one phase, beside the properties that can be measured.
_RESIDUAL = ("Z", "ln_phi", "h_res", "cv_res", "cp_res")
_OF_A_PHASE = (*_RESIDUAL, *(name for name in PHASE_PROPERTIES if name != "v"))


class Prediction(NamedTuple):
    """The predicted columns in SI, what must be said of them, and the model that gave them."""

    columns: dict[str, Any]
    notes: list[Note]
    applied: AppliedModel


class _StateKind(NamedTuple):
    """The states that are given alike: by T alone, by T and p, or by T and v."""

    rows: Flags
    names: dict[str, str]  # the model's property for each column; the first must have a value
    formulas: dict[str, Expression]  # by column, for those that the model has


@np.errstate(all="ignore")  # what has no value gets a status
def predict_states(
    model: Model, states: States, table: Components | None = None, level: float | None = None
) -> Prediction:
    """Calculate the properties at these states, each with its status.

    `table` is the user's table of constants. With a `level`, each property is followed by the ends
    of its interval of that probability.
    """
    at_p = ~np.isnan(states.p)
    at_v = ~np.isnan(states.v) & ~at_p
    saturated = ~at_p & ~at_v
    kinds = _kinds_of_state(model, saturated, at_p, at_v)
    essential = [f for kind in kinds for f in kind.formulas.values() if "cp0" not in f.symbols]
    applied = _apply(model, states.components, table).completed(*essential)
    applied, of_gravity = with_gravity_shift(applied)
    lacking = _lacking_constants(applied, essential, states)

    where = applied.components, states.component, states.T
    cp0, estimates = with_estimated_cp(ideal_gas_cp(*where), *where)
    applied, columns, found = _calculate(applied, states, cp0, kinds, level)

    added: dict[str, Any] = dict(columns)
    phases = np.full(len(found), "")
    if not saturated.all():
        for name, given in (("p", states.p), ("v", states.v)):
            if name in columns:
                added[name] = np.where(np.isnan(columns[name]), given, columns[name])
        has_phase = ~is_withheld(found) & ~saturated
        phases = np.where(has_phase, _phases(applied, states, columns), "")
        added = {"phase": phases} | added
    wanted = dict.fromkeys(SATURATION_PROPERTIES, saturated)
    wanted |= dict.fromkeys(PHASE_PROPERTIES, ~saturated)
    wanted = {name: rows for name, rows in wanted.items() if name in added or name == "v"}
    outside, notes = _check_ranges(applied, states, added.get("p", states.p), phases, wanted)
    status = np.where(lacking, "missing-constant", statuses(found))
    added |= {"status": status, "outside_range": outside | (at_p & at_v)}
    present = np.bincount(states.component, minlength=len(applied.components)) > 0
    notes += [missing.note([model.name]) for missing in missing_values(applied, essential, present)]
    notes += [*of_gravity, *contradicted_omega(applied, present)]
    if level is not None:
        notes += [*_covariance_notes(applied), *_starting_value_notes(applied)]
    if ignored := _ignored_columns(model, states.components):
        text = f"{model.name} sets {listed(ignored)} itself; the states' values are not used."
        notes.append(Note("unused-input", text))
    notes += _defect_notes(applied, states, np.where(lacking, Defect.NONE, found))
    return Prediction(added, notes + estimates, applied)


def _covariance_notes(applied: AppliedModel) -> Iterator[Note]:
    """Yield a warning if a model's file has only the standard errors of values fitted together."""
    names = [name for name, values in applied.stderr.items() if np.isfinite(values).any()]
    if names[1:] and not any(key[0] == "covariance" for key in applied.statistics):
        text = (
            f"{applied.model.name} does not say how the errors of {listed(names)} go together, so "
            "its intervals may be far too wide or too narrow. Run its fit again."
        )
        yield Note("no-covariance", text, Severity.WARNING)


def _starting_value_notes(applied: AppliedModel) -> Iterator[Note]:
    """Yield a warning if a user's formula runs on defaults whose errors nothing states."""
    model = applied.model
    if not model.form.has_only_starts or model.uncertainty.vary:
        return
    known = {*model.parameters, *model.fitted, *model.uncertainty.parameters.sd, *applied.values}
    if names := [name for name in model.defaults if name in model.graph.names - known]:
        text = (
            f"{model.name} does not say how far its defaults for {listed(names)} may be off, so "
            "its intervals may be far too narrow. Fit or generalize those too."
        )
        yield Note("no-covariance", text, Severity.WARNING)


def _kinds_of_state(model: Model, saturated: Flags, at_p: Flags, at_v: Flags) -> list[_StateKind]:
    """Return those of the three kinds of state that occur."""
    kinds = [
        (saturated, {name: name for name in SATURATION_PROPERTIES}),
        (at_p, {name: name for name in ("v", *_OF_A_PHASE)}),
        (at_v, {"p": "p"} | {name: f"isochoric_{name}" for name in _OF_A_PHASE}),
    ]
    return [_StateKind(rows, names, _formulas(model, names)) for rows, names in kinds if rows.any()]


def _calculate(
    applied: AppliedModel, states: States, cp0: Floats, kinds: list[_StateKind], level: float | None
) -> tuple[AppliedModel, dict[str, Floats], Integers]:
    """Return the model with the constants that it looked up, the columns, and each `Defect`."""
    state: dict[str, Any] = {"T": states.T, "p": states.p, "v": states.v}
    state |= {"phase": states.phase, "cp0": cp0}
    columns: dict[str, Floats] = {}
    found = np.zeros(len(states.T), int)
    for rows, names, formulas in kinds:
        if np.isnan(cp0[rows]).all():
            formulas = {name: f for name, f in formulas.items() if "cp0" not in f.symbols}
        applied = applied.completed(*formulas.values())
        here = {name: values[rows] for name, values in state.items()}
        owners = states.component[rows]
        results = dict(
            zip(formulas, at_states(applied, list(formulas.values()), owners, here), strict=True)
        )
        found[rows] = defects(
            applied, owners, here["T"], results | {"v": results.get("v", here["v"])}
        )
        is_solved = ~is_withheld(found[rows])
        if level is not None:
            ends = prediction_intervals(applied, [names[n] for n in results], owners, here, level)
            results = {
                name + suffix: values
                for name, pair in zip(results, ends, strict=True)
                for suffix, values in zip(("", *INTERVAL_ENDS), (results[name], *pair), strict=True)
            }
        for name, values in results.items():
            column = columns.setdefault(name, np.full(len(rows), np.nan))
            column[rows] = np.where(np.isfinite(values) & is_solved, values, np.nan)
    return applied, columns, found


def _check_ranges(
    applied: AppliedModel, states: States, p: Floats, phases: np.ndarray, wanted: dict[str, Flags]
) -> tuple[Flags, list[Note]]:
    """Flag the states that lie outside the model's ranges, and say what must be said of its use."""
    rows, T = states.component, states.T
    broken = outside_range(applied, rows, T, p, phases == PHASES[LIQUID], wanted)
    notes = list(usage_notes(applied, rows, np.ones(len(rows), bool), broken))
    reported = any_of(broken.values(), len(rows))
    # A pressure that follows from a volume is negative in part of the two-phase region.
    unchecked, more = outside_checked_range(
        applied, rows, {"T": T, "p": np.maximum(p, 0)}, reported
    )
    outside = reported | unchecked
    has_range = applied.model.Tr or "Tr" in applied.model.checked_range
    unit_notes = bare_number_notes(states, applied.evaluate("Tc")[rows], outside | (not has_range))
    return outside, [*notes, *more, *unit_notes]


def _defect_notes(applied: AppliedModel, states: States, found: Integers) -> Iterator[Note]:
    for defect in map(Defect, np.unique(found[found != Defect.NONE])):
        rows, (what, cause) = found == defect, DESCRIPTIONS[defect]
        text = (
            f"{applied.model.name} has {what} in {rows.sum()} of {len(rows)} rows, the first at "
            f"T = {states.T[rows][0]:g} K. {cause}."
        )
        names = applied.components.names[np.unique(states.component[rows])]
        yield Note(str(statuses(found[rows])[0]), text, Severity.FAILURE, names)


def _formulas(model: Model, names: dict[str, str]) -> dict[str, Expression]:
    properties = model.graph.properties
    formulas = {column: properties[name] for column, name in names.items() if name in properties}
    first = next(iter(names))
    if first not in formulas and (first != "psat" or not formulas):
        gives = "only saturation properties" if "v" not in properties else "no pressure at T and v"
        raise InputError(
            f"model {model.name} gives {gives}; leave out {'v' if first == 'p' else 'p'}"
        )
    return formulas


def _apply(model: Model, of_states: Components, table: Components | None) -> AppliedModel:
    """A parameter given with the states stands, even against the model's own fitted table.

    One in the user's table does not: that table held the starting values of the fit.
    """
    components = of_states
    if table is not None:
        # The states' own columns are the more specific, so they rank above the table.
        ranked = {
            name: replace(column, ranks=np.where(column.ranks > 0, column.ranks + 1, 0))
            for name, column in of_states.columns.items()
        }
        components = overlay(replace(of_states, columns=ranked), table)
    applied = apply_model(model, components)
    fitted = {
        name: values
        if name in CONSTANTS
        else np.where(np.isnan(of_states.values(name)), values, np.nan)
        for name, values in applied.fitted.items()
    }
    return replace(applied, fitted=fitted)


def _ignored_columns(model: Model, of_states: Components) -> list[str]:
    """The parameters among the states' columns that the model gives outright."""
    given = [name for name in of_states.columns if not np.isnan(of_states.values(name)).all()]
    used = model.graph.formula("+".join(model.parameters) or "0").symbols
    return [name for name in given if name in model.parameters and name not in {*used, *CONSTANTS}]


def _lacking_constants(applied: AppliedModel, formulas: list[Expression], states: States) -> Flags:
    """The states that lack a constant. When all do, there is nothing to print."""
    missing, components = applied.missing(*formulas), applied.components
    lacking = any_of(missing.values(), len(components))[states.component]
    if len(lacking) and lacking.all():
        row = states.component[0]
        name, names = components.names[row], [n for n, absent in missing.items() if absent[row]]
        if name and not components.cas[row] and "Tc" in names:
            raise InputError(explain_unknown(name))
        if name and applied.model.components and set(names) <= set(applied.model.fitted):
            raise InputError(
                f"model {applied.model.name} needs {', '.join(names)} for {name}, which was not "
                "fitted; fit it too, generalize the fit, or give their values with "
                + option("components")
            )
        raise InputError(
            f"model {applied.model.name} needs {', '.join(names)} for {name or 'these states'}; "
            f"give a column for each, in the states or with {option('components')}"
        )
    return np.asarray(lacking)


def _phases(applied: AppliedModel, states: States, columns: dict[str, Floats]) -> np.ndarray:
    """Liquid or vapor below the critical point; above it, supercritical from its pressure on."""
    properties = applied.model.graph.properties
    names = ("psat", "v_liq", "v_vap", "critical_T", "critical_p", "critical_v")
    table = at_states(
        applied, [properties[name] for name in names], states.component, {"T": states.T}
    )
    psat, v_liq, v_vap, Tc, Pc, vc = table
    p = np.where(np.isnan(states.p), columns.get("p", np.nan), states.p)
    v = np.where(np.isnan(states.p), states.v, columns.get("v", np.nan))
    liquid = np.where(np.isnan(psat), v < vc, v < (v_liq + v_vap) / 2)
    liquid = np.where(states.phase == STABLE, liquid, states.phase == LIQUID)
    return np.select(
        [
            (Tc <= states.T) & (p >= Pc),
            Tc <= states.T,
            np.isnan(states.p) & (v > v_liq * (1 + 1e-9)) & (v < v_vap * (1 - 1e-9)),
            liquid,
        ],
        ["supercritical", "vapor", "two-phase", PHASES[LIQUID]],
        "vapor",
    )

"""The states and components that lie outside the range of a model's evidence."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ...arrays import Flags, Floats, Integers, any_of
from ...components.constants import complete
from ...components.groups import groups_of
from ...errors import listed
from ...evaluation.applied_model import AppliedModel
from ...evaluation.model_error import critical_constant
from ...evaluation.ranges import StateRange, individual_ranges, shared_ranges
from ...notes import Note, Severity
from ...quantities import CONSTANTS
from .fit_quality import dependent_properties

# Part of a range's width by which a value may pass its end, for rounding.
_SLACK = 1e-4
# The properties whose points are evidence on another: for a liquid, for a vapor, or for both.
_RELATED: dict[str, dict[str, bool | None]] = {
    "v_vap": {"psat": None},
    "h_vap": {"psat": None},
    "v": {"v_liq": True, "v_vap": False, "psat": False, "p": None},
    "p": {"v_liq": True, "v_vap": False, "psat": False, "v": None},
}


def outside_range(
    applied: AppliedModel,
    rows: Integers,
    T: Floats,
    p: Floats,
    is_liquid: Flags,
    wanted: Mapping[str, Flags],
) -> dict[str, Flags]:
    """Flag the states outside each fitted range that any breaks, such as `omega 0 to 0.3`.

    `rows` gives each state's component, and `wanted` the states at which each property is used.
    """
    model, by_component = applied.model, individual_ranges(applied)
    by_state = _outside_properties(applied, by_component, rows, T, p, is_liquid, wanted)
    if model.Tr is not None:
        beyond = _beyond(T / applied.evaluate("Tc")[rows], *model.Tr)
        # A published model, with no ranges by property, is held to its Tr as a whole.
        if recorded := [*by_component, *model.fitted_range]:
            learned = [name for name, c in model.correlations.items() if c.range or c.stderr]
            moved = dependent_properties(model, [*model.fitted, *learned])
            beyond = beyond & _concerned(wanted, [*recorded, *moved], len(rows))
        by_state[_range_text("Tr", model.Tr)] = beyond
    # Where a component has a range of its own, that holds.
    shared = {
        name: span.only(np.isnan(by_component[name].T_min)) if name in by_component else span
        for name, span in shared_ranges(applied).items()
    }
    by_state |= _outside_properties(applied, shared, rows, T, p, is_liquid, wanted, by_component)
    by_descriptor = [
        (_range_text(name, model.correlations[target].range[name]), [target], far)
        for (target, name), far in outside_correlations(applied).items()
    ]
    grouped = [target for target, correlation in model.correlations.items() if correlation.by]
    by_descriptor += [(text, grouped, far) for text, far in outside_groups(applied).items()]
    broken: dict[str, Flags] = {}
    for text, targets, far in by_descriptor:
        if far[rows].any():
            moved = dependent_properties(model, targets)
            if (beyond := far[rows] & _concerned(wanted, moved, len(rows))).any():
                broken[text] = broken.get(text, False) | beyond
    reported = np.zeros(len(rows), bool)
    for text, beyond in by_state.items():
        if (beyond & ~reported).any():
            broken[text], reported = beyond, reported | beyond
    return broken


def _concerned(wanted: Mapping[str, Flags], properties: Collection[str], size: int) -> Flags:
    """Flag all states but those at which only other properties than these are used."""
    used = any_of((states for name, states in wanted.items() if name in properties), size)
    return used | ~any_of(wanted.values(), size)


def _outside_properties(
    applied: AppliedModel,
    ranges: Mapping[str, StateRange],
    rows: Integers,
    T: Floats,
    p: Floats,
    is_liquid: Flags,
    wanted: Mapping[str, Flags],
    others: Mapping[str, StateRange] | None = None,
) -> dict[str, Flags]:
    """Hold each property to its range.

    One that had no points is held to all of a component's, if it depends on the component's fit.
    With `others`, the ranges are the model's and not the components', and these may extend them.
    """
    Tc, Pc = applied.evaluate("Tc")[rows], applied.evaluate("Pc")[rows]
    names, by_component = defaultdict(list), others is None
    found: dict[str, Flags] = {}
    moved = dependent_properties(applied.model, applied.model.fitted) if by_component else []
    for name, states in wanted.items():
        related = _RELATED.get(name, {})
        holds = {name: True} | {
            n: True if liquid is None else is_liquid == liquid for n, liquid in related.items()
        }
        spans = [
            np.where(holds[n], np.array(ranges[n])[:, rows], np.nan) for n in holds if n in ranges
        ]
        if name in moved:
            has_none = np.isnan([np.full(len(rows), np.nan), *(s[0] for s in spans)]).all(axis=0)
            spans += [np.where(has_none, np.array(s)[:, rows], np.nan) for s in ranges.values()]
        if not spans:
            continue
        is_judged = states & ~np.isnan(np.fmin.reduce(spans)[0])
        spans += [
            np.where(holds[n], np.array(span)[:, rows], np.nan)
            for n, span in (others or {}).items()
            if n in holds
        ]
        low, (_, high, most) = np.fmin.reduce(spans)[0], np.fmax.reduce(spans)
        # Up to Pc, a pressure is no extrapolation: the data at saturation reach as far.
        most = np.fmax(most, Pc)
        checks = [
            (
                _beyond(T, low, high),
                "T" if by_component else "Tr",
                low,
                high,
                1 if by_component else Tc,
            ),
            (
                _beyond(p, 0, most),
                "p" if by_component else "Pr",
                0 * most,
                most,
                1 if by_component else Pc,
            ),
        ]
        for outside, variable, *ends, scale in checks:
            if (beyond := outside & is_judged).any():
                pairs = np.unique(np.round(np.array(ends) / scale, 6)[:, beyond], axis=1).T
                text = (
                    _range_text(variable, pairs[0]) if len(pairs) == 1 else f"the data's {variable}"
                )
                names[text].append(name)
                found[text] = found.get(text, False) | beyond
    return {f"{text} for {', '.join(names[text])}": beyond for text, beyond in found.items()}


def outside_checked_range(
    applied: AppliedModel, rows: Integers, state: Mapping[str, Floats], reported: Flags
) -> tuple[Flags, list[Note]]:
    """Flag the states beyond the model's `checked_range`, with a warning for those not `reported`.

    `state` may hold T and p.
    """
    reduced = {
        f"{name.upper()}r": values / critical_constant(applied, name)[rows]
        for name, values in state.items()
    }
    # A range may be in a constant that no formula needs, as the dipole is for hydrocarbons.
    unread = applied.model.checked_range.keys() - applied.model.graph.names
    if not applied.model.fitted and (names := [name for name in CONSTANTS if name in unread]):
        identified = (applied.components.cas != "") | (applied.components.compounds != "")
        applied = replace(applied, components=complete(applied.components, names, identified))
    broken = {}
    for name, ends in applied.model.checked_range.items():
        if name in reduced or name not in ("Tr", "Pr"):
            values = reduced[name] if name in reduced else applied.evaluate(name)[rows]
            broken[_range_text(name, ends)] = _beyond(values, *ends)
    outside = any_of(broken.values(), len(rows))
    unreported = {text: beyond for text, beyond in broken.items() if (beyond & ~reported).any()}
    where = "the range in which it was checked"
    return outside, [range_note(applied, rows, unreported, where)] if unreported else []


def range_note(
    applied: AppliedModel, rows: Integers, broken: Mapping[str, Flags], where: str
) -> Note:
    """Return the warning for these broken ranges, which `where` describes."""
    names = applied.components.names
    beyond = {text: names[np.unique(rows[states])] for text, states in broken.items()}
    parts = "; ".join(f"{text} ({fluid_list(components)})" for text, components in beyond.items())
    text = f"{applied.model.name} is used outside {where}: {parts}."
    return Note("outside-range", text, Severity.WARNING, dict.fromkeys(chain(*beyond.values())))


def _range_text(name: str, ends: Sequence[float]) -> str:
    digits, unit = {"T": (5, " K"), "p": (3, " Pa")}.get(name, (3, ""))
    return f"{name} {ends[0]:.{digits}g} to {ends[1]:.{digits}g}{unit}"


def outside_correlations(applied: AppliedModel) -> dict[tuple[str, str], Flags]:
    """Flag by target and descriptor the components that use a correlation outside its range."""
    found = {}
    for target, correlation in applied.model.correlations.items():
        used = target in applied.model.parameters or np.isnan(applied.values.get(target, np.nan))
        for name, ends in correlation.range.items():
            found[target, name] = used & _beyond(applied.evaluate(name), *ends)
    return found


def outside_groups(applied: AppliedModel) -> dict[str, Flags]:
    """Flag the components that are unlike those that a correlation has in their group."""
    found: dict[str, Flags] = {}
    for target, correlation in applied.model.correlations.items():
        if (by := correlation.by) is None:
            continue
        used = target in applied.model.parameters or np.isnan(applied.values.get(target, np.nan))
        groups = groups_of(applied.components, by)
        outside = {f"a {by} that was fitted": ~np.isin(groups, ["", *correlation.groups])}
        for group in correlation.groups.keys() & set(groups):
            for name, ends in correlation.groups[group].items():
                beyond = (groups == group) & _beyond(applied.evaluate(name), *ends)
                outside[f"{name} of its {by}"] = outside.get(f"{name} of its {by}", False) | beyond
        found |= {text: found.get(text, False) | (used & far) for text, far in outside.items()}
    return found


def _beyond(values: Floats, low: Floats | float, high: Floats | float) -> Flags:
    slack = _SLACK * np.nan_to_num(high - low, posinf=0) + 1e-9 * np.abs(high)
    return np.asarray((values < low - np.nan_to_num(slack, posinf=0)) | (values > high + slack))


def fluid_list(components: Collection[str]) -> str:
    """Name some components in a message, or count them if they have no names."""
    return listed(filter(None, components), most=4) or f"{len(components)} of the given fluids"

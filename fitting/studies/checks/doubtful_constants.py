"""Components that are no evidence for a correlation, because a constant behind it is in doubt.

A constant is in doubt if the component's own data contradict it, or if it is only an estimate.
Such a component keeps its own fit and is scored, but nothing is learned from it.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Integers
from ...components.uncertainty import HANDBOOK, standard_uncertainty
from ...data.checks.contradictions import CONTRADICTED, SUSPECTS, contradicted, implied_omega
from ...errors import listed
from ...evaluation.applied_model import AppliedModel
from ...notes import Note, Severity, option, setting
from ...quantities import equivalents
from ...text import counted
from ..sample import Sample

# A fit that moves a constant further than this has replaced the value that was in doubt.
_REPLACED = {"omega": 0.01, "Tc": 1.0, "Pc": 5e4, "Zc": 0.003}
# A constant is an estimate if it is this many times less certain than a handbook's.
_ESTIMATE = 1.5
# Estimates are done without only if this many components remain for each coefficient.
_COMPONENTS_PER_TERM = 5


class DoubtfulComponents(NamedTuple):
    """The components that a correlation leaves out, by the reason."""

    contradicted: Flags
    estimated: Flags
    # Candidates without any one of which other rules would hold, and who would be left out then.
    alternatives: tuple[tuple[Flags, Flags], ...]

    @property
    def either(self) -> Flags:
        return self.contradicted | self.estimated


def doubtful_components(
    applied: AppliedModel, names: Collection[str], candidates: Flags, terms: int
) -> DoubtfulComponents:
    """Choose the candidates to leave out of a correlation that rests on the quantities `names`.

    Where most candidates are contradicted, the cause is common to them and singles none out.
    """
    forms = {form for name in names for form in equivalents(name)}
    wrong, estimated = np.zeros((2, len(candidates)), bool)
    for constant, suspects in SUSPECTS.items():
        if forms.intersection(suspects):
            wrong |= candidates & _still_contradicted(applied, constant)
    for name in forms.intersection(HANDBOOK._fields).difference(applied.fitted):
        estimated |= candidates & _is_estimate(applied, name)
    # The candidates are sound, contradicted, estimated, or both.
    kinds = wrong + 2 * estimated
    counts = np.bincount(kinds[candidates], minlength=4)
    rules = _kinds_left_out(counts, terms)
    alternatives = tuple(
        (candidates & (kinds == kind), wrong & others[0] | estimated & others[1])
        for kind in np.flatnonzero(counts)
        if (others := _kinds_left_out(counts - (np.arange(4) == kind), terms)) != rules
    )
    wrong, estimated = wrong & rules[0], estimated & rules[1]
    return DoubtfulComponents(wrong, estimated & ~wrong, alternatives)


def _kinds_left_out(counts: Integers, terms: int) -> tuple[bool, bool]:
    """Return whether the contradicted are left out, and whether the estimated are."""
    sound, wrong, estimated, both = counts.tolist()
    if sound < _COMPONENTS_PER_TERM * terms:
        return wrong + both <= sound + estimated, not estimated + both
    return wrong <= sound, True


def doubtful_component_notes(applied: AppliedModel, found: DoubtfulComponents) -> Iterator[Note]:
    """Yield a note on the components that a stage learned nothing from."""
    names = applied.components.names
    reasons = ("data contradict their constants", "constants are only estimates")
    parts = [
        f"{counted(flags.sum(), 'component')} whose {reason} ({listed(names[flags], most=4)})"
        for flags, reason in zip(found[:2], reasons, strict=True)
        if flags.any()
    ]
    if parts:
        text = f"Not learned from: {' and '.join(parts)}. {setting('doubtful', 'keep')} keeps them."
        yield Note("doubtful-constants", text, components=names[found.either])


def contradiction_notes(sample: Sample, models: Iterable[AppliedModel]) -> Iterator[Note]:
    """Yield a warning for each contradicted constant, unless a model was fitted in its place."""
    components, models = sample.components, list(models)
    if CONTRADICTED not in components.labels:
        return
    flags = {
        constant: np.all(
            [
                contradicted(components, constant),
                *(_still_contradicted(m, constant) for m in models),
            ],
            axis=0,
        )
        for constant in SUSPECTS
    }
    flags["Zc"] &= ~flags["Pc"] & any(_uses_critical_volume(model) for model in models)
    claims = {
        "omega": "Vapor pressures contradict omega (or Tc and Pc)",
        "Zc": "Liquid volumes contradict Zc",
        "Pc": "Liquid volumes contradict Tc and Pc",
    }
    for constant, chosen in flags.items():
        if not chosen.any():
            continue
        names = entries = components.names[chosen]
        if constant == "omega":
            given, implied = components.values("omega"), implied_omega(sample.dataset)[0]
            entries = [
                name if np.isnan(new) else f"{name} ({old:.3f}; they imply {new:.3f})"
                for name, old, new in zip(names, given[chosen], implied[chosen], strict=True)
            ]
        advice = f"Check the data, or correct the constants with {option('components')}"
        where = "; components.csv marks them all" if len(names) > 6 else ""
        text = f"{claims[constant]}: {listed(entries)}. {advice}{where}."
        yield Note("contradicted-constant", text, Severity.WARNING, names)


def _is_estimate(applied: AppliedModel, name: str) -> Flags:
    column = applied.components.column(name)
    measured = standard_uncertainty(name, column.values, HANDBOOK)
    return np.asarray(column.uncertainties > _ESTIMATE * measured)


def _uses_critical_volume(applied: AppliedModel) -> bool:
    return not applied.model.graph.names.isdisjoint(equivalents("Zc"))


def _still_contradicted(applied: AppliedModel, constant: str) -> Flags:
    """Flag the components for which the model keeps the values that their data contradict."""
    flags = contradicted(applied.components, constant)
    for name in SUSPECTS[constant]:
        if name in applied.fitted:
            flags &= ~(
                abs(applied.fitted[name] - applied.components.values(name)) > _REPLACED[name]
            )
        elif applied.fitted.keys() & equivalents(name):
            flags[:] = False
    return flags

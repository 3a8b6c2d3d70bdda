"""A study redone on an altered sample, and what is kept of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...data.binding import BoundModel
from ...data.calculate import by_formula, states
from ...errors import InputError
from ...models.formulas.program import compiled
from ...regression.verdict import AT_BOUND, STATUSES
from ...regression.workers import Workers
from ..sample import Sample
from ..stages import Outcome, learn
from ..study import Study, references
from .baseline import Baseline, lineage
from .checkpoints import Piece
from .findings import Failure, Findings
from .pinning import selects_terms


@dataclass(frozen=True)
class Replicate:
    """Its sample starts with the baseline's components. `reason` says why stages are missing.

    `outcomes` have the baseline's terms; `bound` predicts, with the terms chosen afresh.
    """

    outcomes: Mapping[str, Outcome]
    reason: str = ""
    bound: BoundModel | None = None


def attempt(study: Study, sample: Sample, known: Mapping[str, Outcome]) -> Replicate:
    """A stage that fails takes only the stages that build on it along."""
    outcomes = dict(known)
    failed: dict[str, str] = {}
    for name, stage in study.stages.items():
        if name in outcomes:
            continue
        if causes := [failed[other] for other in references(stage) if other in failed]:
            failed[name] = causes[0]
            continue
        try:
            outcome = learn(study.replace(stages={name: stage}), sample, Workers(1), outcomes)[name]
            if outcome.shared and not outcome.shared.converged:
                raise InputError("the shared fit did not converge")
            outcomes[name] = outcome
        except (InputError, np.linalg.LinAlgError) as error:
            failed[name] = f"stage '{name.partition('/')[0]}': {error}"
    return Replicate(outcomes, "; ".join(dict.fromkeys(failed.values())))


def replicate(baseline: Baseline, sample: Sample, known: Mapping[str, Outcome]) -> Replicate:
    held = free = attempt(baseline.pinned, sample, known)
    if baseline.name not in baseline.study.stages:
        return replace(held, bound=baseline.bound)
    needed = {name: baseline.study.stages[name] for name in lineage(baseline.study, baseline.name)}
    if any(map(selects_terms, needed.values())):
        fits = {name: held.outcomes[name] for name in held.outcomes.keys() - baseline.dependent}
        free = attempt(baseline.study.replace(stages=needed), sample, fits)
    if baseline.name not in free.outcomes:
        return replace(held, reason=held.reason or free.reason)
    # A generalization forgets the fitted values of the components that it did not train on.
    # They are put back, or their loss would pass for a change in the correlation.
    own, trained = free.outcomes[baseline.name].bound, sample.train[: baseline.size]
    fitted = {
        name: np.where(trained | ~np.isnan(values), values, baseline.bound.fitted[name])
        for name, every in own.fitted.items()
        for values in [every[: baseline.size]]
    }
    return replace(held, bound=BoundModel(own.model, baseline.bound.components, fitted))


def with_rows(sample: Sample, rows: Integers, positions: Integers, owners: Integers) -> Sample:
    """The components at `rows`, with the points at `positions` given to their `owners`."""
    points = replace(sample.points.take(positions), component=owners)
    dataset = replace(sample.dataset, components=sample.components.take(rows), points=points)
    return Sample(dataset, sample.reasons[positions], sample.train[rows])


def runs(first: Integers, counts: Integers) -> Integers:
    """`counts[i]` numbers from each `first[i]` on."""
    ends = np.cumsum(counts)
    return np.asarray(np.repeat(first - ends + counts, counts) + np.arange(counts.sum()))


def measure(baseline: Baseline, replicates: Sequence[Replicate]) -> Piece:
    """A row for each replicate; columns are as the rows of the baseline's tables."""
    count, size, rows = len(replicates), baseline.size, baseline.coefficient_rows
    coefficients = np.full((count, len(baseline.coefficients)), np.nan)
    values = [np.full((count, *fits.values.shape), np.nan) for fits in baseline.fits.values()]
    statuses = np.zeros((count, len(baseline.fits), size), np.int8)
    for row, one in enumerate(replicates):
        for (stage, target), columns in rows.items():
            if outcome := one.outcomes.get(stage):
                coefficients[row, columns] = outcome.bound.model.correlations[target].coefficients
        for position, (stage, original) in enumerate(baseline.fits.items()):
            if outcome := one.outcomes.get(stage):
                fits = outcome.fits or original  # a stage that was not redone has none
                values[position][row], statuses[row, position] = (
                    fits.values[:size],
                    fits.status[:size],
                )
    parameters = np.hstack([np.zeros((count, 0)), *(own.reshape(count, -1) for own in values)])
    return {
        "coefficients": coefficients,
        "parameters": parameters,
        "statuses": statuses,
        "predictions": _predictions(baseline, [one.bound for one in replicates]),
        "reasons": np.array([one.reason for one in replicates], str),
    }


def gathered(
    baseline: Baseline, pieces: list[Piece], labels: Sequence[str], name: str, findings: Findings
) -> Piece:
    """The pieces as one, with every failure entered in the findings."""
    whole = {key: np.concatenate([piece[key] for piece in pieces]) for key in pieces[0]}
    findings.attempts[name] = len(labels)
    for row in np.flatnonzero(whole["reasons"] != "").tolist():
        findings.failures.append(Failure(name, labels[row], "", str(whole["reasons"][row])))
    for position, (stage, fits) in enumerate(baseline.fits.items()):
        statuses = whole["statuses"][:, position]
        lost: Flags = (statuses > AT_BOUND) & fits.succeeded
        for row, component in np.argwhere(lost):
            reason = f"stage '{stage}': {STATUSES[statuses[row, component]]}"
            who = baseline.sample.components.names[component]
            findings.failures.append(Failure(name, labels[row], who, reason))
    return whole


def predict(baseline: Baseline, bound: BoundModel, own: Mapping[str, Floats], count: int) -> Floats:
    """(replicate, probe), in one sweep. `own` holds what differs, as (replicate, component)."""
    probes = baseline.probes
    result = np.empty((count, len(probes)))
    for name, positions in by_formula(probes, np.ones(len(probes), bool)):
        formula, rows = bound.model.graph.properties[name], probes.component[positions]
        inputs = bound.inputs(formula.symbols, rows)
        inputs |= states(formula, probes, positions, bound.components)
        # Broadcasting leaves what the replicates share to be worked out once.
        inputs |= {key: x[:, rows] if x.shape[1] > 1 else x for key, x in own.items()}
        result[:, positions] = compiled(formula)(inputs)[0]
    return np.where(np.isfinite(result), result, np.nan)


def _predictions(baseline: Baseline, bounds: list[BoundModel | None]) -> Floats:
    """Replicates whose models differ only in their numbers are predicted together."""
    result = np.full((len(bounds), len(baseline.probes)), np.nan)
    alike: dict[object, dict[int, BoundModel]] = {}
    for row, bound in enumerate(bounds):
        if bound is not None:
            alike.setdefault(bound.model.graph, {})[row] = bound
    for group in alike.values():
        first, *_ = members = list(group.values())
        own = {
            name: np.array([[one.model.coefficients[name]] for one in members])
            for name in first.model.coefficients
        } | {name: np.array([one.values[name] for one in members]) for name in first.fitted}
        result[list(group)] = predict(baseline, first, own, len(members))
    return result

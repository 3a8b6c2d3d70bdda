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
from ..study import Study
from .baseline import Baseline
from .checkpoints import Piece
from .findings import Failure, Findings


@dataclass(frozen=True)
class Replicate:
    """Its sample starts with the baseline's components. One that failed has only a `reason`.

    `outcomes` have the baseline's terms; `bound` predicts, with the terms chosen afresh.
    """

    outcomes: Mapping[str, Outcome]
    bound: BoundModel | None = None
    reason: str = ""


def attempt(study: Study, sample: Sample, known: Mapping[str, Outcome]) -> dict[str, Outcome] | str:
    """The outcomes, or why there are none."""
    try:
        outcomes = learn(study, sample, Workers(1), known)
    except (InputError, np.linalg.LinAlgError) as error:
        return str(error)
    for name, outcome in outcomes.items():
        if outcome.shared and not outcome.shared.converged and name not in known:
            return f"stage '{name}': the shared fit did not converge"
    return outcomes


def replicate(baseline: Baseline, sample: Sample, known: Mapping[str, Outcome]) -> Replicate:
    outcomes = free = attempt(baseline.pinned, sample, known)
    if baseline.selects_terms and baseline.name in baseline.dependent:
        free = attempt(baseline.study, sample, known)
    if isinstance(outcomes, str) or isinstance(free, str):
        return Replicate({}, reason=outcomes if isinstance(outcomes, str) else str(free))
    if baseline.name not in free:
        return Replicate(outcomes, baseline.bound)
    # A generalization forgets the fitted values of the components that it did not train on.
    # They are put back, or their loss would pass for a change in the correlation.
    own, trained = free[baseline.name].bound, sample.train[: baseline.size]
    fitted = {
        name: np.where(trained | ~np.isnan(values), values, baseline.bound.fitted[name])
        for name, every in own.fitted.items()
        for values in [every[: baseline.size]]
    }
    return Replicate(outcomes, BoundModel(own.model, baseline.bound.components, fitted))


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
    count, size = len(replicates), baseline.size
    coefficients = np.full((count, len(baseline.coefficients)), np.nan)
    parameters = np.full((count, len(baseline.parameters)), np.nan)
    statuses = np.zeros((count, len(baseline.fits), size), np.int8)
    for row, one in enumerate(replicates):
        if one.reason:
            continue
        coefficients[row] = [
            value
            for stage, target in baseline.targets
            for value in one.outcomes[stage].bound.model.correlations[target].coefficients
        ]
        # A stage that was not redone has no fits of its own.
        fits = [one.outcomes[stage].fits or known for stage, known in baseline.fits.items()]
        if fits:
            parameters[row] = np.concatenate([own.values[:size].ravel() for own in fits])
            statuses[row] = [own.status[:size] for own in fits]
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
    for row in np.flatnonzero(whole["reasons"] != ""):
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

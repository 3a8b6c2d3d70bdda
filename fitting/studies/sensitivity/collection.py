"""What is kept of replicates: their numbers as plain arrays, and their failures."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Flags, Floats
from ...data.dataset import Points
from ...evaluation.applied_model import AppliedModel
from ...evaluation.calculate import formula_groups
from ...formulas.program import compiled
from ...regression.status import AT_BOUND, STATUSES
from .baseline import Baseline
from .checkpoints import Piece
from .findings import Failure, Findings
from .replicates import Replicate


def collect(baseline: Baseline, replicates: Sequence[Replicate]) -> Piece:
    """A row for each replicate; columns are as the rows of the baseline's tables."""
    count, size, rows = len(replicates), baseline.size, baseline.coefficient_rows
    coefficients = np.full((count, len(baseline.coefficients)), np.nan)
    values = [np.full((count, *fits.values.shape), np.nan) for fits in baseline.fits.values()]
    statuses = np.zeros((count, len(baseline.fits), size), np.int8)
    for row, replicate in enumerate(replicates):
        for (stage, target), columns in rows.items():
            if outcome := replicate.outcomes.get(stage):
                coefficients[row, columns] = outcome.applied.model.correlations[target].coefficients
        for position, (stage, original) in enumerate(baseline.fits.items()):
            if outcome := replicate.outcomes.get(stage):
                fits = outcome.fits or original  # a stage that was not redone has none
                statuses[row, position] = fits.status[:size]
                # What bayes varies follows from the constants, and so may differ in a replicate.
                for place, name in enumerate(original.names):
                    if name in fits.names:
                        values[position][row, :, place] = fits.values[:size, fits.names.index(name)]
    parameters = np.hstack([np.zeros((count, 0)), *(table.reshape(count, -1) for table in values)])
    return {
        "coefficients": coefficients,
        "parameters": parameters,
        "statuses": statuses,
        "predictions": _predictions(baseline, [replicate.applied for replicate in replicates]),
        "reasons": np.array([replicate.reason for replicate in replicates], str),
    }


def gathered(
    baseline: Baseline, pieces: list[Piece], labels: Sequence[str], name: str, findings: Findings
) -> Piece:
    """The pieces as one, with every failure entered in the findings."""
    whole = {key: np.concatenate([piece[key] for piece in pieces]) for key in pieces[0]}
    findings.attempts[name] = len(labels)
    for row in np.flatnonzero(whole["reasons"] != "").tolist():
        findings.failures.append(Failure(name, labels[row], "", str(whole["reasons"][row])))
    if "statuses" not in whole:  # no component was refitted
        return whole
    for position, (stage, fits) in enumerate(baseline.fits.items()):
        statuses = whole["statuses"][:, position]
        lost: Flags = (statuses > AT_BOUND) & fits.succeeded
        for row, component in np.argwhere(lost):
            reason = f"stage '{stage}': {STATUSES[statuses[row, component]]}"
            fluid = baseline.sample.components.names[component]
            findings.failures.append(Failure(name, labels[row], fluid, reason))
    return whole


def predict(
    probes: Points, applied: AppliedModel, varying: Mapping[str, Floats], count: int
) -> Floats:
    """(replicate, probe), in one sweep. `varying` holds what differs, as (replicate, component)."""
    result = np.empty((count, len(probes)))
    for formulas, rows, state, own in formula_groups(applied, probes, np.ones(len(probes), bool)):
        inputs = applied.inputs({name for f in formulas for name in f.symbols}, rows) | state
        # Broadcasting leaves what the replicates share to be worked out once.
        inputs |= {key: x[:, rows] if x.shape[1] > 1 else x for key, x in varying.items()}
        for (positions, places), found in zip(own, compiled(*formulas)(inputs), strict=True):
            result[:, positions] = np.broadcast_to(found, (count, len(rows)))[:, places]
    return np.where(np.isfinite(result), result, np.nan)


def _predictions(baseline: Baseline, bounds: list[AppliedModel | None]) -> Floats:
    """Replicates whose models differ only in their numbers are predicted together."""
    result = np.full((len(bounds), len(baseline.probes)), np.nan)
    alike: dict[object, dict[int, AppliedModel]] = {}
    for row, applied in enumerate(bounds):
        if applied is not None:
            alike.setdefault(applied.model.graph, {})[row] = applied
    for group in alike.values():
        first, *_ = members = list(group.values())
        varying = {
            name: np.array([[member.model.coefficients[name]] for member in members])
            for name in first.model.coefficients
        } | {name: np.array([member.values[name] for member in members]) for name in first.fitted}
        result[list(group)] = predict(baseline.probes, first, varying, len(members))
    return result

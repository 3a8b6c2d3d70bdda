"""Leave-one-out influence: each component's effect on the results, and its own error when unseen.

The change in a coefficient is given in its standard errors, as DFBETAS (Belsley, Kuh and Welsch,
1980).
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Integers, Texts
from ...data.dataset import Points
from ...evaluation.applied_model import AppliedModel
from ...evaluation.calculate import calculate, formulas_for
from ...parallel import Workers
from ...regression.shared import joint_problem
from ..leave_one_out import Downdates, downdates
from ..stages import Shortcuts, used_by
from ..study import FitStage
from .baseline import Baseline, lineage
from .checkpoints import Checkpoints, Piece
from .collection import collect, gathered
from .cost import pieces, replicate_cost
from .findings import Findings
from .fixed_terms import selects_terms
from .prediction_changes import changes_from_coefficients, prediction_changes
from .replicates import replicate, shortcuts_from

_TOGETHER = 25  # refits, at least, that share their setting up
_ROUNDING = 1e-9  # percent: a pull that must not decide a rank


def leave_each_out(baseline: Baseline, work: Checkpoints, findings: Findings) -> Floats:
    """Add the tables, and return each point's value while its component was left out."""
    rows, cost = baseline.members, replicate_cost(baseline, baseline.dependent)
    study, outcomes = baseline.study, baseline.outcomes
    # As in `replicate`: the coefficients are of the baseline's terms, but predictions choose anew.
    fixed = free = downdates(study, outcomes, keeps_terms=True)
    if fixed and any(selects_terms(study.stages[name]) for name in lineage(study, baseline.name)):
        free = downdates(study, outcomes)
    is_quick = (fixed.is_exact & free.is_exact)[rows] if fixed and free else rows < 0
    slow = rows[~is_quick]
    tasks = [
        (baseline, slow[part].tolist()) for part in pieces(len(slow), cost, together=_TOGETHER)
    ]
    done = work.map("influence", _leave_out, tasks)
    if fixed and free and is_quick.any():
        done.append(_downdated(baseline, fixed, free, rows[is_quick]))
    unseen = np.full(len(baseline.sample.points), np.nan)
    for piece in done:
        unseen[np.isin(baseline.sample.points.component, piece["rows"])] = piece.pop("unseen")
    order = np.argsort(np.concatenate([piece["rows"] for piece in done]))
    ordered = {key: np.concatenate([piece[key] for piece in done])[order] for key in done[0]}
    names = baseline.sample.components.names[rows]
    whole = gathered(baseline, [ordered], list(names), "leaving out", findings)
    _add_tables(baseline, names, whole, findings)
    return unseen


def _add_tables(baseline: Baseline, names: Texts, whole: Piece, findings: Findings) -> None:
    """Tabulate the coefficients without each component, and rank the components by influence."""
    table = baseline.coefficients
    changes = whole["coefficients"] - table["coefficient"].to_numpy()
    with np.errstate(all="ignore"):
        in_stderr = changes / table["stderr"].to_numpy()
    each = table.iloc[np.tile(np.arange(len(table)), len(names))].assign(
        without=whole["coefficients"].ravel(), change_in_stderr=in_stderr.ravel()
    )
    each.insert(0, "left_out", np.repeat(names, len(table)))
    findings.add("influence-coefficients", each)

    shifts = pd.DataFrame(np.abs(in_stderr))
    if len(table):
        most = table.iloc[shifts.fillna(-1).to_numpy().argmax(axis=1)]
    else:  # a selection of terms has no coefficients that last from one run to the next
        most = table.reindex(range(len(names)))
    is_unmoved = whole["largest"] < _ROUNDING
    ranking = pd.DataFrame(
        {
            "component": names,
            "prediction_pull_pct": np.where(is_unmoved, 0, whole["pull"]),
            "largest_pull_pct": np.where(is_unmoved, 0, whole["largest"]),
            "coefficient_pull": shifts.max(axis=1),
            **{key: most[key].to_numpy() for key in ("correlation", "target", "term")},
            "failure": whole["reasons"].astype(object),
        }
    )
    # A component that the study cannot do without has the greatest pull of all.
    ordered = ranking.assign(essential=whole["reasons"] != "").sort_values(
        ["essential", "prediction_pull_pct", "coefficient_pull"], ascending=False
    )
    ranking = ranking.loc[ordered.index]
    ranking.insert(0, "rank", np.arange(1, len(names) + 1))
    findings.add("influence", ranking)


def as_new_fluids(applied: AppliedModel, points: Points, used: Flags) -> Floats:
    """The model's values with no help from any component's own fit."""
    applied = applied.with_model(applied.model, keep=False)
    return calculate(applied.completed(*formulas_for(applied, points, used).values()), points, used)


def _leave_out(baseline: Baseline, rows: list[int]) -> Piece:
    sample, replicates, unseen = baseline.sample, [], []
    known = {name: baseline.outcomes[name] for name in baseline.study.independent}
    shortcuts = _shortcuts(baseline)
    for row in rows:
        train = sample.train & (np.arange(baseline.size) != row)
        refit = replicate(baseline, replace(sample, train=train), known, shortcuts)
        points = sample.points.take(sample.points.component == row)
        every = np.ones(len(points), bool)
        unseen.append(
            as_new_fluids(refit.applied, points, every) if refit.applied else every * np.nan
        )
        replicates.append(refit)
    piece = collect(baseline, replicates)
    # Only the summary goes back: the changes themselves grow as the square of the components.
    pull, largest = prediction_changes(baseline, piece.pop("predictions"))
    del piece["parameters"]
    if baseline.fits.keys().isdisjoint(baseline.dependent):
        del piece["statuses"]
    summary = {"pull": pull, "largest": largest, "unseen": np.concatenate(unseen)}
    return piece | summary | {"rows": np.array(rows)}


def _shortcuts(baseline: Baseline) -> Shortcuts:
    """Return shortcuts that keep the shared fits' problems, which only lose one component."""
    shortcuts, sample = shortcuts_from(baseline.outcomes), baseline.sample
    for name, start in shortcuts.starts.items():
        stage, shared = baseline.study.stages[name], baseline.outcomes[name].shared
        if not (shared and isinstance(stage, FitStage)):
            continue
        if not (stage.free or stage.is_bayesian or stage.select):
            used = used_by(stage, sample) & shared.members[sample.points.component]
            start.joint = joint_problem(shared.applied, sample.points, used, stage, Workers(1))
    return shortcuts


def _downdated(baseline: Baseline, fixed: Downdates, free: Downdates, rows: Integers) -> Piece:
    """Return what `_leave_out` would."""
    points, chosen = baseline.sample.points, np.isin(np.arange(baseline.size), rows)
    used, tables = chosen[points.component], []
    for _, fit, parts in fixed.fits:
        tables.append(np.empty((baseline.size, len(fit.correlation.terms))))
        for part in parts:
            tables[-1][part.rows] = part.coefficients
    changes, unseen = np.empty((2, baseline.size)), np.full(len(points), np.nan)
    for models in free.models(baseline.applied, chosen):
        changes[:, models.rows] = changes_from_coefficients(baseline, models)
        models.enter_unseen(unseen, points, used)
    return {
        "coefficients": np.hstack(tables)[rows],
        "reasons": np.full(len(rows), ""),
        "pull": changes[0, rows],
        "largest": changes[1, rows],
        "unseen": unseen[used],
        "rows": rows,
    }

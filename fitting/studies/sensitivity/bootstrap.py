"""The bootstrap: the whole study redone on components, points or sources drawn with replacement.

Each replicate has its own stretch of one random stream, so results do not depend on how the work is
divided (Efron and Tibshirani, An Introduction to the Bootstrap, 1993).
"""

from dataclasses import replace

import numpy as np

from ...arrays import Integers
from ...notes import Severity, setting
from ...regression.component_fits import ComponentFits
from ...regression.status import NOT_IDENTIFIABLE
from ..sample import Sample
from ..stages import Outcome
from ..study import FitStage
from .baseline import Baseline
from .batched_correlations import Refit, all_linear, correlate_together
from .batched_fits import refit_together
from .batched_shared import refit_shared
from .checkpoints import Checkpoints, Piece
from .collection import collect, gathered
from .cost import FEWEST_REPLICATES, USUAL_REPLICATES, pieces, replicate_cost, replicate_count
from .findings import Findings
from .replicates import Replicate, attempt, replicate, shortcuts_from, with_rows
from .resampling_units import COMPONENTS, ResamplingUnits, ranges, tally, uniforms

_MOST_STACKED_POINTS = 750_000
_WORTH_COMPILING = 500_000  # points, in all replicates
_STACKED = 10  # replicates, at least: a solver's calls cost about as much for one as for ten


def over_components(baseline: Baseline, work: Checkpoints, findings: Findings) -> Piece:
    """Return the replicates of the bootstrap over components."""
    cost = replicate_cost(baseline, baseline.dependent)
    count = _count(baseline, cost, "components", findings)
    tasks = [(baseline, numbers) for numbers in pieces(count, cost)]
    done = work.map("bootstrap-components", _resample_components, tasks)
    return gathered(baseline, done, _labels(count), "bootstrap over components", findings)


def over_points(baseline: Baseline, work: Checkpoints, findings: Findings) -> Piece:
    """Return the replicates of the bootstrap over each component's points."""
    if any(fits.prior for fits in baseline.fits.values()):
        findings.note(
            "bootstrap-with-prior",
            "The bootstraps over points and sources redraw neither the prior nor the model's "
            "error, so under bayes their intervals are too narrow. Use the fit's standard errors.",
            Severity.WARNING,
        )
    return _over(ResamplingUnits.states(baseline), "points", baseline, work, findings)


def over_sources(baseline: Baseline, work: Checkpoints, findings: Findings) -> Piece | None:
    """Return the replicates of the bootstrap over sources, if any property has several."""
    units = ResamplingUnits.sources(baseline)
    return None if units is None else _over(units, "sources", baseline, work, findings)


def _over(
    units: ResamplingUnits, over: str, baseline: Baseline, work: Checkpoints, findings: Findings
) -> Piece:
    cost = replicate_cost(baseline, tuple(baseline.study.stages))
    count = _count(baseline, cost, over, findings)
    # Memory, too, limits a piece.
    bulk = len(baseline.sample.points) / _MOST_STACKED_POINTS
    tasks = [(baseline, units, numbers) for numbers in pieces(count, cost, bulk, _STACKED)]
    done = work.map(f"bootstrap-{over}", _resample_points, tasks)
    return gathered(baseline, done, _labels(count), f"bootstrap over {over}", findings)


def _count(baseline: Baseline, cost: float, over: str, findings: Findings) -> int:
    count = replicate_count(baseline, cost)
    if baseline.settings.replicates is None and count < USUAL_REPLICATES:
        findings.note(
            "reduced-count",
            f"A replicate of this study is costly, so the bootstrap over {over} has {count}, not "
            f"{USUAL_REPLICATES}; {setting('sensitivity.replicates', 'N')} gives steadier "
            "intervals.",
        )
    return count


def _labels(count: int) -> list[str]:
    return [str(number + 1) for number in range(count)]


def _resample_components(baseline: Baseline, numbers: range) -> Piece:
    members = baseline.members
    shares = uniforms(baseline.study.seed, COMPONENTS, numbers, len(members))
    times = tally(members[(shares * len(members)).astype(np.intp)], baseline.size)
    together = all_linear(baseline) and correlate_together(baseline, times)
    if together:
        return together
    each = zip(times, refit_shared(baseline, times), strict=True)
    return collect(baseline, [_with_components(baseline, counts, done) for counts, done in each])


def _with_components(baseline: Baseline, times: Integers, done: dict[str, Outcome]) -> Replicate:
    """Every component keeps its row, so that it can be predicted; further draws are appended.

    `done` are the stages that have been refitted already.
    """
    sample, originals = baseline.sample, np.arange(baseline.size)
    rows = np.concatenate([originals, np.repeat(originals, np.maximum(times - 1, 0))])
    counts = np.bincount(sample.points.component, minlength=baseline.size)
    first = np.cumsum(counts) - counts
    stages = [baseline.study.stages[name] for name in baseline.dependent if name not in done]
    if _takes_weights(baseline) and not any(getattr(stage, "free", ()) for stage in stages):
        positions = ranges(first[times > 0], counts[times > 0])
        owners = sample.points.component[positions]
        resampled = with_rows(
            sample, rows, positions, owners, (np.ones_like(owners), times[owners])
        )
    else:
        owners = np.repeat(np.arange(len(rows)), counts[rows])
        resampled = with_rows(sample, rows, ranges(first[rows], counts[rows]), owners)
    known = {
        name: replace(baseline.outcomes[name], fits=None) for name in baseline.study.independent
    }
    known = {
        name: Outcome(outcome.applied.take(rows), outcome.usable[rows], outcome.fits)
        for name, outcome in (known | done).items()
    }
    return replicate(baseline, replace(resampled, train=times[rows] > 0), known)


def _resample_points(baseline: Baseline, units: ResamplingUnits, numbers: range) -> Piece:
    size, count, drawn = baseline.size, len(numbers), units.draw(baseline.study.seed, numbers)
    linear, once = all_linear(baseline), np.ones((count, size), int)
    batched = refit_together(baseline, units.tally(drawn)) if linear else None
    if batched and (piece := correlate_together(baseline, once, batched)):
        return piece
    stacked = _refit_stacked(baseline, [units.points(draw) for draw in drawn])
    if stacked.reason:
        return collect(baseline, [Replicate({}, stacked.reason)] * count)
    refits = {
        name: Refit(fits.values.reshape(count, size, -1), fits.status.reshape(count, size))
        for name, outcome in stacked.outcomes.items()
        if (fits := outcome.fits)
    }
    if linear and (piece := correlate_together(baseline, once, refits)):
        return piece
    replicates, shared = [], refit_shared(baseline, once, units.tally(drawn))
    fit_stages = baseline.weights.keys()
    for row, draw in enumerate(drawn):
        part = slice(row * size, (row + 1) * size)
        known = {
            n: _part(baseline.outcomes[n], outcome, part) for n, outcome in stacked.outcomes.items()
        } | shared[row]
        is_fitted = fit_stages <= known.keys()  # and correlations need no points
        sample = baseline.sample if is_fitted else _stacked(baseline, [units.points(draw)])
        replicates.append(replicate(baseline, sample, known))
    return collect(baseline, replicates)


def _refit_stacked(baseline: Baseline, draws: list[Integers]) -> Replicate:
    """The fits by component of all the replicates are one fit, of that many more components."""
    study, rows = baseline.study, np.tile(np.arange(baseline.size), len(draws))
    study = study.replace(stages={name: study.stages[name] for name in study.independent})
    if not study.stages:
        return Replicate({})
    done = attempt(study, _stacked(baseline, draws), {}, shortcuts_from({}))
    outcomes = {n: _without_held(o, baseline.fits[n], rows) for n, o in done.outcomes.items()}
    return replace(done, outcomes=outcomes)


def _takes_weights(baseline: Baseline) -> bool:
    """Return whether a point that is drawn twice may instead count twice in every fit.

    That saves a third of the points, and spares the simplex method its ties.
    """
    stages = (stage for stage in baseline.study.stages.values() if isinstance(stage, FitStage))
    return not any(stage.is_bayesian or stage.uncertainties for stage in stages)


def _stacked(baseline: Baseline, draws: list[Integers]) -> Sample:
    """Return a sample with a copy of the components for each draw of points."""
    sample, count = baseline.sample, len(baseline.sample.points)
    places = np.concatenate([draw + count * row for row, draw in enumerate(draws)])
    weights = None
    # For a costly form, weights mean compiling the fit again, which only large work repays.
    is_small = count * (baseline.settings.replicates or FEWEST_REPLICATES) < _WORTH_COMPILING
    if _takes_weights(baseline) and not (is_small and baseline.applied.model.form.cost > 1):
        times = np.bincount(places)
        places = np.flatnonzero(times)
        weights = times[places], np.ones_like(places)
    row, positions = np.divmod(places, count)
    owners = sample.points.component[positions] + baseline.size * row
    rows = np.tile(np.arange(baseline.size), len(draws))
    return with_rows(sample, rows, positions, owners, weights)


def _without_held(stacked: Outcome, original: ComponentFits, rows: Integers) -> Outcome:
    """Fail the fits whose draw lacks the points that set a value: it would seem not to vary."""
    fits, free = stacked.fits, original.settings.free
    assert fits is not None
    lost = np.asarray((fits.held_of(free) & ~original.held_of(free)[rows]).any(axis=1))
    if fits.prior or not lost.any():
        return stacked
    values = np.where(lost[:, None], np.nan, fits.values)
    fits = replace(fits, values=values, status=np.where(lost, NOT_IDENTIFIABLE, fits.status))
    fits = fits.adopted()
    return replace(stacked, applied=fits.applied, usable=stacked.usable & ~lost, fits=fits)


def _part(original: Outcome, stacked: Outcome, part: slice) -> Outcome:
    """One replicate's share of a stacked fit."""
    assert stacked.fits is not None
    applied = replace(
        original.applied,
        fitted={name: values[part] for name, values in stacked.applied.fitted.items()},
        stderr={name: values[part] for name, values in stacked.applied.stderr.items()},
    )
    fits = replace(stacked.fits, values=stacked.fits.values[part], status=stacked.fits.status[part])
    return Outcome(applied, stacked.usable[part], fits)

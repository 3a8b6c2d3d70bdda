"""Sobol indices: the share of each property's variance that each uncertain input causes."""

import numpy as np
import pandas as pd

from ...arrays import Floats, Integers
from ...data.binding import BoundModel
from ...data.calculate import at_states, by_formula, states
from ...data.dataset import Points
from .baseline import Baseline
from .checkpoints import Piece, Work
from .effort import pieces, point_effort, some_of
from .findings import Failure, Findings
from .inputs import inputs_of, perturbed, scale, shift, uncertainty
from .settings import Uncertainty

_STREAM = 2  # of the study's seed; the bootstraps have 0 and 1


def sobol_table(baseline: Baseline, work: Work, findings: Findings) -> pd.DataFrame:
    """At the middle state of each component and property, with independent normal inputs."""
    settings, table = baseline.settings, baseline.probe_table().drop(columns="measured")
    every = inputs_of(baseline)
    spreads = {name: uncertainty(baseline, name) for name in every}
    spreads = {name: spread for name, spread in spreads.items() if spread[0].any()}
    if not spreads:
        return pd.DataFrame()
    cells = table.sort_values("T").groupby(["component", "property"])
    middles = np.sort([rows[len(rows) // 2] for rows in map(list, cells.groups.values())])
    owners = baseline.probes.component[middles]
    candidates = np.unique(owners)
    evaluations = settings.sobol_samples * (len(spreads) + 2) * len(middles) / len(candidates)
    effort = 1e4 + 3 * evaluations * point_effort(baseline.bound.model)
    rows = some_of(candidates, settings.sobol_components, effort)
    if settings.sobol_components is None and len(rows) < len(candidates):
        findings.notes.append(
            f"Sobol indices are costly, so {len(rows)} of {len(candidates)} components have them; "
            "--set sensitivity.sobol_components=N gives more."
        )
    parts = [middles[np.isin(owners, rows[part])] for part in pieces(len(rows), effort)]
    common = baseline.bound, spreads, settings.sobol_samples, baseline.study.seed
    done = work.map("sobol", _indices, [(baseline.probes.take(part), *common) for part in parts])
    whole = {key: np.concatenate([piece[key] for piece in done]) for key in done[0]}
    chosen = np.concatenate(parts)
    table = table.loc[chosen]
    findings.attempts["Sobol indices"] = len(chosen)
    for row, lost in zip(table.to_dict("records"), whole["lost"], strict=True):
        if lost:
            reason = f"no value at {lost} of the sampled inputs; try smaller uncertainties"
            state = f"{row['property']} at {row['T']:.5g} K"
            findings.failures.append(Failure("Sobol indices", state, row["component"], reason))
    stated = [
        str(Uncertainty(sizes[row], relative))
        for row in baseline.probes.component[chosen]
        for sizes, relative in spreads.values()
    ]
    return table.loc[table.index.repeat(len(spreads))].assign(
        stdev_pct=np.repeat(100 * whole["stdev"], len(spreads)),
        input=np.tile(np.array(list(spreads), object), len(table)),
        uncertainty=stated,
        first_order=whole["first"].ravel(),
        total_order=whole["total"].ravel(),
    )


def _indices(
    points: Points,
    bound: BoundModel,
    spreads: dict[str, tuple[Floats, bool]],
    count: int,
    seed: int,
) -> Piece:
    from scipy.stats import norm, sobol_indices

    lost, stdev = np.zeros(len(points), int), np.zeros(len(points))

    def relative_values(draws: Floats) -> Floats:
        values = _perturbed_values(points, bound, spreads, draws)
        values /= _perturbed_values(points, bound, spreads, np.zeros((len(spreads), 1)))
        lost[:] += (~np.isfinite(values)).sum(axis=1)
        values[~np.isfinite(values)] = 1
        stdev[:] = values.std(axis=1)
        return values

    result = sobol_indices(
        func=relative_values,
        n=count,
        dists=[norm()] * len(spreads),
        rng=np.random.default_rng([seed, _STREAM]),
    )
    # Indices from a part of the sample would describe another distribution.
    whole = np.where(lost > 0, np.nan, 1)
    return {
        "first": np.reshape(result.first_order, (len(points), -1)) * whole[:, None],
        "total": np.reshape(result.total_order, (len(points), -1)) * whole[:, None],
        "stdev": stdev * whole,
        "lost": lost,
    }


def _perturbed_values(
    points: Points, bound: BoundModel, spreads: dict[str, tuple[Floats, bool]], draws: Floats
) -> Floats:
    """(point, draw). `draws` holds each input's move, in standard uncertainties."""
    formulas, count = perturbed(bound.model.graph, tuple(spreads)), draws.shape[1]
    values = np.empty((len(points), count))
    for name, positions in by_formula(points, np.ones(len(points), bool)):
        own = states(formulas[name], points, positions, bound.components)
        for place, position in enumerate(positions):
            row = points.component[position]
            rows: Integers = np.full(count, row)
            state = {key: np.full(count, column[place]) for key, column in own.items()}
            for moves, (key, (sizes, relative)) in zip(draws, spreads.items(), strict=True):
                state[scale(key)] = moves * sizes[row] * relative
                state[shift(key)] = moves * sizes[row] * (not relative)
            values[position] = at_states(bound, [formulas[name]], rows, state)[0]
    return values

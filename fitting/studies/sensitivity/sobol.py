"""Sobol indices: the share of each property's variance that each uncertain input causes.

The first-order index of input xᵢ is Var(E[y | xᵢ])/Var(y), and the total index adds its
interactions. scipy estimates both (Saltelli et al., 2010).
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats, Integers
from ...data.dataset import Points
from ...evaluation.applied_model import AppliedModel
from ...evaluation.calculate import CHUNK_SIZE, by_formula, states
from ...formulas.expression import Expression
from ...formulas.program import compiled
from ...models.perturbation import perturbed, scale, shift
from ...notes import setting
from ..sensitivity_settings import Uncertainty
from .baseline import Baseline
from .checkpoints import Checkpoints, Piece
from .cost import pieces, point_cost, some_of
from .findings import Failure, Findings
from .inputs import InputErrors, input_errors

_STREAM = 2  # of the study's seed; the bootstraps have 0, 1 and 3
_STRONG = 0.9  # a correlation
_LINEAR_STEP = 1e-4  # the part of each error that is taken, where its effect is linearized


def sobol_table(baseline: Baseline, work: Checkpoints, findings: Findings) -> pd.DataFrame:
    """At the middle state of each component and property, with normal inputs.

    Of inputs whose errors go together, the first has the share of what moves with it.
    """
    settings, table = baseline.settings, baseline.probe_table().drop(columns="measured")
    spread = input_errors(baseline)
    if not (size := len(spread.names)):
        return pd.DataFrame()
    cells = table.sort_values("T").groupby(["component", "property"])
    middles = np.sort([rows[len(rows) // 2] for rows in map(list, cells.groups.values())])
    owners = baseline.probes.component[middles]
    candidates = np.unique(owners)
    evaluations = settings.sobol_samples * (size + 2) * len(middles) / len(candidates)
    cost = 1e4 + 3 * evaluations * point_cost(baseline.applied.model)
    rows = some_of(candidates, settings.sobol_components, cost)
    if settings.sobol_components is None and len(rows) < len(candidates):
        findings.note(
            "reduced-count",
            f"Sobol indices are costly, so {len(rows)} of {len(candidates)} components have them; "
            f"{setting('sensitivity.sobol_components', 'N')} gives more.",
        )
    _note_correlations(spread, rows, findings)
    parts = [middles[np.isin(owners, rows[part])] for part in pieces(len(rows), cost)]
    common = baseline.applied, spread, settings.sobol_samples, baseline.study.seed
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
        str(Uncertainty(*pair))
        for row in baseline.probes.component[chosen]
        for pair in zip(spread.sizes[row], spread.relative, strict=True)
    ]
    return table.loc[table.index.repeat(size)].assign(
        stdev_pct=np.repeat(100 * whole["stdev"], size),
        input=np.tile(np.array(spread.names, object), len(table)),
        uncertainty=stated,
        first_order=whole["first"].ravel(),
        total_order=whole["total"].ravel(),
    )


def _note_correlations(spread: InputErrors, rows: Integers, findings: Findings) -> None:
    """Say what the indices mean for the two inputs that go together most, if they do so closely."""
    mixing = spread.mixing[rows]
    typical = np.triu(np.median(np.abs(mixing @ mixing.swapaxes(1, 2)), axis=0), 1)
    if typical.max() > _STRONG:
        first, second = (spread.names[n] for n in divmod(int(typical.argmax()), len(typical)))
        findings.note(
            "correlated-inputs",
            f"The errors of {first} and {second} go together (|r| = {typical.max():.3f}), and are "
            f"sampled so: the Sobol index of {first} includes what moves with it. An elasticity "
            "moves one input alone, which the fit would not allow.",
        )


def _indices(
    points: Points,
    applied: AppliedModel,
    spread: InputErrors,
    count: int,
    seed: int,
) -> Piece:
    from scipy.stats import norm, sobol_indices

    normal: Any = norm()
    step = _LINEAR_STEP if spread.is_linearized else 1.0
    lost, stdev = np.zeros(len(points), int), np.zeros(len(points))

    groups, unperturbed = _by_state(points, applied, spread.names), np.zeros((len(spread.names), 1))

    def relative_values(draws: Floats) -> Floats:
        values = _perturbed_values(groups, spread, np.hstack([unperturbed, step * draws]))
        values = values[:, 1:] / values[:, :1]
        if spread.is_linearized:
            values = 1 + (values - 1) / step
        lost[:] += (~np.isfinite(values)).sum(axis=1)
        values[~np.isfinite(values)] = 1
        stdev[:] = values.std(axis=1)
        return values

    result = sobol_indices(
        func=relative_values,
        n=count,
        dists=[normal] * len(spread.names),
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


class _State(NamedTuple):
    """Points of one component that are at one state, and so share its solution."""

    row: int
    inputs: dict[str, Any]
    formulas: dict[int, Expression]  # by the point's position


def _by_state(points: Points, applied: AppliedModel, names: tuple[str, ...]) -> list[_State]:
    formulas, found = perturbed(applied.model.graph, names), dict[object, _State]()
    for name, positions in by_formula(points, np.ones(len(points), bool)):
        formula = formulas[name]
        at_points = states(formula, points, positions, applied.components)
        for place, position in enumerate(positions.tolist()):
            row, state = (
                int(points.component[position]),
                {k: x[place] for k, x in at_points.items()},
            )
            key = row, *(state.get(variable) for variable in ("T", "p", "v", "phase"))
            group = found.setdefault(key, _State(row, {}, {}))
            group.inputs.update(applied.inputs(formula.symbols, np.array([row])) | state)
            group.formulas[position] = formula
    return list(found.values())


def _perturbed_values(groups: list[_State], spread: InputErrors, draws: Floats) -> Floats:
    """(point, draw). `draws` holds a standard normal error for each input."""
    values = np.empty((sum(len(group.formulas) for group in groups), draws.shape[1]))
    for row, inputs, formulas in groups:
        program = compiled(*formulas.values())
        for start in range(0, draws.shape[1], CHUNK_SIZE):
            part, moved = slice(start, start + CHUNK_SIZE), dict(inputs)
            moves = (spread.sizes[row, :, None] * spread.mixing[row]) @ draws[:, part]
            for key, move, relative in zip(spread.names, moves, spread.relative, strict=True):
                moved[scale(key)], moved[shift(key)] = (move, 0.0) if relative else (0.0, move)
            for position, found in zip(formulas, program(moved), strict=True):
                values[position, part] = found
    return values

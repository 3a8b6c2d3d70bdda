"""Intervals on coefficients, parameters and predictions, from standard errors and replicates."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...arrays import Floats
from .baseline import Baseline
from .bootstrap import States
from .checkpoints import Piece
from .findings import joined


def student(level: float, freedom: Floats | float) -> Floats:
    """The half-width of a central interval in standard errors; NaN with no degree of freedom."""
    from scipy.special import stdtrit

    return np.asarray(stdtrit(np.where(np.asarray(freedom) > 0, freedom, np.nan), (1 + level) / 2))


def from_stderr(value: Floats, stderr: Floats, freedom: Floats, level: float) -> dict[str, Floats]:
    half = student(level, freedom) * stderr
    return {"stderr": stderr, "low": value - half, "high": value + half}


def from_replicates(value: Floats, replicates: Floats, reach: Floats) -> dict[str, Floats]:
    """Percentiles that lie `reach` standard deviations out in a normal distribution.

    Beyond the last replicate there is no percentile, and the interval is then widened to
    `reach` of the replicates' own standard deviations.
    """
    from scipy.special import ndtr

    ordered, count = np.sort(replicates, axis=0), np.isfinite(replicates).sum(axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # columns in which every replicate failed
        spread = np.nanstd(replicates, axis=0, ddof=1)
    depth = ndtr(-reach) * (count + 1) - 1  # from either end, counting from 0

    def at(position: Floats) -> Floats:
        last = np.maximum(count - 1, 0)
        inside = np.clip(np.nan_to_num(position), 0, last)
        below, columns = inside.astype(int), np.arange(len(count))
        lower, upper = ordered[below, columns], ordered[np.minimum(below + 1, last), columns]
        return np.asarray(lower + (inside - below) * (upper - lower))

    low, high = at(depth), at(count - 1 - depth)
    return {
        "stderr": spread,
        "low": np.where(depth >= 0, low, np.minimum(low, value - reach * spread)),
        "high": np.where(depth >= 0, high, np.maximum(high, value + reach * spread)),
        "replicates": count,
    }


def expanded(level: float, count: Floats, size: Floats | float) -> Floats:
    """Hesterberg's (2015) reach for `size` values fitted to `count` resampled units.

    Plain percentiles are too narrow for few units, as a normal quantile is beside Student's.
    """
    return student(level, count - size) * np.sqrt(count / np.maximum(count - size, 1))


def coefficient_intervals(baseline: Baseline, samples: Mapping[str, Piece]) -> pd.DataFrame:
    """`samples` holds the replicates by what was resampled: `components` or `points`."""
    table, level = baseline.coefficients, baseline.settings.level
    if table.empty:
        return table
    value, (members, terms, freedom) = table["coefficient"].to_numpy(), _sizes(baseline)
    methods = {"standard error": from_stderr(value, table["stderr"].to_numpy(), freedom, level)}
    for over, piece in samples.items():
        reach = expanded(level, members, terms) if over == "components" else _pooled(baseline)
        methods[f"bootstrap over {over}"] = from_replicates(value, piece["coefficients"], reach)
    return by_method(baseline, table.drop(columns="stderr"), methods)


def parameter_intervals(
    baseline: Baseline, points: Piece | None, profiles: dict[str, Floats] | None
) -> pd.DataFrame:
    table, level, fits = baseline.parameters, baseline.settings.level, baseline.fits.values()
    if table.empty:
        return table
    value = table["value"].to_numpy()
    sizes = np.concatenate([np.full(own.values.size, len(own.names)) for own in fits])
    counts = np.concatenate([np.repeat(own.count, len(own.names)) for own in fits])
    stderr = table["stderr"].to_numpy()
    methods = {"standard error": from_stderr(value, stderr, counts - sizes, level)}
    if profiles is not None:
        methods["profile"] = profiles
    if points is not None:
        reach = np.concatenate(
            [
                np.repeat(_own_reach(baseline, name), len(own.names))
                for name, own in baseline.fits.items()
            ]
        )
        methods["bootstrap over points"] = from_replicates(value, points["parameters"], reach)
    result = by_method(baseline, table.drop(columns="stderr"), methods)
    attempted = (result["method"] != "profile") | result["low"].notna() | result["high"].notna()
    return result[result["value"].notna() & attempted]


def parameter_correlations(baseline: Baseline, points: Piece | None) -> pd.DataFrame:
    """Each component's matrix, a pair a row. Only replicates can relate different stages."""
    names = [(stage, name) for stage, fits in baseline.fits.items() for name in fits.names]
    if len(names) < 2:
        return pd.DataFrame()
    fitted = np.full((baseline.size, len(names), len(names)), np.nan)
    resampled, columns, end = fitted.copy(), [], 0
    for fits in baseline.fits.values():
        part = slice(end, end := end + len(fits.names))
        with np.errstate(all="ignore"):
            fitted[:, part, part] = fits.covariance / fits.stderr[:, None] / fits.stderr[:, :, None]
        columns.append(part.start * baseline.size + np.arange(fits.values.size))
    if points is not None:
        positions = np.hstack([own.reshape(baseline.size, -1) for own in columns])
        for row, own in enumerate(positions):
            resampled[row] = pd.DataFrame(points["parameters"][:, own]).corr().to_numpy()
    first, second = np.triu_indices(len(names), 1)
    labels = np.array(names, object)
    table = pd.DataFrame(
        np.tile(np.hstack([labels[first], labels[second]]), (baseline.size, 1)),
        columns=["stage", "parameter", "other_stage", "other_parameter"],
    ).assign(
        correlation=fitted[:, first, second].ravel(),
        bootstrap_correlation=resampled[:, first, second].ravel(),
    )
    table.insert(0, "component", np.repeat(baseline.sample.components.names, len(first)))
    return table.dropna(subset=["correlation", "bootstrap_correlation"], how="all")


def prediction_intervals(
    baseline: Baseline, samples: Mapping[str, Piece], new_fluid: dict[str, Floats] | None
) -> pd.DataFrame:
    level, methods = baseline.settings.level, {}
    for over, piece in samples.items():
        if over == "components":
            members, terms, _ = _sizes(baseline)
            own = (baseline.coefficients["correlation"] == baseline.name).to_numpy()
            if baseline.name not in baseline.dependent:
                continue
            reach = np.asarray(expanded(level, members, terms)[own | ~own.any()].max())
        elif baseline.name in baseline.fits:
            reach = _own_reach(baseline, baseline.name)[baseline.probes.component]
        else:
            reach = _pooled(baseline)
        interval = from_replicates(baseline.predictions, piece["predictions"], reach)
        methods[f"bootstrap over {over}"] = interval
    if new_fluid is not None:
        methods["new fluid"] = new_fluid
    return by_method(baseline, baseline.probe_table(), methods)


def by_method(
    baseline: Baseline, table: pd.DataFrame, methods: Mapping[str, Mapping[str, Floats]]
) -> pd.DataFrame:
    """The table once for each method. Those that take deviations for noise carry the caution."""
    parts = []
    for method, columns in methods.items():
        new = method == "new fluid"
        level = baseline.settings.new_fluid_level if new else baseline.settings.level
        between_fluids = new or method == "bootstrap over components"
        every = dict.fromkeys(("stderr", "low", "high", "replicates"), np.nan) | dict(columns)
        caution = "" if between_fluids else baseline.caution
        parts.append(table.assign(method=method, level=level, **every, caution=caution))
    result = joined(parts)
    return result.astype({"replicates": "Int64"}) if len(result) else result


def _states(baseline: Baseline) -> Floats:
    """How many states each component has."""
    owners = States.of(baseline).component
    return np.bincount(owners, minlength=baseline.size).astype(float)


def _own_reach(baseline: Baseline, stage: str) -> Floats:
    """By component, the reach for what its own points determine."""
    fits, level = baseline.fits[stage], baseline.settings.level
    count, size = np.minimum(_states(baseline), fits.count), len(fits.names)
    # Resampling narrows the spread of a mean, but not that of a median.
    if getattr(baseline.study.stages[stage], "objective", "") == "absolute":
        return student(level, count - size)
    return expanded(level, count, size)


def _pooled(baseline: Baseline) -> Floats:
    """The reach for what all the components' points determine together."""
    states = _states(baseline)
    return student(baseline.settings.level, max(states.sum() - np.count_nonzero(states), 1))


def _sizes(baseline: Baseline) -> Floats:
    """For each coefficient: its correlation's components, terms, and degrees of freedom."""
    rows = []
    for stage, target in baseline.targets:
        outcome = baseline.outcomes[stage]
        terms = len(outcome.bound.model.correlations[target].terms)
        if outcome.shared:
            members = outcome.shared.members
            own = len(outcome.fits.names) * members.sum() if outcome.fits else 0
            points = members[baseline.sample.points.component].sum()
            freedom = points - own - len(outcome.shared.covariance)
        else:
            members = next(fit.members for fit in outcome.correlations if fit.target == target)
            freedom = members.sum() - terms
        rows += [(members.sum(), terms, freedom)] * terms
    return np.array(rows, float).T

"""Deviations against reduced temperature: by model, and by component."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...arrays import Floats, Integers, evenly
from ..notation.names import PROPERTY_WORDS
from ..notation.numbers import counted
from .comparison import Comparison
from .drawing import (
    Plot,
    limit_to_bulk,
    logarithmic,
    model_pen,
    name_points,
    panels,
    symbol,
    thinned,
)
from .style import COLOURS, GREY, MARKERS, plain

_MOST_MODELS = 14
_MOST_COMPONENTS, _WORST = 150, 5
_MOST_POINTS = 2_400  # in a panel
_FEW_COMPONENTS = 4  # more curves than this for each model cannot be told apart
_BANDS, _MOST_BANDS = (0.01, 0.02, 0.05, 0.1, 0.2), 14
_DEFINITION = "100 (calculated/measured − 1)"


def by_model(comparison: Comparison) -> dict[str, Plot]:
    models, component = comparison.models[:_MOST_MODELS], comparison.run.sample.points.component
    if len(models) < 2 or not comparison.properties:
        return {}
    few = len(np.unique(component[comparison.order])) <= _FEW_COMPONENTS
    marked = few and not comparison.on_a_curve[comparison.order].all()
    pens: list[dict[str, Any]] = [
        model_pen(n) | {"marker": MARKERS[n % 7] if marked else ""} for n in range(len(models))
    ]
    legend = [
        (Line2D([], [], **pen), plain(model)) for pen, model in zip(pens, models, strict=True)
    ]
    figure, axes = _panels(comparison, legend, "Deviation [%]" if few else "AAD [%]")
    left_out = beyond = 0
    for panel, name in zip(axes, comparison.properties, strict=True):
        every = comparison.positions(name)
        shown = _thin(comparison, every, _MOST_POINTS // len(models)) if few else every
        values = np.array(
            [comparison.deviation(comparison.run.scores[m].calculated, shown) for m in models]
        )
        if few:
            for layer, (own, pen) in enumerate(zip(values, pens, strict=True)):
                _trace(panel, comparison, shown, own, pen | {"zorder": 3 - layer / 100})
            left_out += len(every) - len(shown)
            beyond += _around_zero(panel, values)
        else:
            _averages(panel, comparison.Tr[shown], values, pens)
    caption = (
        f"Each model's deviations from the data, {_DEFINITION}, against reduced temperature."
        if few
        else "Each model's average absolute deviation in bands of reduced temperature, over the "
        "points of all components that every model has a value for."
    )
    if len(models) < len(comparison.models):
        caption += f" Only the first {len(models)} models are drawn."
    return {"deviations-by-model": Plot(figure, caption + _omissions(left_out, beyond))}


def by_component(comparison: Comparison) -> dict[str, Plot]:
    if not comparison.properties:
        return {}
    sample, model = comparison.run.sample, comparison.models[0]
    calculated, component = comparison.run.scores[model].calculated, sample.points.component
    rows = np.unique(component[~np.isnan(calculated)])
    if len(rows) < 2 <= len(comparison.models):
        return {}  # the figure by model has it all
    few = len(rows) <= len(COLOURS)
    if few:
        kinds = [(plain(sample.components.names[row]), np.array([row])) for row in rows]
    elif sample.train.all():
        kinds = [("", rows)]
    else:
        kinds = [("training", rows[sample.train[rows]]), ("test", rows[~sample.train[rows]])]
    marked = not comparison.on_a_curve[comparison.order].all()
    pens: list[dict[str, Any]] = [
        {"color": COLOURS[n], "marker": MARKERS[n] if marked else ""} for n in range(len(kinds))
    ]
    legend = [(Line2D([], [], **p), kind) for p, (kind, _) in zip(pens, kinds, strict=True) if kind]
    properties = [
        name
        for name in comparison.properties
        if not np.isnan(calculated[comparison.positions(name)]).all()
    ]
    figure, axes = _panels(comparison, legend, "Deviation [%]", properties)
    faint = {} if few else {"linewidth": 0.6, "alpha": 0.7 if len(rows) < 60 else 0.4}
    left_out = beyond = 0
    for panel, name in zip(axes, properties, strict=True):
        every = comparison.positions(name)
        every = every[~np.isnan(calculated[every])]
        shown = _thin(comparison, every, _MOST_POINTS)
        values = comparison.deviation(calculated, shown)
        for pen, (_, members) in zip(pens, kinds, strict=True):
            own = np.isin(component[shown], members)
            _trace(panel, comparison, shown[own], values[own], pen | faint)
        left_out += len(every) - len(shown)
        beyond += _around_zero(panel, values)
        if not few:
            _name_extremes(panel, comparison, shown, values)
    caption = f"The deviations, {_DEFINITION}, of the model “{model}” for each component."
    if len(rows) > _MOST_COMPONENTS:
        caption += f" Of {len(rows):,}, the {_WORST} worst and an even sample are drawn."
    if (
        not sample.train.all()
        and comparison.summary.query("model == @model and group == 'test'")["own_fit"].any()
    ):
        caption += " The test components have their own fits here: these are not predictions."
    return {"deviations-by-component": Plot(figure, caption + _omissions(left_out, beyond))}


def _panels(
    comparison: Comparison,
    legend: list[tuple[Line2D, str]],
    label: str,
    properties: list[str] | None = None,
) -> tuple[Figure, list[Axes]]:
    names = properties or comparison.properties
    figure, axes = panels(
        len(names),
        legend,
        height=2.0 if len(names) > 1 else 2.6,
        gap=0.5,
    )
    for panel, name in zip(axes, names, strict=True):
        first = panel.get_position().x0 == axes[0].get_position().x0
        panel.set(title=PROPERTY_WORDS[name], xlabel=symbol("Tr"), ylabel=label if first else "")
    return figure, axes


def _thin(comparison: Comparison, positions: Integers, most: int) -> Integers:
    """Of too many components, the first model's worst are kept, with an even sample of the rest."""
    component = comparison.run.sample.points.component
    calculated = comparison.run.scores[comparison.models[0]].calculated
    rows, sizes = np.unique(component[positions]), abs(comparison.deviation(calculated, positions))
    if len(rows) > _MOST_COMPONENTS:
        largest = np.zeros(rows[-1] + 1)
        np.fmax.at(largest, component[positions], sizes)
        worst, rest = np.split(rows[np.argsort(-largest[rows], kind="stable")], [_WORST])
        rows = np.concatenate([worst, evenly(rest, _MOST_COMPONENTS - _WORST)])
        chosen = np.isin(component[positions], rows)
        positions, sizes = positions[chosen], sizes[chosen]
    if len(positions) <= most:
        return positions
    return positions[thinned(component[positions], most // len(rows), sizes)]


def _trace(
    panel: Axes, comparison: Comparison, positions: Integers, values: Floats, pen: dict[str, Any]
) -> None:
    """Lines through smoothed data and markers for the rest, in one artist each."""
    joined, Tr = comparison.on_a_curve[positions], comparison.Tr[positions]
    component = comparison.run.sample.points.component[positions]
    joined = joined & (np.bincount(component, joined)[component] > 1)
    if joined.any():
        gaps = np.flatnonzero(np.diff(component[joined])) + 1
        x, y = (np.insert(one[joined], gaps, np.nan) for one in (Tr, values))
        panel.plot(x, y, **pen)[0].set_marker("")
    if not joined.all():
        size = 3.2 if len(positions) < 200 else 1.6
        dots: dict[str, Any] = {
            "linestyle": "",
            "marker": pen["marker"] or "o",
            "markeredgewidth": 0,
        }
        panel.plot(Tr[~joined], values[~joined], **{**pen, **dots}, markersize=size)


def _around_zero(panel: Axes, values: Floats) -> int:
    panel.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    return limit_to_bulk(panel, np.append(values, 0))


def _averages(panel: Axes, Tr: Floats, values: Floats, pens: list[dict[str, Any]]) -> None:
    valued = ~np.isnan(values)
    common = valued[valued.any(axis=1)].all(axis=0)
    if common.any():
        Tr, values, valued = Tr[common], values[:, common], valued[:, common]
    # No edge of a band is at a round value, where isotherms lie. None rests on a stray point.
    width = next((step for step in _BANDS if np.ptp(Tr) <= _MOST_BANDS * step), np.ptp(Tr) / 10)
    _, band, counts = np.unique(
        np.floor(Tr / width + 0.63), return_inverse=True, return_counts=True
    )
    full = counts >= np.median(counts) / 4
    middles = (np.bincount(band, Tr) / counts)[full]
    with np.errstate(invalid="ignore"):
        means = np.array(
            [
                np.bincount(band, np.where(known, np.abs(own), 0)) / np.bincount(band, known)
                for own, known in zip(values, valued, strict=True)
            ]
        )[:, full]
    for layer, (own, pen) in enumerate(zip(means, pens, strict=True)):
        pen = dict(pen, marker="o" if len(middles) < 3 else "")
        panel.plot(middles, own, **pen, linewidth=1.1 if layer else 2, zorder=3 - layer / 100)
    known = means[means > 0]
    if len(known) and known.max() > 50 * known.min():
        logarithmic(panel, "y", np.log10(known.max() / known.min()))
    else:
        panel.set_ylim(0, 1.08 * known.max(initial=1e-12))


def _name_extremes(panel: Axes, comparison: Comparison, shown: Integers, values: Floats) -> None:
    sample, (low, high) = comparison.run.sample, panel.get_ylim()
    visible = np.flatnonzero((values > low) & (values < high))
    by_size = visible[np.argsort(-np.abs(values[visible]))]
    rows = sample.points.component[shown]
    worst = by_size[np.sort(np.unique(rows[by_size], return_index=True)[1])[:3]]
    Tr = comparison.Tr[shown]
    names = sample.components.names[rows[worst]]
    name_points(panel, Tr[worst], values[worst], names)


def _omissions(left_out: int, beyond: int) -> str:
    thinning = f" Thinned: {counted(left_out, 'point')} not drawn." if left_out else ""
    return thinning + (f" Off the scale: {counted(beyond, 'point')}." if beyond else "")

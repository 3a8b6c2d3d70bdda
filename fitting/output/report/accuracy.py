"""How good the models are, beside each other."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...models.quantities import PROPERTIES
from ..figures.comparison import Comparison
from ..figures.notation import counted

_MOST_GROUPS = 12
_MOST_HIGHLIGHTS = 6


@dataclass(frozen=True)
class Band:
    """One group of components. `rows` has for each model a row of summary.csv, by property."""

    title: str
    properties: list[str]
    components: dict[str, int]
    rows: dict[str, dict[str, dict[str, Any]]]
    papers: bool


def percent(value: float) -> str:
    """Three digits, with no exponent in the range that deviations usually have."""
    if math.isnan(value):
        return "–"
    if not 1e-3 <= value < 1e5:
        return f"{value:.1e}" if value else "0"
    return f"{value:.{max(2 - math.floor(math.log10(value)), 0) if value >= 1 else 2 + (value < 0.1) + (value < 0.01)}f}"


def bands(comparison: Comparison) -> list[Band]:
    found = []
    for group in comparison.groups[:_MOST_GROUPS]:
        table = comparison.summary[comparison.summary["group"] == group]
        # A component's own fit always wins, and is no rival to a prediction.
        rivals = table["mean_aad_pct"].where(~table["own_fit"] | table["own_fit"].all())
        by_property = rivals.groupby(table["property"])
        best = (rivals == by_property.transform("min")) & (by_property.transform("count") > 1)
        rows: dict[str, dict[str, dict[str, Any]]] = {}
        for row in _records(table.assign(best=best)):
            rows.setdefault(row["model"], {})[row["property"]] = row
        places = {model: place for place, model in enumerate(comparison.run.scores)}
        ordered = sorted(rows, key=lambda model: places.get(model, len(places)))
        sizes = table.groupby("property")["components"].max().fillna(0)
        found.append(
            Band(
                _title(comparison, group),
                [name for name in PROPERTIES if name in sizes],
                {str(name): int(size) for name, size in sizes.items()},
                {model: rows[model] for model in ordered},
                bool(table["paper_aad_pct"].notna().any()),
            )
        )
    return found


def highlights(comparison: Comparison) -> list[dict[str, Any]]:
    """The main model's chief figures, or a comparison's winners, each with its best rival."""
    table = comparison.summary.dropna(subset="mean_aad_pct")
    headline = table["property"].isin(comparison.run.study.headline)
    table = table[headline] if headline.any() else table
    found = []
    for group in comparison.groups:
        for name in PROPERTIES:
            rows = table[(table["group"] == group) & (table["property"] == name)]
            ranked = _records(rows.sort_values("mean_aad_pct", kind="stable"))
            own = next((r for r in ranked if comparison.main in (None, r["model"])), None)
            if own is not None:
                stages = comparison.run.outcomes
                others = (r for r in ranked if r is not own and r["model"] not in stages)
                found.append(own | {"rival": next(others, None), "on": _on(comparison, own)})
    # Where there is no room for all, what was held out says most.
    if len(found) > _MOST_HIGHLIGHTS:
        unseen = [r for r in found if r["group"] in ("test", "cv", *comparison.run.tests)]
        chosen = unseen or found
        whole = [r for r in chosen if r["group"] == chosen[0]["group"]]
        return chosen if len(chosen) <= _MOST_HIGHLIGHTS else whole
    return found


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{str(key): value for key, value in row.items()} for row in table.to_dict("records")]


def _title(comparison: Comparison, group: str) -> str:
    if group in comparison.run.tests:
        return f"Further test: {group}"
    titles = {
        "all": "All components",
        "train": "Training components",
        "test": "Test components, left out of the correlations",
        "cv": "Cross-validation: each component predicted while left out",
    }
    return titles.get(group, group)


def _on(comparison: Comparison, row: dict[str, Any]) -> str:
    """Which components a figure is of, and whether it is a prediction."""
    group, size = row["group"], int(row["components"])
    kinds = {"train": "training ", "test": "test "}
    who = counted(size, f"{kinds.get(group, '')}component")
    if group == "cv":
        return f"{who}, cross-validated"
    who += "" if group in ("all", *kinds) else f" ({group})"
    if row["own_fit"]:
        return f"{who}, with {'its own fit' if size == 1 else 'their own fits'}"
    seen = comparison.main and group not in (*kinds, *comparison.run.tests)
    return f"{who}, as fitted" if seen else who

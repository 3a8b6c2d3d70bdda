"""The summary that ends a run: plain text, 80 columns wide, about one screen long."""

from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ..models.quantities import UNITS
from ..regression.verdict import STATUSES
from ..studies.run import Run
from ..text import WIDTH, printable, wrapped
from . import tables

_MOST_COMPONENTS = 10
_MOST_TERMS = 5


def summary_text(run: Run) -> str:
    sample = run.sample
    sizes = _count(len(sample.components), "component"), _count(sample.used.sum(), "point")
    title = f"{run.study.name}: {', '.join(sizes)}"
    coefficients = tables.correlations(run)
    blocks = [
        [wrapped(title + _statuses(run), "  ")],
        _coefficient_lines(coefficients, run) if len(coefficients) else _parameter_lines(run),
        _deviation_lines(run),
    ]
    return "\n".join(line.rstrip() for block in blocks for line in block)


def _count(number: Any, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _statuses(run: Run) -> str:
    each = [outcome.fits.status for outcome in run.outcomes.values() if outcome.fits]
    counts = Counter(STATUSES[code] for code in np.max(each, axis=0)) if each else Counter()
    return (
        "; fits: " + ", ".join(f"{n} {status}" for status, n in counts.most_common())
        if each
        else ""
    )


def _parameter_lines(run: Run) -> list[str]:
    fits = next((o.fits for o in reversed(run.outcomes.values()) if o.fits), None)
    if fits is None:
        return []
    shown = fits.names[:3] if len(fits.names) <= 3 else fits.names[:5]
    rows = [["component", *(f"{n} [{UNITS[n]}]" if n in UNITS else n for n in shown)]]
    for row in islice(np.flatnonzero(fits.succeeded), _MOST_COMPONENTS):
        pairs = zip(fits.values[row], fits.stderr[row], shown, strict=False)
        cells = [
            f"{value:.5g}" + (f" ± {stderr:.1g}" if len(shown) <= 3 and stderr > 0 else "")
            for value, stderr, _ in pairs
        ]
        rows.append([fits.bound.components.names[row], *cells])
    remarks = ["v = v_EOS + c"] if {"c", "c_reduced"} & set(fits.names) else []
    if fits.succeeded.sum() > _MOST_COMPONENTS or len(shown) < len(fits.names):
        remarks.append("the rest is in parameters.csv")
    return (
        ["", *_aligned(rows), *([f"({'; '.join(remarks)})"] if remarks else [])] if rows[1:] else []
    )


def _coefficient_lines(coefficients: pd.DataFrame, run: Run) -> list[str]:
    # Where a later stage refits the same target, an earlier one that is not compared was its start.
    last = coefficients.groupby("target")["correlation"].transform("last")
    final = coefficients["correlation"].isin(run.study.compared) | (
        coefficients["correlation"] == last
    )
    rows, long = [], []
    for (stage, target), part in coefficients[final].groupby(["correlation", "target"], sort=False):
        terms = list(part["term"])
        powers = ["1", *terms[1:2], *(f"{terms[1]}**{n}" for n in range(2, len(terms)))]
        if terms != powers or len(terms) > _MOST_TERMS:
            long.append(f"{target} of {stage} ({_count(len(terms), 'term')})")
            continue
        rows.append(
            [
                f"{target}({terms[1]})" if terms[1:] else str(target),
                *(f"{x:.6g}" for x in part["coefficient"]),
            ]
        )
        if part["published"].notna().any():
            rows.append(
                ["  published", *("" if np.isnan(x) else f"{x:.6g}" for x in part["published"])]
            )
    lines = []
    if rows:
        size = max(map(len, rows))
        header = ["Coefficients (SI)", "1", "x", *(f"x^{n}" for n in range(2, size))][:size]
        lines = _aligned([header, *(row + [""] * (size - len(row)) for row in rows)])
    return [*lines, *([wrapped(f"In correlations.csv: {', '.join(long)}.", "  ")] if long else [])]


def _deviation_lines(run: Run) -> list[str]:
    table = tables.summary(run)
    if run.study.headline and table["property"].isin(run.study.headline).any():
        table = table[table["property"].isin(run.study.headline)]
    if table.empty:
        return []
    with_paper = table["paper_aad_pct"].notna().any()
    figures = ["mean_aad_pct", "median_aad_pct", *(["paper_aad_pct"] if with_paper else [])]
    table = table.assign(
        cell=[" ".join(_percent(x) for x in row) for row in table[figures].to_numpy()]
    )
    if not run.outcomes:  # a comparison is a ranking
        ranks = table.groupby("model")["mean_aad_pct"].transform("mean")
        sizes = table.groupby("model")["property"].transform("size")
        table = table.iloc[np.lexsort((ranks, -sizes))]
    cells = {(r["group"], r["property"], r["model"]): r["cell"] for r in table.to_dict("records")}
    models = list(dict.fromkeys(table["model"]))
    columns = list(
        dict.fromkeys(
            (g, p)
            for g, p in run.deviations[["group", "property"]].to_numpy()
            if any((g, p, m) in cells for m in models)
        )
    )
    groups = list(dict.fromkeys(group for group, _ in columns))
    room = (WIDTH - min(max(*map(len, models), 5), 16)) // (5 * len(figures) + 1)
    # All columns side by side if they fit; otherwise a band for each group.
    parts = (
        [columns] if len(columns) <= room else [[c for c in columns if c[0] == g] for g in groups]
    )
    lines = [
        "AAD % over components: mean, median"
        + (", and the paper's own figure" if with_paper else "")
    ]
    for band in (
        part[start : start + room] for part in parts for start in range(0, len(part), room)
    ):
        one_group = len({group for group, _ in band}) == 1
        corner = f"[{band[0][0]}]" if one_group and len(groups) > 1 else "model"
        rows = [[corner, *(name if one_group else f"{group} {name}" for group, name in band)]]
        rows += [[model, *(cells.get((*column, model), "") for column in band)] for model in models]
        lines += _aligned([row for row in rows if any(row[1:])])
    return lines


def _percent(value: float) -> str:
    if np.isnan(value):
        return "   -"
    return (
        f"{value:4.2f}"
        if value < 9.995
        else f"{value:4.1f}"
        if value < 99.95
        else f"{value:4.0f}"
        if value < 9999
        else ">1e4"
    )


def _aligned(rows: list[list[str]]) -> list[str]:
    """The first column to the left, shortened if it must be, and the others to the right."""
    widths = [max(len(cell) for cell in column) for column in zip(*rows, strict=True)]
    first = max(min(widths[0], WIDTH - sum(width + 2 for width in widths[1:])), 6)
    return [
        (printable(row[0]) if len(row[0]) <= first else printable(row[0])[: first - 1] + "…").ljust(
            first
        )
        + "".join(
            printable(cell).rjust(width + 2)
            for cell, width in zip(row[1:], widths[1:], strict=True)
        )
        for row in rows
    ]

"""A run's results as tables."""

import csv
import io
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Integers
from ..data.checks.windows import REASONS
from ..evaluation.calculate import measured
from ..models.cubic.form import Cubic
from ..models.graph import DERIVED
from ..quantities import CONSTANTS
from ..regression.component_fits import ComponentFits
from ..regression.status import STATUSES
from ..studies.checks.consistency import consistency
from ..studies.constants import constants_frame, with_fitted_constants
from ..studies.estimates import coefficient_table
from ..studies.published import published_coefficient, published_deviations
from ..studies.run import Run
from ..studies.scoring import DEVIATION_COLUMNS, summarize
from ..studies.sources import NO_VALUE

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def _escaped(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. The readers strip it again."""
    if not text.startswith(_FORMULA_STARTS) or not text.lstrip("'").startswith(_FORMULA_STARTS):
        return text
    try:
        float(text)
    except ValueError:
        return f"'{text}"
    return text


def csv_text(frame: pd.DataFrame) -> str:
    """Return `csv_bytes` as a string."""
    return csv_bytes(frame).decode()


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Write a table as CSV, with every digit of each number and no cell that is a formula."""
    safe = frame.set_axis([_escaped(str(name)) for name in frame.columns], axis=1)
    for position, (_, column) in enumerate(frame.items()):
        if not pd.api.types.is_numeric_dtype(column):
            texts = [value for value in column.unique() if isinstance(value, str)]
            if changes := {text: _escaped(text) for text in texts if _escaped(text) != text}:
                escaped = column.map(lambda cell, new=changes: new.get(cell, cell))
                safe.isetitem(position, escaped.array)
    # Without quotes, a row that begins with a name such as "#7" would read as a comment.
    names = [cell for cell in safe.iloc[:, :1].to_numpy().flat if isinstance(cell, str)]
    quoted = any(name.startswith(("#", "%", "!", "//")) for name in set(names))
    buffer = io.BytesIO()  # a text buffer takes four bytes a character
    quoting: Any = csv.QUOTE_NONNUMERIC if quoted else csv.QUOTE_MINIMAL
    safe.to_csv(buffer, index=False, lineterminator="\n", quoting=quoting)
    return buffer.getvalue()


def stage_fits(run: Run) -> dict[str, ComponentFits]:
    """Return the fits of each stage that fits the components individually."""
    return {stage: outcome.fits for stage, outcome in run.outcomes.items() if outcome.fits}


def worst_status(run: Run) -> Integers:
    """Return each component's worst status code over those stages, or 0 if there are none."""
    codes = [fits.status for fits in stage_fits(run).values()]
    return np.asarray(np.max(codes or [np.zeros(len(run.sample.components), int)], axis=0))


def fitted_columns(fits: ComponentFits) -> list[tuple[str, Floats, Floats]]:
    """Return each fitted parameter's name, values and standard errors."""
    return list(zip(fits.names, fits.values.T, fits.stderr.T, strict=True))


def parameters(run: Run) -> pd.DataFrame:
    """Tabulate each component's status, fitted values and standard errors, by stage."""
    components, tables = run.sample.components, []
    for stage, fits in stage_fits(run).items():
        table: dict[str, Any] = {
            "component": components.names,
            "cas": fits.applied.components.cas,
            "stage": stage,
            "status": np.array(STATUSES, object).take(fits.status),
            "n_points": fits.count,
            "objective": fits.objective,
        }
        # With what earlier stages fitted, so that each row is the whole model.
        for name, values in fits.applied.fitted.items():
            table |= {name: values, f"{name}_stderr": fits.applied.stderr.get(name, np.nan)}
        for name, values, stderr in fitted_columns(fits):
            table |= {name: values, f"{name}_stderr": stderr}
        for (kind, *names), values in fits.applied.statistics.items():
            if kind == "learned":
                table[f"{names[0]}_learned"] = values
        tables.append(pd.DataFrame(table))
    return _stacked(tables, "component", "cas", "stage", "status", "n_points", "objective")


def components(run: Run) -> pd.DataFrame:
    """Tabulate the constants and descriptors, including those that a model looked up."""
    given = run.sample.components
    columns, cas = dict(given.columns), given.cas
    models = [*run.applied.values(), *(score.applied for score in run.scores.values())]
    for applied in models:
        cas = np.where(cas == "", applied.components.cas, cas)
        for name, new in applied.components.columns.items():
            # A model's own constants count only if that model is what the study fitted.
            was_fitted = bool(run.applied) and applied is models[0]
            old = columns.get(name, new)
            columns[name] = new.over(old) if was_fitted else old.over(new)
    table: dict[str, Any] = {
        "component": given.names,
        "cas": cas,
        **given.labels,
        "split": run.sample.splits,
    }
    for name, column in columns.items():
        table |= {name: column.values, f"{name}_source": column.sources}
        if name in CONSTANTS or not np.isnan(column.uncertainties).all():
            table[f"{name}_uncertainty"] = column.uncertainties
    for applied in models:
        for name in DERIVED:
            if name in applied.model.graph.names and name not in table:
                table |= {name: applied.evaluate(name), f"{name}_source": f"from {DERIVED[name]}"}
    return pd.DataFrame(table)


def constants(run: Run) -> pd.DataFrame:
    """Tabulate the main model's constants as its fit leaves them."""
    return constants_frame(with_fitted_constants(run.scores[run.main].applied))


def correlations(run: Run) -> pd.DataFrame:
    """Tabulate the fitted coefficients, with the published ones where there are any."""
    table = coefficient_table(run.study, run.outcomes)
    keys = zip(table["correlation"], table["target"], table["term"], strict=True)
    return table.assign(published=np.array([published_coefficient(*key) for key in keys], float))


def generalization(run: Run) -> pd.DataFrame:
    """Tabulate each component's value of a correlated parameter beside the correlation's."""
    held_out = run.held_out.parameters if run.held_out else {}
    tables = [
        pd.DataFrame(
            {
                "correlation": stage,
                "target": fit.target,
                "component": run.sample.components.names,
                "split": run.sample.splits,
                "value": fit.values,
                "stderr": fit.stderr,
                "predicted": fit.predicted,
                "predicted_held_out": held_out.get((stage, fit.target), np.nan),
                "outlier": fit.outliers,
            }
        )
        for stage, outcome in run.outcomes.items()
        for fit in outcome.correlations
    ]
    return _stacked(tables)


def deviations(run: Run) -> pd.DataFrame:
    """Tabulate the deviations by model, component and property."""
    has_groups = (run.deviations["group"] != run.deviations["split"]).any()
    return run.deviations[[*DEVIATION_COLUMNS, *["group"] * bool(has_groups)]]


def summary(run: Run) -> pd.DataFrame:
    """Tabulate the AAD over components by group, property and model, beside the paper's."""
    table = summarize(run.deviations)
    paper = published_deviations(run.study, run.sample.components)
    paper = paper.rename(columns={"aad_pct": "paper_aad_pct"})
    # A paper prints its average for a group, or else a figure for each of the group's components.
    cell = ["group", "property"]
    rivals = run.deviations.groupby([*cell, "component"], sort=False).size()
    members = rivals[rivals == rivals.groupby(cell).transform("max")].index.to_frame(index=False)
    averaged = paper.merge(members[members["group"] != "cv"], on=["component", "property"])
    keys = ["group", "property", "model"]
    averages = averaged.groupby(keys, as_index=False).agg(
        paper_aad_pct=("paper_aad_pct", "mean"), paper_components=("component", "size")
    )
    scored = table[["group", "property"]].drop_duplicates()
    printed = paper.rename(columns={"component": "group"}).merge(scored)
    figures = pd.concat([printed, averages]).drop_duplicates(keys)
    if figures.empty:
        return table.assign(paper_aad_pct=np.nan, paper_components=np.nan)
    rows = pd.concat([table[keys], figures[keys]]).drop_duplicates()
    table = rows.merge(table, how="left", on=keys).merge(figures, how="left", on=keys)
    return table.astype({"components": "Int64", "paper_components": "Int64"})


def points(run: Run) -> pd.DataFrame:
    """Tabulate every point. `calculated` is the main model's, `calculated_NAME` another's."""
    dataset, data = run.sample.dataset, run.sample.points
    table = dataset.to_frame().rename(columns={"value": "measured"})
    table["measured"] = measured(data)
    table["file"] = np.array([source.file for source in dataset.sources], object)[data.source]
    table["row"] = data.row
    main = run.main
    calculated = run.scores[main].calculated
    table["calculated"] = calculated
    with np.errstate(all="ignore"):
        table["deviation_pct"] = 100 * (calculated / measured(data) - 1)
    dropped = np.array(REASONS, object)[run.sample.reasons]
    table["dropped"] = np.where(run.sample.used & np.isnan(calculated), NO_VALUE, dropped)
    table["outlier"], table["outside_range"] = run.outliers, run.scores[main].outside
    for label, score in run.scores.items():
        if label != main:
            table[f"calculated_{label}"] = score.calculated
    return table


def consistency_checks(run: Run) -> pd.DataFrame:
    """Tabulate the consistency checks of each cubic that the study fitted, or else compared."""
    models = {label: score.applied for label, score in run.scores.items()} | run.applied
    tables = [
        consistency(applied)
        for name, applied in models.items()
        if isinstance(applied.model.form, Cubic) and (name in run.applied or not run.applied)
    ]
    return _stacked(tables)


def _stacked(tables: list[pd.DataFrame], *columns: str) -> pd.DataFrame:
    """Concatenate the tables; if there are none, return an empty one with these columns."""
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)

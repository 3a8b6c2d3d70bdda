"""A paper's own figures and coefficients, to stand beside a study's."""

import pandas as pd

from ..errors import InputError
from ..models.correlation import Correlation
from ..models.files import bundled, load_model
from .files import locate
from .study import Study

_COLUMNS = ["model", "component", "property", "aad_pct"]


def published_deviations(study: Study) -> pd.DataFrame:
    """`component` is a component, or the group whose average the paper prints."""
    if study.published is None:
        return pd.DataFrame(columns=_COLUMNS)
    try:
        return pd.read_csv(locate(study.published), usecols=_COLUMNS, dtype={"aad_pct": float})
    except (OSError, ValueError) as error:
        raise InputError(
            f"key 'published': {study.published} must be a CSV with the columns "
            f"{','.join(_COLUMNS)} ({error})"
        ) from None


def published_correlation(stage: str, target: str) -> Correlation | None:
    """For a stage called NAME-refit, the correlation that a paper gives the bundled model NAME."""
    name = stage.removesuffix("-refit")
    if name == stage or name not in bundled("models"):
        return None
    correlation = load_model(name).correlations.get(target)
    # One with standard errors was fitted here, not published.
    return None if correlation is None or correlation.stderr else correlation


def published_coefficient(stage: str, target: str, term: str) -> float:
    """NaN where the paper has no such term."""
    printed = published_correlation(stage, target)
    if printed is None or term not in printed.terms:
        return float("nan")
    return printed.coefficients[printed.terms.index(term)]

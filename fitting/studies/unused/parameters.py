"""The parameters of a model that no formula reads, and compared models that are the same."""

from collections.abc import Collection, Iterator, Mapping
from itertools import combinations

import numpy as np

from ...components.estimates.columns import goes_with_estimates
from ...components.ideal_gas import POLYNOMIAL
from ...formulas.parse import parse
from ...models.correlation import Correlation
from ...models.files import bundled, load_model
from ...models.helmholtz.formula_form import ResidualHelmholtz
from ...models.model import Model, Source
from ...notes import Note
from ...quantities import CONSTANTS, conversion, equivalents
from ..run import Run
from ..study import GeneralizeStage
from .wording import TOPIC, nearest, unused


def model_notes(model: Model, read_elsewhere: Collection[str] = ()) -> Iterator[Note]:
    """Name what a model defines and never reads, unless a study reads it."""
    # The default of a fitted parameter is where its fit starts, so what it reads is used too.
    used = model.graph.names | model.replace(fitted=()).graph.names
    sources = model.defaults | model.parameters
    for name in sources.keys() & set(read_elsewhere) - used:
        used |= _names_behind(name, sources)
    valid = {form for name in used for form in equivalents(name)} | set(CONSTANTS)
    for name in [name for name in sources if name not in used]:
        is_demoted = name not in model.parameters and not used.isdisjoint(equivalents(name))
        if not is_demoted and not _is_inherited(name, sources[name]):
            what = f"In the model {model.name}, {name}"
            yield unused(what, "no formula reads it", "" if name in valid else nearest(name, valid))
    for name in model.defaults:
        is_shadowed = name in model.parameters and len(equivalents(name)) == 1
        if is_shadowed and not _is_inherited(name, model.defaults[name]):
            yield unused(f"In the model {model.name}, the default of {name}", "parameters sets it")
    for key in ("fitted", "estimates"):
        for name in getattr(model, key):
            if name not in valid and name not in sources and name not in model.form.groups():
                what = f"In the model {model.name}, {name} in '{key}'"
                yield unused(what, "no formula reads it", nearest(name, valid))
    if isinstance(model.form, ResidualHelmholtz):
        for name in sorted({*model.form.bounds, *model.form.guessed} - valid - sources.keys()):
            what = f"In the model {model.name}, the bounds or start of {name}"
            yield unused(what, "no formula reads it", nearest(name, valid))
    rows = model.components.values()
    columns = {name for row in rows for name, value in row.items() if isinstance(value, float)}
    columns -= {*POLYNOMIAL, *filter(goes_with_estimates, columns)}
    for name in sorted(columns - valid - sources.keys() - {*read_elsewhere, *model.fitted}):
        # What a fit records, such as covariance(m,c), has a name that no formula could read.
        if name.isidentifier() and not name.endswith(("_stderr", "_uncertainty", "_spread")):
            what = f"In the model {model.name}, the components' {name}"
            yield unused(what, "no formula reads it", nearest(name, valid))


def same_model_notes(run: Run) -> Iterator[Note]:
    """Name the compared models that are listed twice, or give the same values."""
    study = run.study
    for name in dict.fromkeys(study.compare):
        if study.compare.count(name) > 1 and not study.stages:
            yield Note(TOPIC, f"{run.labels[name]} is named twice, and is compared once.")
    sources = [s.source for s in study.stages.values() if isinstance(s, GeneralizeStage)]
    rivals = [n for n in dict.fromkeys(study.compare) if n not in (*study.stages, *sources)]
    repeated = set()
    for first, second in combinations([run.labels[name] for name in rivals], 2):
        values, other = run.scores[first].calculated, run.scores[second].calculated
        if (
            second not in repeated
            and np.isfinite(values).any()
            and np.allclose(values, other, rtol=1e-10, atol=0, equal_nan=True)
        ):
            repeated.add(second)
            text = (
                f"{first} and {second} are the same model on these data: they give the same "
                "value at every point."
            )
            yield Note(TOPIC, text)


def _names_behind(name: str, sources: Mapping[str, Source]) -> set[str]:
    """Return a name, and those through which it is defined."""
    found, waiting = {name}, [name]
    while waiting:
        source = sources.get(waiting.pop(), 0.0)
        for text in source.terms if isinstance(source, Correlation) else [str(source)]:
            waiting += parse(text).symbols - found
            found |= parse(text).symbols
    return found


def _is_inherited(name: str, source: Source) -> bool:
    """Tell whether a definition is not the user's, but a conversion or from a bundled base."""
    if any(source == conversion(name, form) for form in equivalents(name)):
        return True
    bases = map(load_model, bundled("models"))
    return any(source in (base.parameters.get(name), base.defaults.get(name)) for base in bases)

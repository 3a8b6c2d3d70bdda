"""A model as people read it: its equations, its coefficients, and what its symbols mean."""

from dataclasses import dataclass

from markupsafe import Markup

from ...models.correlation import Correlation
from ...models.formulas.expression import in_order
from ...models.formulas.parse import parse
from ...models.model import Model
from ...studies.published import published_correlation
from ..figures.notation import factors, unit
from .mathematics import formula, series, symbol, undefined

_MEANINGS = {
    "Tr": "reduced temperature",
    "d": "= (∂p/∂ρ)/(R Tc) at constant T, of the untranslated equation",
    "omega": "acentric factor",
    "molar_mass": "molar mass",
    "dipole": "dipole moment",
    "c": "volume translation",
}


@dataclass(frozen=True)
class Line:
    left: Markup
    right: Markup
    remark: str = ""


@dataclass(frozen=True)
class Coefficients:
    target: str
    correlation: Correlation
    published: dict[str, float]


@dataclass(frozen=True)
class Described:
    """`results` are the equations whose coefficients were fitted; `equations` are the others."""

    model: Model
    results: list[Line]
    equations: list[Line]
    coefficients: list[Coefficients]
    glossary: list[tuple[Markup, str]]
    translated: bool
    undefined: list[Markup]

    @property
    def ranges(self) -> list[tuple[str, float, float]]:
        """For each descriptor, the range that all the fitted correlations cover."""
        spans = [span for one in self.coefficients for span in one.correlation.range.items()]
        common: dict[str, tuple[float, float]] = {}
        for name, (low, high) in spans:
            old = common.get(name, (low, high))
            common[name] = max(low, old[0]), min(high, old[1])
        return [(name, *span) for name, span in common.items()]


def describe(model: Model, refitted: bool) -> Described:
    """With `refitted`, the correlations that have standard errors count as the run's results."""
    sources = {**model.graph.defaults, **model.correlations, **model.parameters}
    form = model.form.equations()
    results, equations, coefficients = [], [], []
    for left, right in form.items():
        equations.append(Line(symbol(left), formula(right)))
    guards: list[Markup] = []
    fitted = [name for name, one in model.correlations.items() if refitted and one.stderr]
    # Every name that the equations mention, and then every name that those mention.
    names = list(dict.fromkeys([*fitted, *_mentioned(*form.values())]))
    for name in names:
        if name in model.fitted or name not in sources:
            continue
        source = sources[name]
        texts = source.terms if isinstance(source, Correlation) else (str(source),)
        names += [inner for inner in _mentioned(*texts) if inner not in names]
        guards += [condition for text in texts for condition in undefined(text)]
        right = series(source) if isinstance(source, Correlation) else formula(str(source))
        own = "" if name in model.parameters or name.startswith("mu_r") else "by default"
        line = Line(symbol(name), right, ", ".join(filter(None, [unit(name), own])))
        if name in fitted and isinstance(source, Correlation):
            other = published_correlation(model.name, name)
            printed = dict(zip(other.terms, other.coefficients, strict=True)) if other else {}
            coefficients.append(Coefficients(name, source, printed))
            results.append(line)
        elif len(factors(name)) == 1:  # a product's symbol is its own definition
            equations.append(line)
    glossary = [(symbol(name), _meaning(name)) for name in names if _meaning(name)]
    translated = "v_EOS" in form.get("v", "")
    return Described(
        model, results, equations, coefficients, glossary, translated, list(dict.fromkeys(guards))
    )


def _mentioned(*texts: str) -> list[str]:
    return [node.name for node in in_order([parse(text) for text in texts]) if node.name]


def _meaning(name: str) -> str:
    """What a reader cannot tell from the symbol: its meaning, name in the files, and unit."""
    renamed = "_" in name and not name.endswith("_" + factors(name)[-1][1])
    renamed &= factors(name)[0][0] != name
    words = _MEANINGS.get(name, f"is {name}" if renamed else "")
    return " ".join(filter(None, [words, unit(name) and f"in {unit(name)}"]))

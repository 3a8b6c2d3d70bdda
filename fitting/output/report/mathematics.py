"""Formulas as HTML, with real fractions, subscripts and superscripts."""

from markupsafe import Markup, escape

from ...models.correlation import Correlation
from ...models.formulas.parse import parse
from ...models.formulas.printing import Dialect, as_text
from ..figures.notation import factors

DIGITS = 7
_TIMES = "\u202f"
_NUMBER = '<span class="number">'
# Every piece is an element, so the style sheet can hide brackets around a whole numerator.
_BRACKETS = '<span class="group"><span>(</span>{}<span>)</span></span>'


def number(value: float, digits: int = DIGITS) -> Markup:
    mantissa, _, power = f"{value:.{digits}g}".replace("-", "−").partition("e")
    if power:
        sign, size = power[0].strip("+"), power[1:].lstrip("0")
        mantissa += f"{_TIMES}×{_TIMES}10<sup>{sign}{size}</sup>"
    return Markup(f"{_NUMBER}{mantissa}</span>")


def symbol(name: str) -> Markup:
    return Markup(_TIMES).join(
        Markup("<span><var>{}</var>{}</span>" if len(letter) <= 2 else "<span>{}{}</span>").format(
            letter, Markup("<sub>{}</sub>").format(subscript) if subscript else ""
        )
        for letter, subscript in factors(name)
    )


def _factor(name: str) -> str:
    written = str(symbol(name))
    return _BRACKETS.format(written) if len(factors(name)) > 1 else written


_HTML = Dialect(
    templates={
        "-": "{} − {}",
        "negative": "<span>−</span>{}",
        "*": f"{{}}{_TIMES}{{}}",
        "/": '<span class="fraction"><span>{}</span><span>/</span><span>{}</span></span>',
        "**": "{}<sup>{}</sup>",
        "<": "{} &lt; {}",
        "<=": "{} ≤ {}",
        "sqrt": '<span class="root">√<span>{}</span></span>',
        "log": "<span>ln</span>({})",
        "log1p": "<span>ln</span>(1 + {})",
        "abs": "<span>|{}|</span>",
        "where": "<span>({1} if {0}, else {2})</span>",
        **{name: f"<span>{name}({{}})</span>" for name in ("exp", "tanh", "atan", "sin", "cos")},
    },
    number=lambda value: str(number(value)),
    name=_factor,
    brackets=_BRACKETS,
)


def formula(text: str) -> Markup:
    """Only numbers, operations and escaped names reach the page, whatever the text holds."""
    written = as_text(parse(text), _HTML)
    return Markup(written.replace(_TIMES + _NUMBER, f" × {_NUMBER}"))


def series(correlation: Correlation) -> Markup:
    pieces = []
    for coefficient, term in zip(correlation.coefficients, correlation.terms, strict=True):
        body = number(abs(coefficient))
        if term != "1":
            # As the factor of a product, the term gets brackets if it needs them.
            marker = str(symbol("coefficient__"))
            body = Markup(
                formula(f"coefficient__*{_as_factor(term)}").replace(Markup(marker), body, 1)
            )
        sign = "−" if coefficient < 0 else "+"
        lead = f"{sign}\u00a0" if pieces else sign.strip("+")
        pieces.append(Markup('<span class="term">{}{}</span>').format(escape(lead), body))
    return Markup(" ").join(pieces)


def _as_factor(term: str) -> str:
    operation = parse(term).operation
    return term if operation is not None and operation.name in ("*", "**") else f"({term})"

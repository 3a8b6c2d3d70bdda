import html
import re

import pytest

from acentric.models.correlation import Correlation
from acentric.models.files import bundled, load_model
from acentric.output.notation.numbers import aad_text
from acentric.output.report.equations import describe
from acentric.output.report.mathematics import formula, number, series, symbol


def typed(markup):
    """As one would type it, with _{} and ^{}."""
    text = re.sub("</su[bp]>", "}", str(markup).replace("<sub>", "_{").replace("<sup>", "^{"))
    return re.sub(r"\s", " ", html.unescape(re.sub("<[^>]*>", "", text)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("c_reduced*R*Tc/Pc", "Ω_{c} R T_{c}/P_{c}"),
        ("(1 + m*(1 - sqrt(Tr)))**2", "(1 + m (1 − √T_{r}))^{2}"),
        ("mu_r_omega**3", "(μ_{r} ω)^{3}"),
        ("a1*exp(-delta**2)", "a_{1} exp(−δ^{2})"),
        ("min(max(omega, -0.2), 2)", "min(max(ω, −0.2), 2)"),
        ("where(Tr < 1, m, 0)", "(m if T_{r} < 1, else 0)"),
        ("fallback(Zc/2, 0)", "(Z_{c}/2 if known, else 0)"),
        ("near*gap*2", "near · gap × 2"),
        ("1.5e-7*T", "1.5 × 10^{−7} T"),
    ],
)
def test_formulas_read_as_mathematics(text, expected):
    assert typed(formula(text)) == expected


def test_a_correlation_keeps_its_signs_and_brackets():
    terms = ("1", "omega - 1", "2*Zc", "-omega")
    correlation = Correlation(terms=terms, coefficients=(-1.5, 2e-6, -3, 4))
    assert typed(series(correlation)) == "−1.5 + 2 × 10^{−6} (ω − 1) − 3 × 2 Z_{c} + 4 (−ω)"


def test_numbers_keep_the_digits_asked_for():
    assert [typed(number(x, 2, zeros=True)) for x in (0.5, 9, 35)] == ["0.50", "9.0", "35"]
    values = (0.0123, 0.123, 1.234, 123.4, 1e-9, float("nan"))
    assert list(map(aad_text, values)) == ["0.012", "0.12", "1.23", "123", "1.0e-09", "–"]


def test_where_a_model_has_no_value_is_said_once_and_not_in_each_equation():
    described = describe(load_model("sun-ely"), refitted=False)
    assert sorted(map(typed, described.undefined)) == ["(ω ≤ 0.05 and 1.1 ≤ β)", "ω < −0.3"]
    assert not any("nan" in typed(line.right) for line in described.equations)


def test_a_name_is_escaped():
    assert "<script>" not in symbol("<script>")


@pytest.mark.parametrize("name", bundled("models"))
def test_every_parameter_that_a_bundled_model_uses_is_defined_on_the_page(name):
    model = load_model(name)
    shown = {line.left for line in describe(model, refitted=False).equations}
    used = model.graph.names & (model.parameters.keys() | model.defaults.keys())
    assert shown >= {symbol(parameter) for parameter in used - set(model.fitted)}

"""Every function of the formula language, in every language that a model is written in."""

import io
import math
import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

from acentric import export
from acentric.errors import InputError
from acentric.formulas.expression import FUNCTIONS, Operation, symbol
from acentric.formulas.parse import parse
from acentric.formulas.printing import Dialect
from acentric.formulas.program import evaluate
from acentric.models.files import load_model
from acentric.output.exports.documents.typesetting import mathematics
from acentric.output.notation.formulas import spelled
from acentric.output.report.mathematics import formula

needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


def call_of(function):
    for arguments in ("x", "x, y", "x < y, x, y"):
        try:
            parse(f"{function}({arguments})")
        except InputError:
            continue
        return f"{function}({arguments})"
    raise AssertionError(f"add the arguments that {function} takes")


# A function that is added to the language is in here at once. Only one fluid has a z.
FORMULAS = [
    *map(call_of, FUNCTIONS),
    *("x + y", "x - (y - 1)", "x*y", "1/(2*x)", "-x**2", "x**y**2", "(x <= y)*(y > 0)"),
    *("exp(-x**2)", "fallback(z, 3)", "fallback(1 + x*z, 3)", "fallback(shifted, 3)"),
    *("fallback(log(x - y), 3)", "fallback((x - y)**0.5, 3)", "fallback((x - 0.3)/(y - 0.8), 3)"),
]
NAMES = [f"k{number}" for number in range(len(FORMULAS))]
FLUIDS = pd.DataFrame(
    {"component": ["with", "without"], "x": [0.9, 0.3], "y": [0.4, 0.8], "z": [2, math.nan]}
).assign(Tc=500.0, Pc=3e6, omega=0.2, rhoc=4000.0)
STRUCTURE = {"dipole": 2.88, "area": 95.3, "volume": 65.1, "gyration_radius": 1.72}


def every_function():
    definitions = dict(zip(NAMES, FORMULAS, strict=True)) | {"shifted": "z + 1"}
    model = load_model("pr").defining(definitions | {"m": f"0.7 + ({' + '.join(NAMES)})/1000"})
    given = {name: FLUIDS[name].to_numpy() for name in "xyz"} | {"shifted": FLUIDS["z"].array + 1}
    with np.errstate(all="ignore"):
        values = [
            evaluate(parse(text), {n: np.asarray(v) for n, v in given.items()}, 2)
            for text in FORMULAS
        ]
    return model, FLUIDS, dict(zip(NAMES, values, strict=True))


def estimated_beta():
    """Sun and Ely's equation, for a fluid with all its descriptors and for one without its area."""
    model = load_model("sun-ely")
    (factor,) = model.correlations["beta"].coefficients
    beta = factor * 2.88 * 1.72**2 / (95.3 * 65.1**2)
    return model, FLUIDS.assign(**STRUCTURE | {"area": [95.3, math.nan]}), {"beta": [beta, 0]}


@pytest.fixture(scope="module", params=[every_function, estimated_beta])
def case(request):
    """Exports of a model by format, and the values that its parameters must have."""
    model, fluids, expected = request.param()

    def exported(to):
        return export(model.replace(name="own"), to, components=fluids, digits=17).content

    return exported, pd.DataFrame(expected)


def test_python(case, module):
    exported, expected = case
    code = module(exported("python"))
    code["check"]()
    found = pd.DataFrame(code["parameters"](**fluid) for fluid in code["COMPONENTS"].values())
    np.testing.assert_allclose(found[expected.columns], expected, rtol=1e-14)


@needs_compiler
def test_c(case, run_c):
    exported, expected = case
    calls = "".join(
        f'printf("%.17g ", own_parameters(own_component("{fluid}")).{name});'
        for fluid in FLUIDS["component"]
        for name in expected
    )
    main = f"#include <stdio.h>\nint main(void) {{ {calls} return 0; }}\n"
    found = np.array(run_c(exported("c"), main).stdout.split(), float)
    np.testing.assert_allclose(found.reshape(expected.shape), expected, rtol=1e-14)


def test_workbook(case, recomputed):
    exported, expected = case
    book = openpyxl.load_workbook(io.BytesIO(exported("xlsx")))
    columns = {each.value: each.column_letter for each in book["Calculator"][1]}
    found = [
        [recomputed(book, "Calculator", f"{columns[name]}{row}") for name in expected]
        for row in (2, 3)
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-13)


@pytest.mark.parametrize("text", FORMULAS)
def test_latex_and_html_leave_nothing_as_it_was_typed(text):
    words = re.sub(r"\\text\{[^}]*\}|\\[a-z]+", "", mathematics(text))
    assert not re.search(r"[a-z]{2}|\*|<=", words)
    assert not re.search(r"_|\*|sqrt|log|abs|where|fallback", re.sub("<[^>]*>", "", formula(text)))


def test_the_power_of_a_fraction_has_brackets():
    assert r"{(\frac{a}{b})}^{3}" in mathematics("(a/b)**3")


def test_latex_of_the_estimate_has_its_fallback_and_units():
    text = export("sun-ely", "latex", component="acetone", digits=17).content
    assert r"\text{ if known},\allowbreak \text{ else } 0" in text
    assert r"area in \AA{}$^2$" in text
    assert "no beta for acetone, and estimates it" in text
    assert text.count(r"\omega < -0.3") == 1


def test_a_function_with_no_template_is_never_written():
    with pytest.raises(NotImplementedError, match="erf"):
        spelled(Operation("erf", math.erf)(symbol("x")), Dialect())

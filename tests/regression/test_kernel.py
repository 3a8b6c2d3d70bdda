"""The compiled kernel against numpy, which takes its place where it cannot be built."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import acentric
from acentric.formulas.expression import symbol
from acentric.formulas.parse import parse
from acentric.formulas.program import evaluate
from acentric.models.cubic.saturation import attraction
from acentric.models.files import load_model
from acentric.models.helmholtz.term_surface import TermSurface
from acentric.regression import kernel, panel_plan, stored_roots
from acentric.regression.block_problems import BlockProblems
from acentric.regression.blocks import ComponentBlock, Panel
from acentric.regression.kernel.bytecode import Destination, translate
from acentric.regression.residuals import RelativeDeviation
from acentric.regression.settings import FitSettings
from acentric.regression.solvers.compiled_steps import unbounded_step
from acentric.regression.solvers.interior_point import interior_point_step
from acentric.regression.solvers.normal_equations import DenseLinearization
from acentric.regression.solvers.objectives import Objective
from acentric.regression.variables import Variables

pytestmark = pytest.mark.skipif(not kernel.compiled, reason="the kernel was not built")
X, Y = symbol("x"), symbol("y")
LOADS = {X: "of_point", Y: "of_component"}


def by_kernel(formula, x, y=1.0):
    values, starts = np.empty(len(x)), np.array([0, len(x)])
    destination = Destination(values, starts[:1], 0)
    translate([formula], LOADS).sweep({X: x, Y: [y]}, starts, starts[:1], 1, destination)
    return values


@pytest.mark.parametrize("width", [1, 7, 128, 129, 1000])
@pytest.mark.parametrize(
    "text",
    [
        "exp(x)",
        "exp(40*x)",
        "-sqrt(x)/y - x**2",
        "abs(x)**y",
        "log(x) + 3*log1p(x)",
        "tanh(x*y)",
        "min(x, y) * (x <= 2)",
        "(x*y*x + 1)*(2*y - x) - 3*x + fallback(x, y)",
    ],
)
def test_each_operation_gives_numpys_values(text, width):
    random, rows = np.random.default_rng(0), np.array([0, 2, 3, 4, 8])
    x, y = random.uniform(-17, 19, (9, width)), random.uniform(1, 2, (9, 1))
    x[2, 0] = np.nan
    formula, stack = parse(text), np.ones((5, 2, width + 3))
    destination = Destination(stack.reshape(-1), 2 + stack[0].size * np.arange(5), width + 3)
    bytecode = translate([parse("0"), formula], LOADS)
    bytecode.sweep({X: x, Y: y}, width * np.arange(10), rows, 2, destination)
    expected = evaluate(formula, {"x": x.ravel(), "y": np.repeat(y, width)}, x.size).reshape(
        x.shape
    )
    np.testing.assert_allclose(
        stack[:, 1, 2:-1], expected[rows], rtol=2e-15, atol=1e-14 * (text[0] != "e")
    )
    assert (stack[:, 0, 2:-1] == 0).all() and (stack[:, :, [0, 1, -1]] == 1).all()


@pytest.mark.parametrize("text", ["log(x)", "log1p(x)"])
def test_logarithms_hold_over_the_whole_range_of_numbers(text):
    sizes = np.append(np.geomspace(5e-324, 1e308, 5000), 1 + np.geomspace(1e-16, 1, 2000))
    x = np.concatenate([sizes, -sizes, 2 - sizes, [0, -1, np.inf, -np.inf, np.nan]])
    expected = evaluate(parse(text), {"x": x}, len(x))
    np.testing.assert_allclose(by_kernel(parse(text), x), expected, rtol=5e-16)


@pytest.mark.parametrize("w", [-1.0, 1.0, 3.0])
def test_the_attraction_integral_holds_for_any_shape(w):
    formula, x = attraction(X, parse("2"), Y), np.geomspace(1, 1e12, 300)
    expected = evaluate(formula, {"x": x, "y": w}, len(x))
    np.testing.assert_allclose(by_kernel(formula, x, w), expected, rtol=2e-15)


def test_sums_over_ragged_rows_leave_out_the_points_with_no_value():
    counts, rows = np.array([3, 0, 300, 1, 1, 127, 9]), np.array([6, 0, 1, 2, 4, 5])
    starts, y = np.append(0, np.cumsum(counts)), np.arange(1.0, 8)
    x, sums = np.random.default_rng(2).uniform(-0.1, 2, starts[-1]), np.zeros((5, len(rows)))
    translate([Y, parse("log(x)")], LOADS).sweep({X: x, Y: y}, starts, rows, 2, None, sums)
    for row, found in zip(rows, sums.T, strict=True):
        own = x[starts[row] : starts[row + 1]]
        r = np.log(own[own > 0])
        expected = [len(r) * y[row] ** 2, y[row] * r.sum(), 0, r @ r, (own <= 0).sum()]
        np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_a_kernel_that_was_built_from_other_sources_is_not_used(monkeypatch):
    for stale in (SimpleNamespace(), SimpleNamespace(version=lambda: kernel.VERSION - 1)):
        monkeypatch.setattr(kernel, "import_module", lambda name: stale)  # noqa: B023
        assert kernel._load() is None


def test_an_operation_that_the_kernel_lacks_is_left_to_numpy():
    assert translate([parse("sin(x)")], {X: "of_point"}) is None


@pytest.mark.parametrize(("size", "width"), [(1, 1), (1, 9), (2, 40), (4, 5), (6, 200), (3, 1500)])
def test_the_simplex_method_finds_the_linear_programs_minimum(size, width):
    stack = np.random.default_rng(1).normal(size=(4, size + 1, width))
    stack[:, 0] *= 1e6
    steps, falls, basis = np.zeros((4, size)), np.zeros(4), np.full((4, size), -1, np.int64)
    kernel.compiled.l1_simplex(stack, basis, steps, falls, 4, size, width)
    for own, step, fall in zip(stack, steps, falls, strict=True):
        least = -linprog(-own[-1], A_eq=own[:-1], b_eq=np.zeros(size), bounds=(-1, 1)).fun
        assert np.abs(own[-1] + step @ own[:-1]).sum() == pytest.approx(least, abs=1e-7)
        assert fall == pytest.approx(np.abs(own[-1]).sum() - least, abs=1e-7)


@pytest.mark.parametrize("objective", ["least-squares", "absolute", "huber"])
@pytest.mark.parametrize(
    ("model", "vary"), [("pr-eta", "m,eta,c"), ("pr-twu", "twu_l,twu_m,twu_n")]
)
def test_fits_are_the_same_without_the_kernel(ten_fluids, monkeypatch, model, vary, objective):
    compiled = acentric.fit(ten_fluids, model, vary, objective=objective).parameters
    monkeypatch.setattr(kernel, "compiled", None)
    plain = acentric.fit(ten_fluids, model, vary, objective=objective).parameters
    pd.testing.assert_series_equal(plain.objective, compiled.objective, rtol=1e-6, atol=0)
    assert set(plain.status) <= {"ok", "at-bound"}


PROPANE = {"Tc": 369.89, "Pc": 4.2512e6, "omega": 0.152, "rhoc": 5000.0, "beta": 0.0}


def at_states(model, name, formula, state, trials):
    """The property and its slope by one parameter, at each of some values of it in turn."""
    variables = Variables.of(load_model(model), FitSettings(vary=(name,)))
    count = len(state["T"])
    panel = Panel(np.array([count]), [RelativeDeviation(formula)], state, [np.ones(count)], [])
    inputs = PROPANE | variables.model.coefficients
    inputs |= {f"gain__{formula}": 1.0, f"factor__{formula}": 0.0}
    block = ComponentBlock(inputs, [panel], np.ones(1), *np.zeros((3, 1, 1)))
    problems = BlockProblems(block, variables, Objective())
    assert problems.is_compiled == bool(kernel.compiled)
    return np.array(
        [problems.confirmed(lambda: problems.flat(np.array([[x]]), np.arange(1))) for x in trials]  # noqa: B023
    )


@pytest.mark.parametrize(
    ("model", "name", "trials", "formula"),
    [
        ("pr", "m", [0.6, 0.61, 1.5], "v"),
        ("patel-teja", "zeta", [0.3, 0.31, 0.4], "v"),
        ("patel-teja", "zeta", [0.3, 0.31, 0.4], "psat"),
        ("sun-ely", "omega", [0.15, 0.16, 0.6], "v"),
        ("sun-ely", "omega", [0.15, 0.16, 0.6], "v_liq"),
        ("pc-saft", "omega", [0.15, 0.16, 0.6], "v"),
        ("pc-saft", "omega", [0.15, 0.16, 0.6], "v_vap"),
    ],
)
def test_the_kernel_finds_the_solvers_roots_and_no_others(
    monkeypatch, model, name, trials, formula
):
    """Cold, supercritical and metastable states, and ones beyond a spinodal, are among these."""
    random = np.random.default_rng(3)
    state = {"T": PROPANE["Tc"] * random.uniform(0.2, 1.3, 300)}
    if formula == "v":
        state |= {"p": 10 ** random.uniform(0, 8.5, 300), "phase": random.integers(0, 3, 300)}
    compiled = at_states(model, name, formula, state, trials)
    monkeypatch.setattr(kernel, "compiled", None)
    plain = at_states(model, name, formula, state, trials)
    assert 0 < np.isnan(plain).mean() < 0.6
    np.testing.assert_allclose(compiled[:, 1], plain[:, 1], rtol=1e-9)
    np.testing.assert_allclose(compiled[:, 0], plain[:, 0], rtol=1e-5)


def test_work_that_ends_on_false_roots_is_done_again(monkeypatch):
    """Cold isotherms rise again inside the two-phase region, and the kernel is started there."""
    state = {"T": np.linspace(90, 200, 12), "p": np.full(12, 1e6), "phase": np.ones(12)}
    wrong, disagreeing = [], stored_roots._disagreeing

    def recorded(*given):
        wrong.append(disagreeing(*given))
        return wrong[-1]

    monkeypatch.setattr(TermSurface, "_saturation_start", lambda *_: [1e-3, 1.0])
    monkeypatch.setattr(panel_plan, "_plan", panel_plan.Plan)
    monkeypatch.setattr(stored_roots, "_disagreeing", recorded)
    compiled = at_states("sun-ely", "beta", "v", state, [0.0])
    monkeypatch.setattr(kernel, "compiled", None)
    assert len(wrong[0])
    np.testing.assert_allclose(compiled, at_states("sun-ely", "beta", "v", state, [0.0]))


def test_standard_errors_are_the_same_without_the_kernel(ten_fluids, monkeypatch):
    compiled = acentric.fit(ten_fluids, "pr-eta", "m,eta,c").parameters
    monkeypatch.setattr(kernel, "compiled", None)
    plain = acentric.fit(ten_fluids, "pr-eta", "m,eta,c").parameters
    pd.testing.assert_frame_equal(compiled, plain, rtol=1e-8, atol=0)


@pytest.mark.parametrize("threshold", [0.0, 0.5])
def test_damped_steps_are_those_of_numpys_interior_point_method(threshold):
    random = np.random.default_rng(4)
    stack, ridge = random.normal(size=(5, 4, 37)), random.uniform(1, 30, (5, 3))
    linear = DenseLinearization(stack, np.ones((5, 37)), np.full((5, 3), -1, np.int64))
    q, free = threshold * linear.weights if threshold else 0.0, np.full((5, 3), np.inf)
    with np.errstate(all="ignore"):
        expected = interior_point_step(linear, q, ridge, -free, free, 1e-9)
    for found, wanted in zip(unbounded_step(linear, q, ridge, 1e-9), expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-8)

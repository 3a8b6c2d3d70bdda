"""Properties at one state share its solution."""

import numpy as np

import acentric
from acentric.evaluation.applied_model import apply_model
from acentric.evaluation.calculate import by_formula, calculate, formula_groups, formulas_for
from acentric.models.files import load_model


def test_properties_calculated_together_are_those_calculated_apart():
    data = acentric.read("reference", component=["propane", "water"])
    points, used = data.points, np.random.default_rng(0).random(len(data.points)) < 0.9
    applied = apply_model(load_model("sun-ely"), data.components)
    applied = applied.completed(*formulas_for(applied, points, used).values())
    assert min(len(group.formulas) for group in formula_groups(applied, points, used)) > 1
    apart = np.full(len(points), np.nan)
    for _, positions in by_formula(points, used):
        alone = np.isin(np.arange(len(points)), positions)
        apart[positions] = calculate(applied, points, alone)[positions]
    assert np.isfinite(apart).mean() > 0.8
    np.testing.assert_allclose(calculate(applied, points, used), apart, rtol=1e-9)

"""The quick ways to repeat a study give what running it again gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import acentric
from acentric.generalization import left_out
from acentric.generalization.correlate import generalize
from acentric.studies import validation
from acentric.studies.leave_one_out import LeftOutModels, downdates
from acentric.studies.sensitivity import influence, prediction_changes
from acentric.studies.sensitivity.variations import variations
from acentric.studies.study import Study


@pytest.fixture(scope="module")
def scattered(made_up_fluids, synthetic):
    truth, random = made_up_fluids(24), np.random.default_rng(3)
    truth["m"] = (
        0.4 + 1.5 * truth["omega"] - 0.1 * truth["omega"] ** 2 + random.normal(0, 0.003, 24)
    )
    truth["c"] = random.normal(0, 1e-6, 24)
    return synthetic("pr", truth, 0.002, 6, ("psat", "v_liq"))


def with_columns(data, **columns):
    constants = {name: data.components.values(name) for name in ("Tc", "Pc", "omega")}
    table = pd.DataFrame({"component": data.components.names, **constants, **columns})
    return acentric.read(data.to_frame()[["component", "T", "property", "value"]], components=table)


# Without a member, the first family becomes the smallest, and the last has no terms of its own.
FAMILIES = {"family": list("aaaaaabbbbbbbcccccccdddd")}
# Without a measured omega, too few are left to do without the estimates.
ESTIMATES = {"omega_uncertainty": [0.2] * 14 + [0.003] * 10}


@pytest.mark.parametrize(
    ("fitted", "line", "columns"),
    [
        ({}, {"degree": 1, "by": "family", "weighted": True}, FAMILIES),
        ({}, {"degree": "auto"}, ESTIMATES),
        ({"objective": "bayes"}, {"degree": 2}, {"omega_uncertainty": 0.005}),
        ({"vary": "omega,c"}, {"degree": 2, "target": "c"}, {}),
    ],
)
def test_downdating_gives_what_refitting_gives(fitted, line, columns, scattered, monkeypatch):
    line, data = (
        {"target": "m,c", "descriptors": "omega"} | line,
        with_columns(scattered, **columns),
    )
    study = Study.checked(
        {
            "stages": {"fitted": {"vary": "m,c"} | fitted, "line": line},
            "test": "fluid-0",
            "validation": {"folds": "leave-one-out"},
            "sensitivity": {"analyses": "influence"},
        }
    )
    quick = acentric.sensitivity(study, data=data, jobs=1)
    outcomes = quick._run.outcomes
    assert downdates(study, outcomes).is_exact.mean() > 0.8
    assert bool(outcomes["line"].doubtful.alternatives) == (columns is ESTIMATES)

    def for_two_in_three(*arguments, **keys):
        found = downdates(*arguments, **keys)
        return replace(found, is_exact=found.is_exact & (np.arange(24) % 3 < 2))

    for module in (validation, influence):
        monkeypatch.setattr(module, "downdates", for_two_in_three)
    plain = acentric.sensitivity(study, data=data, jobs=1)
    for name in ("generalization", "deviations", "influence", "influence_coefficients"):
        rtol = 1e-4 if name == "influence" else 1e-7  # its pulls are quadratic
        pd.testing.assert_frame_equal(getattr(quick, name), getattr(plain, name), rtol=rtol, atol=0)


def test_many_bayesian_values_are_weighted_anew_by_a_series(made_up_fluids, monkeypatch):
    table = made_up_fluids(
        1000, omega_uncertainty=0.01, m_learned=0.9, m_prior=0.8, m_prior_sd=0.02
    )
    table["m"] = 0.4 + 1.5 * table["omega"] ** 2 + np.random.default_rng(0).normal(0, 0.02, 1000)
    run = acentric.generalize(table, "m", "omega", 2)._run
    (fit,), every = run.outcomes["generalized"].correlations, np.ones(1000, bool)
    assert np.ptp(fit.weights) > 0.2
    monkeypatch.setattr(left_out, "_SERIES_ERROR", np.inf)
    (found,) = left_out.without_each(fit, every, every)
    problem, centre = fit.problem, np.array(fit.correlation.coefficients)
    for row in (0, 1, 2):
        train = np.arange(1000) != row
        refit = generalize(problem.applied, "m", problem.values, train, problem.settings)
        expected = refit.correlation.coefficients - centre
        np.testing.assert_allclose(found.coefficients[row] - centre, expected, rtol=1e-7)


def test_repetitions_follow_a_correlation_by_group(scattered, monkeypatch):
    data = with_columns(scattered, family=list("aaaaaabbbbbb" + "c" * 12)).select(np.arange(12))
    line = {"target": "m", "descriptors": "omega", "by": "family"}
    study = Study.checked({"stages": {"fitted": {"vary": "m"}, "line": line}})
    monkeypatch.setattr(influence, "downdates", lambda *_, **__: None)
    found = acentric.sensitivity(study, data=data, settings={"sensitivity.analyses": "influence"})
    # Without a member, its group may swap with the one that has the plain terms.
    assert (found.influence["prediction_pull_pct"] > 0).all()
    usual = variations(study, influence.Baseline.of(found._run))
    degree = len(found.correlations) // 2 - 1
    tried = [int(variation.setting) for variation in usual if variation.key == "line.degree"]
    assert tried == [degree - 1, degree + 1]


@pytest.mark.parametrize("offset", [0, 0.01])
def test_small_pulls_follow_the_quadratic(offset, scattered, monkeypatch):
    line = acentric.generalize(acentric.fit(scattered, "pr", "m,c"), "m,c", "omega", 1)
    baseline, random = influence.Baseline.of(line._run), np.random.default_rng(0)
    tables = {
        target: correlation.coefficients + correlation.stderr * random.normal(0, 0.1, (100, 2))
        for target, correlation in baseline.applied.model.correlations.items()
    }
    tables["m"] += offset
    models = LeftOutModels(np.arange(100), baseline.applied, tables)
    exact = prediction_changes._exact_changes(baseline, models, models.rows)
    monkeypatch.setattr(prediction_changes, "_exact_changes", None)
    monkeypatch.setattr(prediction_changes, "_SMALL", 1.0)
    monkeypatch.setattr(prediction_changes, "_CELLS", 5000)  # so that the probes are divided
    found = prediction_changes.changes_from_coefficients(baseline, models)
    np.testing.assert_allclose(found, exact, rtol=1e-4)


@pytest.mark.parametrize("objective", ["least-squares", "huber", "absolute"])
def test_a_shared_fit_without_a_component_is_the_fit_that_holds_it_out(objective, scattered):
    keys = {"shared": "m", "objective": objective, "balance": True}
    keys |= {"huber_threshold": 0.005} if objective == "huber" else {}
    data = scattered.select(np.arange(8))
    whole = acentric.fit(data, "pr", settings=keys)
    found = acentric.sensitivity(whole, settings={"sensitivity.analyses": "influence"}, jobs=1)
    rows = found.influence_coefficients.query("left_out == 'fluid-3'")
    expected = acentric.fit(data, "pr", settings=keys | {"test": "fluid-3"}).correlations
    assert np.abs(rows["change_in_stderr"]).max() > 0.05
    np.testing.assert_allclose(rows["without"], expected["coefficient"], atol=1e-5)

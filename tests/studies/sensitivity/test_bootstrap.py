from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import acentric
from acentric.parallel import Workers
from acentric.studies.sensitivity import batched_shared, bootstrap, cost
from acentric.studies.sensitivity.baseline import Baseline
from acentric.studies.sensitivity.checkpoints import Checkpoints
from acentric.studies.sensitivity.findings import Findings
from acentric.studies.sensitivity.resampling_units import ResamplingUnits
from acentric.studies.stages import run_stages
from acentric.studies.study import Study


@cache
def baseline_of(study, **settings):
    settings |= {"sensitivity.replicates": 10, "compare": []}
    run = acentric.run(study, settings=settings, jobs=1)._run
    return run, Baseline.of(run)


@pytest.mark.parametrize("study", ["ghotbi", "moshfeghian", "hoyos"])
def test_a_replicate_is_the_study_run_on_the_resampled_points(study):
    run, baseline = baseline_of(study)
    found = bootstrap.over_points(baseline, Checkpoints(Workers(1)), Findings(""))
    states = ResamplingUnits.states(baseline)
    positions = states.points(states.draw(run.study.seed, range(7, 8))[0])
    dataset = replace(baseline.sample.dataset, points=baseline.sample.points.take(positions))
    sample = replace(baseline.sample, dataset=dataset, reasons=np.zeros(len(positions), int))
    outcomes = run_stages(run.study, sample, Workers(1))[0]
    expected = [
        value
        for stage, target in baseline.targets
        for value in outcomes[stage].applied.model.correlations[target].coefficients
    ]
    gaps = (found["coefficients"][7] - expected) / baseline.coefficients["stderr"]
    assert np.abs(gaps).max() < 1e-3


@pytest.mark.parametrize("over", [bootstrap.over_points, bootstrap.over_components])
@pytest.mark.parametrize("study", ["ghotbi", "moshfeghian"])
def test_the_short_cuts_change_nothing(study, over, monkeypatch):
    _, baseline = baseline_of(study, objective="least-squares")
    assert bootstrap.all_linear(baseline)
    quick = over(baseline, Checkpoints(Workers(1)), Findings(""))
    monkeypatch.setattr(bootstrap, "all_linear", lambda baseline: False)
    plain = over(baseline, Checkpoints(Workers(1)), Findings(""))
    assert quick["predictions"].std(axis=0).max() > 0
    np.testing.assert_allclose(quick["predictions"], plain["predictions"], rtol=2e-5)
    for key in ("parameters", "coefficients"):
        stderr = getattr(baseline, key)["stderr"].to_numpy()
        assert np.abs((quick[key] - plain[key]) / stderr).max() < 2e-3


@pytest.mark.parametrize("over", [bootstrap.over_points, bootstrap.over_components])
def test_shared_fits_made_together_are_those_made_apart(over, monkeypatch):
    _, baseline = baseline_of("hoyos")
    assert all(bootstrap.refit_shared(baseline, np.ones((2, baseline.size), int)))
    quick = over(baseline, Checkpoints(Workers(1)), Findings(""))
    monkeypatch.setattr(batched_shared, "_MOST_POINTS", 0)
    plain = over(baseline, Checkpoints(Workers(1)), Findings(""))
    assert quick["reasons"].tolist() == plain["reasons"].tolist()
    for key in ("parameters", "coefficients", "predictions"):
        np.testing.assert_allclose(quick[key], plain[key], rtol=1e-6)


def test_states_keep_their_properties_together_and_repeats_apart(dozen):
    frame = dozen.to_frame()
    twice = acentric.read(
        pd.concat([frame, frame.assign(value=frame["value"] * 1.001)]),
        components=pd.DataFrame(
            {"component": dozen.components.names}
            | {name: dozen.components.values(name) for name in ("Tc", "Pc", "omega")}
        ),
    )
    baseline = Baseline.of(acentric.fit(twice, "pr", "m,c")._run)
    states = ResamplingUnits.states(baseline)
    assert list(np.bincount(states.stratum)) == [30] * 12
    drawn = baseline.sample.points.take(states.points(states.draw(0, range(1))[0]))
    assert list(np.bincount(drawn.component)) == [60] * 12
    np.testing.assert_array_equal(drawn.T[::2], drawn.T[1::2])
    assert (drawn.property[::2] != drawn.property[1::2]).all()
    np.testing.assert_array_equal(states.draw(0, range(9))[5:], states.draw(0, range(5, 9)))
    assert (states.draw(0, range(1)) != states.draw(1, range(1))).any()


def test_failed_replicates_are_counted_and_listed(line_of_fluids, synthetic, examine):
    stages = {
        "fitted": {"vary": "m"},
        "mean": {"target": "m", "degree": 0},
        "cubic": {"target": "m", "descriptors": "omega", "degree": 3},
    }
    data = synthetic("pr", line_of_fluids(5, 0.02), 0.005)
    result = examine(data, stages, "bootstrap", replicates=100)
    # A cubic needs 4 distinct fluids, which 5 draws from 5 give with a chance of 1320/3125.
    failed = len(result.failures)
    assert 45 <= failed <= 70
    kept = result.coefficient_intervals.query("method == 'bootstrap over components'")
    assert list(kept["replicates"]) == [100, *[100 - failed] * 4]  # the other stage loses none
    assert any(f"{failed} of 100 failed" in note for note in result.notes)


def test_a_component_that_fails_in_a_replicate_is_reported(line_of_fluids, synthetic, examine):
    truth = line_of_fluids(2)
    frame = synthetic("pr", truth, 0.005, properties=("psat", "v_liq")).to_frame()
    volumes = frame[(frame["property"] == "v_liq") & (frame["component"] == "fluid-0")]
    data = acentric.read(
        frame.drop(volumes.index[1:]), components=truth[["component", "Tc", "Pc"]].assign(omega=0.2)
    )
    result = examine(data, {"fitted": {"vary": "m,c"}}, "bootstrap", replicates=100)
    assert set(result.failures["component"]) == {"fluid-0"}
    assert 22 <= len(result.failures) <= 50  # (14/15)**15 of the replicates lack its one volume
    assert result.failures["reason"].str.contains("not-identifiable").all()


def test_terms_are_chosen_afresh_for_predictions_but_held_for_coefficients(dozen, examine):
    def run(degree):
        line = {"target": "m,c", "descriptors": "omega", "degree": degree}
        stages = {"fitted": {"vary": "m,c"}, "line": line}
        return examine(dozen, stages, "bootstrap", replicates=20)

    def m_and_psat(result):
        return [
            table.query(f"{rows} and method == 'bootstrap over components'")["stderr"].to_numpy()
            for table, rows in (
                (result.coefficient_intervals, "target == 'm'"),
                (result.prediction_intervals, "property == 'psat'"),
            )
        ]

    auto = run("auto")
    terms = auto.correlations.groupby("target").size()
    assert terms["m"] > terms["c"]
    chosen, fixed = m_and_psat(auto), m_and_psat(run(int(terms["m"]) - 1))
    np.testing.assert_allclose(chosen[0], fixed[0])
    assert np.abs(chosen[1] / fixed[1] - 1).max() > 0.05


def test_costly_studies_get_fewer_replicates_and_say_so(dozen, two_stages, examine, monkeypatch):
    monkeypatch.setattr(cost, "BUDGET", 3e4)
    result = examine(dozen, two_stages, "bootstrap")
    assert set(result.coefficient_intervals["replicates"].dropna()) == {50}
    assert sum("has 50, not 1000" in note for note in result.notes) == 2


@pytest.mark.parametrize(("fitted", "target"), [("c_reduced", "c"), ("c", "c_reduced")])
def test_the_batched_bootstrap_follows_every_equivalent_form(
    fitted, target, reference_folder, monkeypatch
):
    def stderr():
        stages = {
            "fitted": {"vary": fitted},
            "line": {"target": target, "descriptors": "omega", "degree": 1},
        }
        study = Study.checked(
            {
                "data": str(reference_folder / "fit-data.csv"),
                "components": str(reference_folder / "fit-components.csv"),
                "stages": stages,
                "sensitivity": {"analyses": "bootstrap", "replicates": 20},
            }
        )
        table = acentric.sensitivity(study).coefficient_intervals
        return table.query("method == 'bootstrap over points'")["stderr"].to_numpy()

    batched = stderr()
    monkeypatch.setattr(bootstrap, "all_linear", lambda baseline: False)
    assert batched == pytest.approx(stderr(), rel=1e-6, abs=0)

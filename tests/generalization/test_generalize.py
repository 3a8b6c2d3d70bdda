import numpy as np
import pytest

import acentric

R = 8.31446261815324


@pytest.fixture
def fluids(made_up_fluids):
    return made_up_fluids(40, Zc=np.random.default_rng(1).uniform(0.22, 0.29, 40))


def noise(size):
    return np.random.default_rng(2).normal(0, size, 40)


def test_coefficients_errors_and_range_match_numpy(fluids):
    fluids["m"] = 0.4 + 1.5 * fluids.omega + noise(0.01)
    result = acentric.generalize(fluids, "kappa", "omega", 3)
    coefficients, covariance = np.polyfit(fluids.omega, fluids.m, 3, cov=True)
    np.testing.assert_allclose(result.correlations.coefficient, coefficients[::-1], rtol=1e-9)
    np.testing.assert_allclose(
        result.correlations.stderr, np.sqrt(np.diag(covariance))[::-1], rtol=1e-9
    )
    assert result.model.correlations["m"].range == {
        "omega": (fluids.omega.min(), fluids.omega.max())
    }


@pytest.mark.parametrize("degree", [3, 6, 12])
def test_a_high_degree_in_a_narrow_descriptor_keeps_its_digits(fluids, degree):
    fluids["m"] = 0.7 + noise(0.05)
    expected = np.polynomial.Chebyshev.fit(fluids.Zc, fluids.m, degree)(fluids.Zc)
    result = acentric.generalize(fluids, "m", "Zc", degree)
    states = fluids.drop(columns="m").assign(T=0.7 * fluids.Tc)
    np.testing.assert_allclose(result.generalization.predicted, expected, rtol=1e-7)
    ours, theirs = (
        acentric.predict(result, states=states),
        acentric.predict("pr", states=states.assign(m=expected)),
    )
    np.testing.assert_allclose(ours.psat, theirs.psat, rtol=1e-7)


def test_the_reduced_shift_is_correlated_and_used(fluids):
    fluids["c"] = (0.3 * fluids.Zc - 0.08) * R * fluids.Tc / fluids.Pc
    result = acentric.generalize(fluids, "c_reduced", "Zc", 1)
    np.testing.assert_allclose(result.correlations.coefficient, [-0.08, 0.3])
    states = fluids.assign(T=0.7 * fluids.Tc)
    ours = acentric.predict(result, states=states.drop(columns="c"))
    np.testing.assert_allclose(ours.v_liq, acentric.predict("pr", states=states).v_liq)


def test_a_robust_fit_ignores_and_names_outliers_even_at_the_edge(fluids):
    fluids["m"] = 0.4 + 1.5 * fluids.omega + noise(0.002)
    fluids.loc[[3, 7], ["omega", "m"]] = [[1.5, 0.2], [0.3, 2.0]]
    result = acentric.generalize(fluids, "m", "omega", 1, robust=True)
    np.testing.assert_allclose(result.correlations.coefficient, [0.4, 1.5], atol=0.004)
    assert list(result.generalization.query("outlier").component) == ["fluid-3", "fluid-7"]


def test_validation_chooses_the_true_degree(fluids):
    fluids["m"] = 0.4 + 1.5 * fluids.omega - 2 * fluids.omega**2 + noise(0.005)
    assert list(acentric.generalize(fluids, "m", "omega").correlations.term) == [
        "1",
        "omega",
        "omega**2",
    ]


def test_a_degree_needs_as_many_distinct_values_as_terms(fluids):
    fluids["omega"] = np.resize([0.1, 0.2, 0.4], 40)
    fluids["m"] = 0.4 + 5 * fluids.omega**2 + noise(0.01)
    fit = acentric.generalize(fluids, "m", "omega")._run.outcomes["generalized"].correlations[0]
    assert [len(candidate.terms) for candidate in fit.problem.candidates()] == [1, 2, 3]
    np.testing.assert_allclose(fit.predicted, fluids.groupby("omega").m.transform("mean"))


def test_stepwise_selection_finds_the_true_terms(fluids):
    fluids["size"] = np.random.default_rng(3).uniform(1, 5, 40)
    fluids["m"] = 0.5 + 2 * fluids.omega / fluids["size"] + noise(1e-4)
    settings = {"stepwise.exponents": [-2, -1, 0, 1, 2]}
    found = acentric.generalize(fluids, "m", "omega,size", settings=settings).correlations
    assert dict(zip(found.term, found.coefficient, strict=True)) == pytest.approx(
        {"1": 0.5, "omega*size**-1": 2}, rel=1e-3
    )


def test_uncertain_components_count_less_when_weighted(fluids):
    fluids["m"], fluids["m_stderr"] = 0.4 + 1.5 * fluids.omega, 1e-3
    fluids.loc[:4, ["m", "m_stderr"]] = [2.0, 1.0]
    found = acentric.generalize(fluids, "m", "omega", 1, settings={"weighted": True}).correlations
    np.testing.assert_allclose(found.coefficient, [0.4, 1.5], atol=1e-4)


def test_a_component_without_a_value_is_named_and_is_not_a_zero(fluids):
    fluids["c"] = np.where(fluids.index == 5, np.nan, 2e-6)
    result = acentric.generalize(fluids, "c", degree=0)
    assert result.correlations.coefficient[0] == pytest.approx(2e-6, rel=1e-12, abs=0)
    assert any("fluid-5" in note for note in result.notes)


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (("c", "omega", 1), "c was not fitted"),
        (("Zc", "omga", 1), "Did you mean 'omega'"),
        (("Zc", "omega", 5), "6 terms needs as many components"),
    ],
)
def test_an_impossible_correlation_is_explained(fluids, arguments, told):
    with pytest.raises(acentric.InputError, match=told):
        acentric.generalize(fluids[:4], *arguments)

"""The study `sun-ely` against figures that were recomputed apart from it."""

import sys
from pathlib import Path

import pandas as pd
import pytest

import acentric

RECOMPUTED = Path(__file__).parents[1] / "models/helmholtz_values/sun-ely-aad-recomputed.csv"


@pytest.fixture(scope="module")
def result():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "rdkit", None)
        found = acentric.run("sun-ely", jobs=1)
        assert len(found.deviations)
    return found


def aad(result, model):
    rows = result.deviations.query("model == @model and split != 'cv'")
    return rows.pivot(index="component", columns="property", values="aad_pct")


def test_published_beta_lands_near_the_recomputed_deviations(result):
    expected = pd.read_csv(RECOMPUTED, index_col=0).iloc[:, :8]
    expected = expected.rename(columns={"rho_liq": "v_liq", "rho_vap": "v_vap", "rho": "v"})
    ratios = (aad(result, "sun-ely") / expected).stack().dropna()
    # 1-Propanol has no reference equation, and the handbooks have no vapor volume.
    assert len(ratios) == expected.count().sum() - 1
    assert ratios.drop(("1-propanol", "h_vap")).between(0.75, 1.25).all()
    assert not result.failed


def test_refitting_helps(result):
    sound = {name: aad(result, name)["sound_speed"].median() for name in ("sun-ely", "fitted")}
    assert sound["fitted"] < 0.6 * sound["sun-ely"]
    assert aad(result, "own-coefficients")["psat"].median() < 0.1


def test_held_out_errors_expose_the_eleven_terms(result):
    table = result.generalization.set_index("correlation")
    misses = table[["predicted", "predicted_held_out"]].sub(table["value"], axis=0).abs()
    eleven, chosen = (misses.loc[name].mean() for name in ("eleven-terms", "sun-ely-qsar-refit"))
    assert eleven["predicted"] < 0.008  # the paper's own figure
    assert eleven["predicted_held_out"] > 10 * eleven["predicted"]
    assert chosen["predicted_held_out"] < min(
        eleven["predicted_held_out"], table["value"].mean() / 2
    )


@pytest.mark.filterwarnings("ignore::acentric.errors.AcentricWarning")
def test_the_default_beta_is_the_studys_estimate_or_else_zero(result):
    def psat(model, **fluid):
        return acentric.predict(model, states=pd.DataFrame([{"T": 300, **fluid}]))["psat"][0]

    refit = result.models["sun-ely-qsar-refit"]
    expected = psat(refit, component="acetone")
    assert psat("sun-ely", component="acetone") == pytest.approx(expected, rel=1e-6)
    assert psat("sun-ely", component="acetone", beta=0) != pytest.approx(expected, rel=1e-3)
    unnamed = {"Tc": 400, "rhoc": 5000, "omega": 0.3}
    assert psat("sun-ely", **unnamed) == psat("sun-ely", **unnamed, beta=0)

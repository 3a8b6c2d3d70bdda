"""Files that a release wrote keep opening, and keep their meaning. They are never regenerated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import acentric

FORMATS = sorted((Path(__file__).parent / "stored").glob("format-*"))
each_format = pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)
pytestmark = pytest.mark.filterwarnings("ignore::acentric.AcentricWarning")


@each_format
@pytest.mark.parametrize("study", ["study.toml", "results"])
def test_a_study_gives_the_coefficients_that_it_gave(stored, study):
    then = pd.read_csv(stored / "results" / "correlations.csv")
    now = acentric.run(stored / study).correlations
    np.testing.assert_allclose(now.coefficient, then.coefficient, rtol=1e-5)


@each_format
def test_a_folders_models_give_the_values_that_it_holds(stored):
    points = pd.read_csv(stored / "results" / "points.csv").query("property == 'v_liq'")
    points = points[points.calculated.notna()]
    for name, column in (("", "calculated"), (":fitted", "calculated_fitted")):
        now = acentric.predict(f"{stored / 'results'}{name}", states=points[["component", "T"]])
        np.testing.assert_allclose(now.v_liq, points[column], rtol=1e-9)


@each_format
def test_a_folder_can_be_generalized_and_exported(stored):
    assert len(acentric.generalize(stored / "results", "m", "omega", 1).correlations) == 2
    assert "c_reduced" in acentric.export(stored / "results", "json").content


@each_format
def test_a_helmholtz_model_keeps_its_fitted_beta(stored):
    model = stored / "helmholtz.toml"
    beta = float(model.read_text(encoding="utf-8").rpartition("\nbeta = ")[2].split()[0])
    expected = acentric.predict(
        "sun-ely", states=pd.DataFrame({"component": ["R32"], "T": 260, "beta": beta})
    )
    assert acentric.predict(model, "R32", 260).psat[0] == pytest.approx(expected.psat[0], rel=1e-9)

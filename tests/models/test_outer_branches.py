"""The quick proof of the phases, against the scan of whole isotherms."""

import numpy as np
import pytest

from acentric.formulas.expression import topological_order
from acentric.formulas.program import compiled
from acentric.models.files import load_model
from acentric.models.helmholtz.branches import Branches
from acentric.models.helmholtz.coexistence import coexistence
from acentric.models.helmholtz.outer_branches import are_outermost

COUNT = 10_000


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def isotherms_of(name, Tr, random):
    model = load_model(name)
    nodes = topological_order([model.graph.properties["v_liq"]])
    (solver,) = (node for node in nodes if node.operation and node.operation.name == "solve")
    fluid = {"Tc": 400, "Pc": 4e6, "rhoc": 5000, "T": 400 * Tr, **model.coefficients}
    fluid |= {"omega": random.uniform(0, 0.7, len(Tr)), "beta": random.uniform(0, 0.5, len(Tr))}
    tau, *a = np.broadcast_arrays(*compiled(*solver.arguments)(fluid))
    (energy,) = solver.operation.data.iteration.is_certain.args
    return energy.isotherms(tau, np.array(a))


@pytest.mark.parametrize("name", ["sun-ely", "pc-saft"])
def test_no_root_on_a_false_branch_is_proved(name):
    """Cold isotherms rise again between the phases, or beyond a loop that follows the liquid."""
    random = np.random.default_rng(0)
    equation, isotherms = isotherms_of(name, random.uniform(0.1, 1, COUNT), random)
    vapor = equation.delta_critical * 10 ** random.uniform(-6, 0.3, COUNT)
    liquid = random.uniform(0.5 * equation.delta_critical, equation.grid[-1], COUNT)
    slopes = [equation.P_and_gibbs(isotherms, delta)[1] for delta in (vapor, liquid)]
    is_stable = (slopes[0] > 0) & (slopes[1] > 0) & (vapor < liquid)
    branches = Branches.scan(equation, isotherms)
    is_right = branches.has_loop & branches.holds(vapor, False) & branches.holds(liquid, True)
    proved = are_outermost(equation, isotherms, vapor, liquid)
    assert (is_stable & ~is_right).sum() > 50
    assert not (proved & is_stable & ~is_right).any()


@pytest.mark.parametrize("name", ["sun-ely", "pc-saft"])
def test_nearly_all_true_phases_are_proved(name):
    random = np.random.default_rng(1)
    equation, isotherms = isotherms_of(name, random.uniform(0.35, 0.98, 1500), random)
    vapor, liquid = coexistence(Branches.scan(equation, isotherms))
    proved = are_outermost(equation, isotherms, vapor, liquid)
    assert proved[np.isfinite(vapor)].mean() > 0.97
    assert not proved[np.isnan(vapor)].any()

import numpy as np
import pytest

import acentric
from acentric.studies.study import Study

TRUE_M = (0.40, 1.40)  # m = 0.40 + 1.40 omega


@pytest.fixture(scope="session")
def examine():
    """The sensitivity of a study that is given as its keys."""

    def examine(data, stages, analyses, jobs=1, checkpoints=None, study=None, **keys):
        content = {"stages": stages, "sensitivity": {"analyses": analyses, **keys}}
        return acentric.sensitivity(
            Study.checked(content), data=data, settings=study, jobs=jobs, checkpoints=checkpoints
        )

    return examine


@pytest.fixture(scope="session")
def line_of_fluids(made_up_fluids):
    """Fluids whose true m scatters about a line in omega."""

    def make(count, scatter=0.0, seed=0):
        truth = made_up_fluids(count, seed)
        misses = np.random.default_rng([seed, 1]).normal(0, scatter, count)
        return truth.assign(m=TRUE_M[0] + TRUE_M[1] * truth["omega"] + misses, c=2e-6)

    return make


@pytest.fixture(scope="session")
def two_stages():
    return {
        "fitted": {"vary": "m,c"},
        "line": {"target": "m", "descriptors": "omega", "degree": 1},
    }


@pytest.fixture(scope="session")
def dozen(line_of_fluids, synthetic):
    return synthetic("pr", line_of_fluids(12, 0.02), noise=0.005, properties=("psat", "v_liq"))

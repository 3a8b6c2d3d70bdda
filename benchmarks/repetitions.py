"""Studies that repeat fits: how leave-one-out grows, and `sensitivity` beside an earlier release.

Set ACENTRIC_EARLIER to the Python of an environment that has that release. Each study runs in a
process of its own, on one core, and only its processor time counts.
"""

import os
import subprocess
import sys
import warnings
from typing import Any

import numpy as np
import workload
from cubics import timed

import acentric
from acentric.studies.study import Study

STUDIES = ("ghotbi", "hoyos", "moshfeghian", "acentric-pr", "sun-ely", "tc-pr")
NEW_STUDIES = ("pc-saft",)
SIZES = (30, 300, 3000, 30_000)
# The keys of the fit and of the correlation, and how many of the sizes to try.
CASES: dict[str, tuple[dict[str, Any], dict[str, Any], int]] = {
    "degree 2": ({}, {"degree": 2}, 4),
    "degree auto": ({}, {}, 4),
    "weighted": ({}, {"weighted": True}, 4),
    "by family": ({}, {"by": "family"}, 4),
    "bayes": ({"objective": "bayes"}, {}, 4),
    "robust": ({}, {"robust": True, "degree": 2}, 2),
}
PROGRAM = """
import sys, time, warnings, acentric
warnings.simplefilter("ignore")
began = time.process_time()
acentric.sensitivity(sys.argv[1], jobs=1)
print(time.process_time() - began)
"""


def seconds(python: str, study: str) -> float:
    done = subprocess.run([python, "-c", PROGRAM, study], capture_output=True, check=True)
    return float(done.stdout)


def leaving_out(data: Any, fit: dict[str, Any], correlation: dict[str, Any]) -> dict[str, float]:
    """The times of a two-stage study with each fluid left out, for validation and for influence."""
    line = {"target": "m,c_reduced", "descriptors": "omega"} | correlation
    content = {"stages": {"fitted": {"vary": "m,c"} | fit, "line": line}}
    validated = Study.checked(content | {"validation": {"folds": "leave-one-out"}})
    examined = Study.checked(content | {"sensitivity": {"analyses": "influence"}})
    works = {
        "validation": lambda: acentric.run(validated, data=data, jobs=1).generalization,
        "influence": lambda: acentric.sensitivity(examined, data=data, jobs=1).influence,
    }
    return {name: timed(work, 2)[0] for name, work in works.items()}


def scaling() -> None:
    print(f"\n== Leave-one-out for {SIZES} fluids: seconds, and the factor for ten times as many")
    sets = []
    for size in SIZES:
        frame, constants = workload.tables(np.full(size, 25))
        constants["family"] = np.random.default_rng(0).choice(list("abcdef"), size)
        constants["omega_uncertainty"] = 0.005
        sets.append(acentric.read(frame[["component", "T", "psat", "v_liq"]], components=constants))
    for label, (fit, correlation, count) in CASES.items():
        found = [leaving_out(data, fit, correlation) for data in sets[:count]]
        for name in found[0]:
            times = np.array([one[name] for one in found])
            factors = (times[1:] / times[:-1]).round(1)
            print(f"  {name}, {label}: {times.round(2)}, {factors}", flush=True)


def run() -> None:
    warnings.simplefilter("ignore", acentric.AcentricWarning)
    scaling()
    print("\n== Seconds for the sensitivity of each study, and the earlier release's over ours")
    earlier = os.environ.get("ACENTRIC_EARLIER")
    for study in (*STUDIES, *NEW_STUDIES):
        ours = seconds(sys.executable, study)
        ratio = f"{seconds(earlier, study) / ours:6.1f}x" if earlier and study in STUDIES else ""
        print(f"  {study:<14}{ours:6.1f}{ratio}", flush=True)

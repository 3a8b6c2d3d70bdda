"""How much work an analysis is, from sizes alone: no result may depend on the clock.

The unit is roughly a microsecond of one core. Only the order of magnitude matters.
"""

from ...arrays import Integers, evenly
from ...models.cubic.form import Cubic
from ...models.model import Model
from ..study import FitStage
from .baseline import Baseline
from .fixed_terms import selects_terms

BUDGET = 20e6  # for one analysis, where the study gives no count
USUAL_REPLICATES = 1000
FEWEST_REPLICATES = 20
_FEWER_REPLICATES = (500, 200, 100, 50, FEWEST_REPLICATES)
_PIECE = 1.5e6
_LARGEST_PIECE = 250


def point_cost(model: Model) -> float:
    """Return the cost of one property at one state."""
    return 0.15 if isinstance(model.form, Cubic) else 6.0


def stage_cost(baseline: Baseline, name: str) -> float:
    stage, outcome = baseline.study.stages[name], baseline.outcomes[name]
    if not isinstance(stage, FitStage):
        selection = (200 if stage.stepwise else 8) if selects_terms(stage) else 1
        return 300.0 * len(stage.target) * selection * (20 if stage.robust else 1)
    model, points = outcome.applied.model, len(baseline.sample.points)
    if stage.select:
        return 5e4 * len(stage.select.functions) + 150.0 * points
    algebra = 0.45 if stage.objective in ("absolute", "huber") else 0.05
    cost = 0.0
    if outcome.fits:
        size = len(outcome.fits.names)
        cost += int(outcome.fits.count.sum()) * (size + 1) * (point_cost(model) + algebra * size)
    if outcome.shared:
        size = len(outcome.shared.covariance)
        cost += 2.5e4 + points * (size + 1) * (point_cost(model) + 2 * algebra) + cost
    return cost * (1 if stage.optimizer == "default" else 300)


def replicate_cost(baseline: Baseline, stages: tuple[str, ...]) -> float:
    """Return the cost of redoing these stages, and of predicting."""
    predicting = len(baseline.probes) * point_cost(baseline.applied.model)
    return predicting + sum(stage_cost(baseline, name) for name in stages)


def replicate_count(baseline: Baseline, cost: float) -> int:
    counts = (USUAL_REPLICATES, *_FEWER_REPLICATES)
    affordable = (count for count in counts if count * cost <= BUDGET)
    return baseline.settings.replicates or next(affordable, counts[-1])


def pieces(count: int, cost: float, bulk: float = 0.0, together: int = 1) -> list[range]:
    """The numbers below `count`, in runs that are each worth a task and a checkpoint.

    `bulk` is the share of a task's memory that each takes. Where doing several at once is cheaper
    than one by one, a run has at least `together` of them, memory allowing.
    """
    size = max(int(1 / max(min(cost / _PIECE, 1 / together), bulk, 1 / _LARGEST_PIECE)), 1)
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def some_of(rows: Integers, wanted: int | None, cost: float) -> Integers:
    """As many of these rows as are wanted, or else affordable, evenly spread."""
    count = max(int(BUDGET // cost), 1) if wanted is None else wanted
    return evenly(rows, count)

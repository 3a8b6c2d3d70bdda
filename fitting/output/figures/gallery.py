"""Every figure of a run."""

from .comparison import Comparison
from .deviations import by_component, by_model
from .dome import dome
from .drawing import Plot
from .parameters import parameters
from .ranking import ranking
from .style import styled

# Each gives its figures by name, and none where the run has nothing for it to show.
_KINDS = (ranking, parameters, by_model, by_component, dome)


@styled
def plots(comparison: Comparison) -> dict[str, Plot]:
    return {name: plot for kind in _KINDS for name, plot in kind(comparison).items()}

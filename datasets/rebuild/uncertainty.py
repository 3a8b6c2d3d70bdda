"""Write each bundled model's [uncertainty] table, from its errors on the bundled datasets.

    python datasets/rebuild/uncertainty.py [MODEL...]

This is empirical Bayes, by expectation-maximization. Every fluid above 60 K and within the model's
ranges is fitted with `bayes`. The scatter of the parameters is then the mean square of their moves
plus their posterior covariance, and the model's error is the spread of what the fits leave. Both go
into the next round. Constants count as exact, since they belong to the curves, except for the
handbooks' extrapolated critical volumes.

The scatter with association is found likewise, from water and the alcohols in each scheme.
"""

import sys
from dataclasses import replace
from functools import cache

import numpy as np
import tomli_w

import acentric
from acentric.data.dataset import Dataset
from acentric.evaluation.applied_model import AppliedModel, apply_model
from acentric.evaluation.calculate import calculate, formulas_for, measured
from acentric.evaluation.model_error import ReducedStates
from acentric.formulas.program import evaluate
from acentric.models.files import bundled, inline_arrays, load_model
from acentric.models.model import Model
from acentric.models.uncertainty import Covariance, ModelUncertainty
from acentric.parallel import Workers
from acentric.quantities import PHASE_PROPERTIES, PROPERTIES
from acentric.regression.components import fit_components
from acentric.regression.default_priors import generalized_formula
from acentric.regression.settings import FitSettings
from acentric.studies.checks.extrapolation import outside_correlations

MARK = "# From here on, written by datasets/rebuild/uncertainty.py.\n"
ROUNDS = 5
# A handbook fluid's weight beside a reference fluid's. Its curves have errors of their own, which
# must not pass for the model's. Costly equations get every third fluid.
WEIGHT_IN_SCATTER, WEIGHT_IN_ERROR = 0.3, 0.05
NODES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1.0, 1.1, 1.5, 2.0)
LAST_SATURATED = NODES.index(1.0) + 1
LEAST_ERROR = 2e-4
LEAST_COMPRESSION = 0.002  # the reference states end at Pr = 10, and measured ones go far beyond
# The spread is that of a normal distribution with the same 90 % range, which few outliers move.
LEVEL, Z = 0.9, 1.6449
START = {"psat": (0.02,), "v_liq": (0.02,), "v_vap": (0.03,), "h_vap": (0.03,), "v": (0.03,)}
# The parameters that fluids differ in, where the form does not tell. The first that fits is taken.
PARAMETERS = (
    ("share_logit", "c_dense", "c_hot", "c_cold"),
    ("Z_reducing", "mode_1", "mode_2", "mode_3"),
    ("beta",),
    ("twu_l", "twu_m", "twu_n", "c_reduced"),
    ("m", "mc_2", "mc_3", "c_reduced"),
    ("m", "eta"),
    ("m", "zeta"),
    ("m", "C1"),
    ("m", "c_reduced"),
    ("m",),
)
# Those of the models that none of these suit.
TWU = ("twu_l", "twu_m", "twu_n", "c_reduced")
OWN_PARAMETERS = {
    "baled": ("m", "baled_a"),
    "baled-srk": ("m", "baled_a"),
    "gasem": ("gasem_n", "c_reduced"),
    "hankinson-thomson": ("V_ratio",),
    "jhaveri-youngren": ("m", "S"),
    "mathias": ("m", "s0_reduced"),
    "rk": ("c_reduced",),
    "rk-pr": ("k", "delta_1"),
    "twu-1995": ("c_reduced",),
    "twu-1995-srk": ("c_reduced",),
    "wilding-rowley": ("polarity",),
    **dict.fromkeys(("tc-pr-zra", "tc-rk"), TWU),
    # The tables' L, M and N lie anywhere along a curved valley, which no one covariance describes.
    **dict.fromkeys(("tc-pr-tabulated", "tc-rk-tabulated"), ("twu_n", "c_reduced")),
}
HYDROCARBONS = ("alkane", "alkene", "cycloalkane", "aromatic")
# The widths of the first round. Those of association are too wide to hold any fluid back.
ASSOCIATION = {"kappa_ab": 2.0, "beta_ab": 2.0, "epsilon_k_ab": 1000.0}
# Where parameters trade off along a valley, the default widths are too narrow.
FIRST_WIDTHS = {"segments": 0.2, "sigma": 0.1, "epsilon_k": 0.15, "a0": 0.2, "b": 0.2, "c1": 0.3}
# Fluids of any size scatter alike in the logarithms of these.
RELATIVE = ("segments", "sigma", "epsilon_k", "a0", "b", "kappa_ab", "beta_ab")
SCHEMES = ("2B", "3B", "4C")
CONSTANTS = ("Tc", "Pc", "omega", "Zc", "rhoc")


@cache
def reference_names() -> np.ndarray:
    return acentric.read("reference").components.names


def is_reference(data: Dataset) -> np.ndarray:
    return np.isin(data.components.names, reference_names())


def fluids() -> Dataset:
    """Return the fluids above 60 K, with every third saturation point."""
    data = acentric.read(["reference", "handbook"])
    data = data.select(np.flatnonzero(data.components.values("Tc") > 60))
    components, points = data.components, data.points
    columns = {}
    for name, column in components.columns.items():
        exact = is_reference(data) | (name not in ("vc", "Zc", "rhoc"))
        widths = np.where(exact, 1e-12 * (1 + np.abs(column.values)), column.uncertainties)
        columns[name] = replace(column, uncertainties=widths)
    percent = np.round(100 * points.T / components.values("Tc")[points.component])
    points = points.take((percent % 3 == 0) | ~np.isnan(points.p))
    return replace(data, components=replace(components, columns=columns), points=points)


def usual_parameters(applied: AppliedModel) -> tuple[str, ...]:
    model = applied.model
    names = model.graph.names | ({"c_reduced"} if "c" in model.graph.names else set())
    if model.name in OWN_PARAMETERS:
        return OWN_PARAMETERS[model.name]
    if model.estimates:
        return tuple(name for name in model.estimates if name not in ASSOCIATION)
    for choice in PARAMETERS:
        if all(n in names and applied.formula(n).symbols.isdisjoint({"T", "d"}) for n in choice):
            return choice
    return ()


def spread(errors: np.ndarray, weights: np.ndarray) -> float:
    return float(np.quantile(np.abs(errors), LEVEL, weights=weights, method="inverted_cdf")) / Z


def smoothed(values: list[float]) -> np.ndarray:
    """Fill the dips, which show only where the fitted curves cross the data."""
    padded = np.pad(values, 1, mode="edge")
    return np.maximum(values, np.sqrt(padded[:-2] * padded[2:]))


def errors_of(applied: AppliedModel, data: Dataset, fitted: np.ndarray) -> dict:
    """Return the table of τ, and the compression, from the deviations of the fitted fluids."""
    points = data.points
    used = fitted[points.component]
    applied = applied.completed(*formulas_for(applied, points, used).values())
    with np.errstate(all="ignore"):
        r = np.log(calculate(applied, points, used) / measured(points))
    state = {"T": points.T, "p": points.p, "phase": points.phase}
    states = ReducedStates.of(applied, points.component, state)
    nearest = np.abs(states.Tr[:, None] - NODES).argmin(axis=1)
    table, compression = {}, None
    weights = np.where(is_reference(data), 1, WEIGHT_IN_ERROR)[points.component]
    for code, name in enumerate(PROPERTIES):
        here, scaled, count = (points.property == code) & np.isfinite(r), r, LAST_SATURATED
        if name == "v" and (liquid := here & states.liquid & (states.Pr > 2)).any():
            at_saturation = np.interp(states.Tr, NODES[:count], table["v_liq"])
            trials = np.arange(LEAST_COMPRESSION, 0.05, 1e-4)
            total = np.sqrt(at_saturation[liquid] ** 2 + trials[:, None] ** 2 * states.Pr[liquid])
            compression = trials[np.argmax(np.mean(abs(r[liquid]) < Z * total, axis=1) >= LEVEL)]
            here &= ~states.liquid
        if name in PHASE_PROPERTIES:
            scaled, count = r / states.density_share, len(NODES)
        filled = [n for n in range(count) if (here & (nearest == n)).sum() >= 10]
        if filled:
            bands = (here & (nearest == n) for n in filled)
            values = smoothed([max(spread(scaled[b], weights[b]), LEAST_ERROR) for b in bands])
            table[name] = np.interp(NODES[:count], np.take(NODES, filled), values)
    error = {name: tuple(float(f"{x:.2g}") for x in values) for name, values in table.items()}
    return {"Tr": NODES, "error": error, "compression": compression and round(compression, 4)}


def derived(model: Model, data: Dataset) -> ModelUncertainty:
    model = model.replace(uncertainty=ModelUncertainty(error=START, compression=0.005))
    whole = data
    if model.form.cost > 1:
        Tr = data.points.T / data.components.values("Tc")[data.points.component]
        data = replace(data, points=data.points.take(Tr >= 0.45))
        # The handbook fluids have no bundled descriptors of their structure.
        has_inputs = is_reference(data) | ("gyration_radius" not in model.graph.names)
        data = data.select(np.flatnonzero(has_inputs)[::3])
    start = apply_model(model, data.components)
    start = start.completed(model.graph.properties["v_liq"])
    outside = np.any(
        [np.zeros(len(data.components)), *outside_correlations(start).values()], axis=0
    )
    if ends := model.checked_range.get("omega"):
        outside |= data.components.values("omega") > ends[1]
    if "dipole" in model.checked_range:  # a model for hydrocarbons
        outside |= ~np.isin(data.components.labels["family"], HYDROCARBONS)
    data = data.select(np.flatnonzero(~outside))
    start = apply_model(model, data.components)
    names, everyone = usual_parameters(start), np.ones(len(data.components), bool)
    constants = [n for n in CONSTANTS if n in model.graph.names and n not in model.parameters]
    if not names:
        return ModelUncertainty(vary=constants, **errors_of(start, data, everyone))
    weights = dict.fromkeys({"psat", "v_liq", "v"} & model.graph.properties.keys(), 1.0)
    vary = (*names, *{"Zc", "rhoc"}.intersection(constants))
    settings = FitSettings(vary=vary, objective="bayes", weights=weights)
    own = slice(len(names))
    first = rounded(Covariance(sd={n: FIRST_WIDTHS[n] for n in names if n in FIRST_WIDTHS}))
    model = model.replace(uncertainty=model.uncertainty.replace(parameters=first))
    for _ in range(ROUNDS):
        applied, used = replace(start, model=model), np.ones(len(data.points), bool)
        fits = fit_components(applied, data.points, used, settings, Workers(1))
        before = applied.completed(*map(applied.formula, names))
        means = np.column_stack([before.evaluate(name) for name in names])
        moves, slopes = deviations(names, fits.values[:, own], means)
        covariance = fits.covariance[:, own, own] * slopes[:, None] * slopes[:, :, None]
        moves, covariance = moves[fits.succeeded], covariance[fits.succeeded]
        # A few fluids that the model does not suit must not set the width for all.
        w = np.where(is_reference(data), 1, WEIGHT_IN_SCATTER)[fits.succeeded]
        limit = 2.5 * np.array([spread(column, w) for column in moves.T])
        moves = np.clip(moves, -limit, limit)
        scatter = np.average(moves[:, None] * moves[:, :, None] + covariance, axis=0, weights=w)
        uncertainty = ModelUncertainty(**errors_of(fits.applied, data, fits.succeeded))
        uncertainty = uncertainty.replace(parameters=rounded(Covariance.of(names, scatter)))
        model = model.replace(uncertainty=uncertainty)
    if not (bonds := tuple(name for name in model.estimates if name in ASSOCIATION)):
        return model.uncertainty.replace(vary=(*constants, *names))
    # A molecular equation's constants only give its defaults, so data say nothing about them.
    rough = scatter_with_association(model, whole, (*names, *bonds))
    return model.uncertainty.replace(vary=names, rough=rough)


def deviations(names: tuple[str, ...], values: np.ndarray, means: np.ndarray) -> tuple:
    """Return the values less their means, in ln where that suits, and the slopes of these."""
    is_log = np.isin(names, RELATIVE)
    with np.errstate(all="ignore"):
        moves = np.where(is_log, np.log(values / means), values - means)
        return moves, np.where(is_log, 1 / values, 1)


def scatter_with_association(model: Model, data: Dataset, names: tuple[str, ...]) -> Covariance:
    """Return the scatter about defaults that follow the fitted strength of association."""
    fluids = data.components
    # Acids form dimers, which no scheme here describes, and their fits would switch bonds off.
    chosen = (fluids.labels["family"] == "alcohol") | (fluids.names == "water")
    data = data.select(np.flatnonzero(chosen))
    Tr = data.points.T / data.components.values("Tc")[data.points.component]
    points, size = data.points.take((Tr >= 0.45) & (Tr < 0.91)), len(data.components)
    settings = FitSettings(vary=names, objective="bayes", weights={"psat": 1, "v_liq": 1})
    formulas = [generalized_formula(model, name) for name in names]
    first = {n: ASSOCIATION.get(n) or 3 * FIRST_WIDTHS[n] for n in names}
    rough, weights = (
        rounded(Covariance(sd=first)),
        np.where(is_reference(data), 1, WEIGHT_IN_SCATTER),
    )
    for _ in range(ROUNDS):
        model, squares, w = (
            model.replace(uncertainty=model.uncertainty.replace(rough=rough)),
            [],
            [],
        )
        for scheme in SCHEMES:
            labels = data.components.labels | {"scheme": np.full(size, scheme, object)}
            applied = apply_model(model, replace(data.components, labels=labels))
            fits = fit_components(applied, points, np.ones(len(points), bool), settings, Workers(1))
            inputs = fits.applied.inputs(fits.applied.values)
            means = np.column_stack([evaluate(formula, inputs, size) for formula in formulas])
            moves, slopes = deviations(names, fits.values, means)
            following = [[evaluate(f.derivative(n), inputs, size) for n in names] for f in formulas]
            J = np.eye(len(names)) * slopes[:, None]
            J -= np.moveaxis(following, 2, 0) * deviations(names, means, means)[1][:, :, None]
            each = moves[:, None] * moves[:, :, None] + J @ fits.covariance @ J.mT
            squares, w = [*squares, *each[fits.succeeded]], [*w, *weights[fits.succeeded]]
        rough = rounded(Covariance.of(names, np.average(squares, axis=0, weights=w)))
    return rough


def rounded(errors: Covariance) -> Covariance:
    # Slightly weakened, so that rounding cannot make them contradict each other.
    return Covariance(
        sd={name: float(f"{sd:.3g}") for name, sd in errors.sd.items()},
        correlation={pair: round(0.9998 * r, 4) for pair, r in errors.correlation.items()},
        relative=tuple(name for name in errors.sd if name in RELATIVE),
    )


def main(names: list[str]) -> None:
    data = fluids()
    for name in names or sorted(bundled("models"), key=lambda name: name != "pr"):
        uncertainty = derived(load_model(name), data)
        text = tomli_w.dumps({"uncertainty": uncertainty.model_dump(exclude_defaults=True)})
        path = bundled("models")[name]
        head = path.read_text(encoding="utf-8").partition(MARK)[0].rstrip()
        path.write_text(f"{head}\n\n{MARK}{inline_arrays(text)}", encoding="utf-8")
        print(name, uncertainty.parameters.sd, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

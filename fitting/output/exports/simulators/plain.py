"""A model as the plain cubic that simulators have: a usual alpha function and a constant shift."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ....arrays import Floats
from ....data.binding import BoundModel
from ....errors import InputError, listed
from ....models.cubic.form import Cubic
from ....models.graph import RESERVED
from ....models.model import Model
from ..evidence import USUAL_TR
from ..probing import Probe, critical_point, named_on_grid, on_grid
from ..request import Request
from ..text import percent
from .common import acentric_factors, check_states, require_components
from .soave import Branch, effective_omega

# Mathias and Copeman's alpha as most tools have it: with all three terms above Tc too.
UNTRUNCATED = "(1 + m*(1 - sqrt(Tr)) + mc_2*(1 - sqrt(Tr))**2 + mc_3*(1 - sqrt(Tr))**3)**2"
SHIFT_REMARK = "This tool subtracts its volume shift, so the file has the opposite of acentric's c."
_MATHIAS_COPEMAN = ("m", "mc_2", "mc_3")
_PARAMETERS = {
    "soave": ("m",),
    "twu": ("twu_l", "twu_m", "twu_n"),
    "mathias-copeman": _MATHIAS_COPEMAN,
    UNTRUNCATED: _MATHIAS_COPEMAN,
}
# States at which a part must be what it seems.
_TR, _D = np.array([0.49, 0.3, 0.8, 1.0, 1.2, 3.0]), np.array([9.0, 20, 3, 0, 0.5, 2])


@dataclass(frozen=True)
class Tool:
    """`alphas` lists each equation's; `formula_for_m` is given where it takes only ω for m."""

    name: str
    alphas: Mapping[str, Sequence[str]]
    has_shift: bool
    formula_for_m: Mapping[str, Sequence[Branch]] = field(default_factory=dict)


@dataclass(frozen=True)
class PlainCubic:
    """`values` holds Tc, Pc, omega, our c and the alpha's parameters, of `source`'s components."""

    source: BoundModel
    equation: str
    alpha: str
    values: dict[str, Floats]

    @cached_property
    def bound(self) -> BoundModel:
        form = Cubic(kind="cubic", equation=self.equation, alpha=self.alpha)
        return BoundModel(Model(form=form), self.source.components, self.values)

    @property
    def coefficients(self) -> list[list[float]]:
        """Each component's three; Soave's alpha is Mathias and Copeman's with (m, 0, 0)."""
        columns = np.zeros((3, len(self.source.components)))
        for column, name in zip(columns, _PARAMETERS[self.alpha], strict=False):
            column[:] = self.values[name]
        rows: list[list[float]] = columns.T.tolist()
        return rows

    @property
    def their_shift(self) -> Floats:
        return 0.0 - self.values["c"]

    def with_values(self, **values: Floats) -> "PlainCubic":
        return replace(self, values=self.values | values)


def plain_cubic(request: Request, tool: Tool) -> PlainCubic:
    """The model as the tool can hold it. What it cannot is refused, unless the nearest is asked."""
    bound = request.bound
    if not {"psat", "v_liq"} <= bound.model.graph.properties.keys():
        raise InputError(
            f"{tool.name} needs an equation of state, and '{bound.model.name}' is not one. "
            "Export it to python, c or a table."
        )
    require_components(request, tool.name)
    check_states(bound)
    low, high = bound.model.Tr or USUAL_TR
    Tr = np.linspace(max(low, 0.3), min(high, 0.99), 19)
    plain, losses = _translated(bound, tool, Tr)
    if not losses:
        return plain
    errors = [
        f"{name} by up to {percent(sizes.max())} ({bound.components.names[sizes.argmax()]})"
        for name, sizes in Probe(bound, Tr).changes(plain.bound).items()
        if sizes.max() > 1e-9
    ]
    lost = f"{tool.name} cannot express {', nor '.join(losses)}."
    error = (
        f"differs from '{bound.model.name}' in {', '.join(errors) or 'no saturated property'}, "
        f"at Tr from {Tr[0]:.3g} to {Tr[-1]:.3g} and, for v, in the compressed "
        "and supercritical fluid."
    )
    if not request.nearest:
        raise InputError(
            f"{lost} The nearest model that it has {error} To export that, add --nearest."
        )
    request.warnings.append(f"{lost} This is the nearest model that it has, which {error}")
    return plain


def _translated(bound: BoundModel, tool: Tool, Tr: Floats) -> tuple[PlainCubic, list[str]]:
    form = bound.model.form
    Tc, Pc = critical_point(bound)
    values = {"Tc": Tc, "Pc": Pc, "omega": acentric_factors(bound), "c": np.zeros_like(Tc)}
    if isinstance(form, Cubic):
        parts = [form.part(role).formula for role in ("alpha", "covolume", "translation")]
        alpha, swelling, shift = named_on_grid(bound, parts, T=np.outer(Tc, _TR), d=_D)
        kind, parameters = _recognized(bound, form, alpha)
        equation = form.equation if form.equation in tool.alphas else "pr"
        losses = [f"the equation '{form.equation}'"] * (equation != form.equation)
        losses += ["a covolume that depends on T (eta)"] * bool((swelling != 1).any())
        if kind == "mathias-copeman" and UNTRUNCATED in tool.alphas[equation] and not losses:
            kind, refit = UNTRUNCATED, False
            losses.append("the end of Mathias and Copeman's higher terms at Tc")
        else:
            losses += [f"the alpha function '{form.alpha}'"] * (kind not in tool.alphas[equation])
            refit = bool(losses)
        varies = bool(np.ptp(shift, axis=1).any())
        if tool.has_shift:
            losses += ["a volume shift that depends on T or on the state"] * varies
            values["c"] = shift[:, 0]
        else:
            losses += ["a volume shift"] * bool(shift.any())
    else:
        equation, losses, refit, varies = "pr", [f"the {form.kind} form"], True, True

    T = np.outer(Tc, Tr)
    if refit:
        kind = "twu" if "twu" in tool.alphas[equation] else "soave"
        plain = _fitted_to_psat(PlainCubic(bound, equation, kind, values), T)
    else:
        plain = PlainCubic(bound, equation, kind, values | parameters)
    if kind == "soave" and equation in tool.formula_for_m:
        wanted = plain.values["m"]
        omega, m = effective_omega(wanted, values["omega"], tool.formula_for_m[equation])
        if (beyond := np.abs(m - wanted) > 1e-12).any():
            names = listed(bound.components.names[beyond])
            losses.append(f"the m of {names}, which its formula gives for no acentric factor")
        plain = plain.with_values(omega=omega, m=m)
    if tool.has_shift and (refit or varies):
        plain = _fitted_to_volume(plain, T)
    return plain, losses


def _recognized(bound: BoundModel, form: Cubic, alpha: Floats) -> tuple[str, dict[str, Floats]]:
    """The name of the alpha function with these values at `_TR`, and its parameters."""
    names = _PARAMETERS.get(form.alpha, ())
    named = bool(names) and all(bound.formula(name).symbols.isdisjoint(RESERVED) for name in names)
    root = 1 - np.sqrt(_TR)
    m = bound.evaluate("m") if named and "m" in names else (np.sqrt(alpha[:, 0]) - 1) / root[0]
    if np.allclose(alpha, (1 + np.outer(m, root)) ** 2, rtol=1e-12, atol=1e-14):
        return "soave", {"m": m}
    return (form.alpha, {name: bound.evaluate(name) for name in names}) if named else ("", {})


def _fitted_to_psat(plain: PlainCubic, T: Floats) -> PlainCubic:
    """Least squares in ln psat, by Gauss and Newton. Twu's N stays 2, or it would wander."""
    omega = plain.values["omega"]
    if plain.alpha == "soave":
        plain, free = plain.with_values(m=0.4 + 1.5 * omega), ["m"]
    else:
        starts = {name: plain.bound.evaluate(name) for name in _PARAMETERS["twu"]}
        plain, free = plain.with_values(**starts), ["twu_l", "twu_m"]
    wanted = named_on_grid(plain.source, ["psat"], T=T)[0]
    psat = plain.bound.model.graph.properties["psat"]
    formulas = [psat, *(psat.derivative(name) / psat for name in free)]
    for _ in range(30):
        found, *slopes = on_grid(plain.bound, formulas, T=T)
        with np.errstate(all="ignore"):
            residuals = np.log(wanted / found)[..., None]
        jacobian = np.where(np.isfinite(residuals), np.stack(slopes, axis=-1), 0)
        steps = (np.linalg.pinv(jacobian) @ np.where(jacobian[..., :1] != 0, residuals, 0))[..., 0]
        steps /= np.maximum(1, 5 * np.abs(steps).max(axis=1, keepdims=True))
        plain = plain.with_values(
            **{n: plain.values[n] + x for n, x in zip(free, steps.T, strict=True)}
        )
        if np.abs(steps).max() < 1e-10:
            break
    return plain


def _fitted_to_volume(plain: PlainCubic, T: Floats) -> PlainCubic:
    """The constant shift with the least squares of v_liq's relative error."""
    wanted, found = (named_on_grid(each, ["v_liq"], T=T)[0] for each in (plain.source, plain.bound))
    gap = np.nansum((wanted - found) / wanted**2, axis=1) / np.nansum(wanted**-2, axis=1)
    return plain.with_values(c=plain.values["c"] + gap)

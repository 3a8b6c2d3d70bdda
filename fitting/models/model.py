"""A model: a form, and a source for each of its parameters."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, FiniteFloat, field_validator

from ..errors import InputError
from ..quantities import ALIASES, CONSTANTS, PROPERTIES, base_form, conversion, equivalents
from .correlation import Correlation
from .cubic.form import Cubic
from .direct import Direct
from .graph import Graph, shared_graph
from .helmholtz.corresponding_states import CorrespondingStates
from .helmholtz.form import Helmholtz
from .helmholtz.formula_form import ResidualHelmholtz
from .helmholtz.lee_kesler import LeeKesler
from .schema import Formula, Interval, Schema, one_of
from .uncertainty import ModelUncertainty

Source = FiniteFloat | Formula | Correlation


class Model(Schema):
    """An equation of state with its parameters, as a model file holds it.

    A model is immutable, and its numbers are in SI units. `acentric.cubic` returns one, and so
    does a result's `model`. Each parameter's source is a number, a formula or a `Correlation`.

    Parameters
    ----------
    form : Cubic, Helmholtz, ResidualHelmholtz, LeeKesler or Direct
        The functional form; or a mapping of its keys, whose `kind` says which.
    name : str, default "model"
        The name in tables and files.
    description, source : str, optional
        What the model is, and where it was published.
    caution : str, optional
        A warning that is given whenever the model is used.
    parameters : dict, optional
        Sources that hold for every component, whatever value it has of its own.
    defaults : dict, optional
        Sources for the components that have no value of their own.
    components : dict, optional
        Constants and parameters by component, with `cas` and any `NAME_stderr`.
    fitted : tuple of str, optional
        The names fitted to each component. Their values in `components` replace the user's, and
        their defaults are not used.
    fallback : bool, default False
        Whether a component that was not fitted takes those defaults all the same. After a Bayesian
        fit it does, since they are its prior.
    estimates : tuple of str, optional
        The defaults that are only rough, so that their use is reported.
    look_up : {"rackett", "costald", "tc-pr", "tc-rk", "none"}, optional
        A published table in which each component's parameters are looked up. The user's own values
        and those in `components` come first.
    Tr : (float, float), optional
        The range of reduced temperature that was fitted.
    fitted_range : dict, optional
        By property, the ranges of `Tr` and `Pr` of the points that its correlations were fitted to.
    checked_range : dict, optional
        The ranges of `Tr`, `Pr` and descriptors in which the model was checked against data.
    uncertainty : ModelUncertainty, optional
        The scatter of fluids about the parameters, and the model's own error.
    format : int, default 1
        The version of the file format.

    Raises
    ------
    InputError
        From `Model.checked`, if a key is unknown or a value is not valid. The constructor itself
        raises pydantic's ValidationError. Both are ValueErrors.

    Examples
    --------
    >>> import acentric
    >>> model = acentric.cubic("pr")
    >>> model.defaults["m"].written()
    '0.37464 + 1.54226*omega - 0.26992*omega**2'
    >>> model.defining({"c_reduced": -0.01}).parameters
    {'c': 'c_reduced*R*Tc/Pc', 'c_reduced': -0.01}
    >>> model.by_component(["m"]).fitted
    ('m',)
    """

    format: Literal[1] = 1
    name: str = "model"
    description: str = ""
    source: str = ""
    caution: str = ""
    form: Annotated[
        Cubic | CorrespondingStates | Direct | Helmholtz | ResidualHelmholtz | LeeKesler,
        Field(discriminator="kind"),
    ]
    Tr: Interval | None = None
    fitted_range: Annotated[
        dict[str, dict[Literal["Tr", "Pr"], Interval]], one_of("property", PROPERTIES)
    ] = {}
    checked_range: dict[Formula, Interval] = {}
    fitted: tuple[str, ...] = ()
    fallback: bool = False
    estimates: tuple[str, ...] = ()
    look_up: Literal["rackett", "costald", "tc-pr", "tc-rk", "none"] | None = None
    parameters: dict[str, Source] = {}
    defaults: dict[str, Source] = {}
    uncertainty: ModelUncertainty = Field(default_factory=ModelUncertainty)
    components: dict[str, dict[str, float | str]] = {}

    @field_validator("form", mode="before")
    @classmethod
    def _has_its_kind(cls, form: Any) -> Any:
        if not isinstance(form, dict):
            return form
        if "alpha_r" in form and form.get("kind") != "residual-helmholtz":
            raise ValueError("a form with 'alpha_r' needs kind = \"residual-helmholtz\"")
        if "kind" not in form:
            raise ValueError("the key 'kind' is missing; give it, or a model as 'base'")
        return form

    @field_validator("parameters", "defaults")
    @classmethod
    def _without_aliases(cls, sources: dict[str, Source]) -> dict[str, Source]:
        return {ALIASES.get(name, name): source for name, source in sources.items()}

    @cached_property
    def graph(self) -> Graph:
        """The formulas of the parameters and properties."""
        defaults = {**self.form.defaults(), **self.defaults}
        kept = {name: source for name, source in defaults.items() if self._has_default(name)}
        return shared_graph(self.form, _as_formulas(self.parameters), _as_formulas(kept))

    @cached_property
    def correlations(self) -> dict[str, Correlation]:
        """The correlations in use, by the parameter that each gives."""
        return {
            name: source
            for name, source in (self.defaults | self.parameters).items()
            if isinstance(source, Correlation) and self._has_default(name)
        }

    @cached_property
    def coefficients(self) -> dict[str, float]:
        """The correlations' coefficients, by their names in formulas."""
        values: dict[str, float] = {}
        for target, correlation in self.correlations.items():
            values.update(zip(correlation.symbols(target), correlation.coefficients, strict=True))
        return values

    def defining(self, sources: Mapping[str, Source]) -> Self:
        """Return a copy in which these sources hold for every component.

        Parameters
        ----------
        sources : mapping
            A number in SI units, a formula or a `Correlation`, by parameter. Each replaces any
            definition or fit of that parameter, in any of its equivalent forms.

        Returns
        -------
        Model
        """
        model = self._released(sources)
        defaults = {name: source for name, source in model.defaults.items() if name not in sources}
        return model.replace(parameters={**model.parameters, **sources}, defaults=defaults)

    def by_component(self, names: Collection[str]) -> Self:
        """Return a copy in which each component has a fitted value of these parameters.

        Parameters
        ----------
        names : collection of str
            The parameters or constants, which are added to `fitted`.

        Returns
        -------
        Model

        Raises
        ------
        InputError
            If two names are forms of one parameter, such as `c` and `c_reduced`.
        """
        for name in names:
            if len(forms := sorted(_forms(name).intersection(names))) > 1:
                raise InputError(f"{' and '.join(forms)} are one parameter; fit either one")
        model = self._released(names)
        return model.replace(fitted=(*model.fitted, *names), fallback=model.fallback and not names)

    def generalized(self) -> Self:
        """Return a copy whose fitted parameters take their defaults. Fitted constants stay.

        Returns
        -------
        Model
        """
        return self.replace(fitted=tuple(name for name in self.fitted if name in CONSTANTS))

    def _has_default(self, name: str) -> bool:
        return self.fallback or name not in self.fitted

    def _released(self, names: Collection[str]) -> Self:
        """Unfit these parameters in all their forms, and turn their definitions into defaults."""
        released = {form for name in names for form in _forms(name)}
        demoted = {name: source for name, source in self.parameters.items() if name in released}
        parameters = {n: source for n, source in self.parameters.items() if n not in released}
        for name in names:
            if name not in CONSTANTS and (base := base_form(name)) not in names:
                parameters[base] = conversion(base, name)
        fitted = tuple(name for name in self.fitted if name not in released)
        return self.replace(parameters=parameters, defaults=self.defaults | demoted, fitted=fitted)

    def __getstate__(self) -> dict[Any, Any]:
        # A worker rebuilds the graph from the fields.
        return Schema.__getstate__(self.replace())

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.description}>"

    __str__ = __repr__


def _forms(name: str) -> set[str]:
    """Return a parameter's equivalent forms. Those of a constant are converted on look-up."""
    return {name} if name in CONSTANTS else set(equivalents(name))


def _as_formulas(sources: Mapping[str, Source]) -> tuple[tuple[str, str], ...]:
    return tuple(
        (name, source.formula(name) if isinstance(source, Correlation) else str(source))
        for name, source in sources.items()
    )

"""The residuals of a shared fit, as one problem in the local variables and the coefficients."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..errors import InputError
from ..evaluation.applied_model import AppliedModel
from .block_problems import BlockProblems
from .blocks import ComponentBlock, pack
from .covariance.fits import shared_covariance
from .covariance.sandwich import Sandwich
from .residuals import ResidualRows
from .solvers.levenberg_marquardt import ridge_for
from .solvers.normal_equations import DenseNormal, Normal
from .solvers.schur import BlockArrowLinearization, BlockArrowNormal
from .status import invert
from .variables import Variables
from .weighting import objective_of


class JointProblem:
    """`missing` flags, for each input, the components that lack it."""

    def __init__(
        self,
        applied: AppliedModel,
        variables: Variables,
        kinds: list[ResidualRows],
        members: Integers,
        local_start: Floats,
        missing: dict[str, Flags],
    ) -> None:
        settings, correlations = variables.settings, applied.model.correlations
        self.applied, self.members, self.local_names = applied, members, variables.names
        self.objective, self.targets = objective_of(settings), settings.shared
        pairs = [(t, name) for t in settings.shared for name in correlations[t].symbols(t)]
        self.shared_names = [name for _, name in pairs]
        self.missing = missing
        self.local_start = local_start[members].ravel()
        limits = np.array([settings.bounds.get(target, (-np.inf, np.inf)) for target, _ in pairs])
        self.low, self.high = (
            np.concatenate([local[members].ravel(), shared])[None]
            for local, shared in zip(variables.box(applied), limits.T, strict=True)
        )
        nothing = np.empty((len(applied.components), 0))
        self._block = pack(kinds, applied, members, (nothing, nothing, nothing))
        self._variables, self._fixed = variables, self._others(applied.model.coefficients)
        self._problems = self._with(self._block)
        # In the order of the block's rows.
        packed = [id(one) for panel in self._block.panels for one in panel.residuals]
        kinds = [rows for rows in kinds if id(rows.residual) in packed]
        self.kinds = kinds = sorted(kinds, key=lambda rows: packed.index(id(rows.residual)))
        owners = np.concatenate([rows.owners for rows in kinds])
        self.order, self.counts = np.argsort(owners, kind="stable"), np.bincount(owners)[members]
        self.weights = np.concatenate([rows.weights for rows in kinds])[self.order]
        factors = np.concatenate([rows.factors for rows in kinds])[self.order]
        self.noise: Floats = self.objective.losses(1e-13 * factors, self.weights).sum(keepdims=True)

    def problems(self, coefficients: Mapping[str, float] | None = None) -> BlockProblems:
        """Return the members' residuals. `coefficients` replace the model's."""
        fixed = self._others({**self.applied.model.coefficients, **(coefficients or {})})
        if fixed != self._fixed:
            block = replace(self._block, inputs=self._block.inputs | fixed)
            self._fixed, self._problems = fixed, self._with(block)
        return self._problems

    def _others(self, coefficients: Mapping[str, float]) -> dict[str, float]:
        return {name: x for name, x in coefficients.items() if name not in self.shared_names}

    def _with(self, block: ComponentBlock) -> BlockProblems:
        return BlockProblems(block, self._variables, self.objective, tuple(self.shared_names))

    def linearize(self, x: Floats, rows: Integers) -> BlockArrowLinearization:
        stack = self.stack(x)
        return BlockArrowLinearization(stack, self.weights, self.counts, len(self.local_names))

    def stack(self, x: Floats, coefficients: Mapping[str, float] | None = None) -> Floats:
        """Return the derivatives and the residuals. `coefficients` replace the model's."""
        count, size = len(self.members), len(self.local_names)
        each = np.empty((count, size + len(self.shared_names)))
        each[:, :size], each[:, size:] = (
            x[0, : count * size].reshape(count, size),
            x[0, count * size :],
        )
        return self.problems(coefficients).flat(each, np.arange(count))

    def shared_inverse(self, normal: Normal, x: Floats) -> Floats:
        """Return the coefficients' part of N⁻¹, or raise InputError if there is none."""
        diagonal = normal.diagonal
        if isinstance(normal, BlockArrowNormal):
            ridge = ridge_for(diagonal, np.zeros(1))
            normal = DenseNormal(normal.schur_complement(ridge, self._free(x))[0])
        assert isinstance(normal, DenseNormal)
        inverse, determined = invert(normal)
        if not determined[0] or not diagonal[0, len(self.local_start) :].all():
            raise InputError(
                f"the data do not determine the shared {', '.join(self.targets)}: drop a term, "
                "or give a weight to a property that depends on it"
            )
        return inverse

    def _free(self, x: Floats) -> Flags:
        """Flag the coefficients, and the local variables that are not on a bound."""
        free = (x > self.low) & (x < self.high)
        free[0, len(self.local_start) :] = True
        return free

    def errors(self, x: Floats, sources: Integers) -> Sandwich:
        """Return the coefficients' covariance. `sources` has the source of each measured point."""
        stack, size, shared = self.stack(x), len(self.local_names), len(self.shared_names)
        linear = BlockArrowLinearization(stack, self.weights, self.counts, size)
        if self.objective.is_bayesian:
            return Sandwich(self.shared_inverse(linear.squares[0], x), np.full((1, shared), np.nan))
        positions = np.concatenate([rows.positions for rows in self.kinds])[self.order]
        kinds = np.repeat(np.arange(len(self.kinds)), [len(rows.owners) for rows in self.kinds])
        return shared_covariance(
            self.objective,
            stack,
            linear.weights[0],
            self._free(x)[0, :-shared].reshape(len(self.members), size),
            np.repeat(np.arange(len(self.members)), self.counts),
            kinds[self.order],
            sources[positions],
        )

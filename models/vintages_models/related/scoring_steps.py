"""Metropolis steps for the volatilities, proposed by Fisher scoring.

The paper's random walks in these many dimensions give a handful of effective draws in a
thousand. The waves are orthogonal, so the information is diagonal and a scoring step is cheap.
"""

import numpy as np

from ..kernels.compiled import Floats
from ..kernels.variates import Stream, accepts, normal_array, uniform_array
from . import conditionals
from .state import State

_NORMAL_DOF = 1e7


class VolatilitySteps:
    """Given the shocks, with their Student-t scales integrated out."""

    def __init__(self, state: State, stream: Stream) -> None:
        self.state, self.stream = state, stream
        self.design = np.column_stack([np.ones(state.periods), state.basis])
        self.lengths = (self.design**2).sum(axis=0)[:, None]

    def _fit(
        self, squares: Floats, opening: Floats, values: Floats, dof: Floats
    ) -> tuple[Floats, Floats]:
        """Each lane's log likelihood and its gradient."""
        ratios = squares * np.exp(-self.design @ values) / dof
        likelihood = (dof + 1) * np.log1p(ratios).sum(axis=0) + opening * np.exp(-values[0])
        likelihood += (self.state.periods + self.state.order) * values[0]
        gradient = self.design.T @ ((dof + 1) * (ratios / (1 + ratios)) - 1) / 2
        return -likelihood / 2, gradient

    def _propose(self, old: Floats, gradient: Floats, curvature: Floats) -> tuple[Floats, Floats]:
        noise = normal_array(self.stream, *old.shape)
        return old + gradient / curvature + noise / np.sqrt(curvature), (noise**2).sum(axis=0) / 2

    def move(self, squares: Floats) -> None:
        state, live = self.state, self.state.live
        sigma, waves = state.families["sigma"], state.families["waves"]
        dof = state.dof("dof")[0, :live] if "dof" in state.families else np.full(live, _NORMAL_DOF)
        data = squares[:, :live], conditionals.opening_fit(state.roots(), state.u)[1, :live]
        information = self.lengths * dof / (2 * (dof + 3))
        mean, variance = np.concatenate([sigma.moments(), waves.moments()], axis=1)[..., :live]
        old, curvature = (
            np.vstack([sigma.values, waves.values])[:, :live],
            information + 1 / variance,
        )
        fit, gradient = self._fit(*data, old, dof)
        new, forward = self._propose(old, gradient - (old - mean) / variance, curvature)
        new_fit, new_gradient = self._fit(*data, new, dof)
        back = old - new - (new_gradient - (new - mean) / variance) / curvature
        misfit = (((new - mean) ** 2 - (old - mean) ** 2) / variance + curvature * back**2).sum(
            axis=0
        )
        taken = np.log(uniform_array(self.stream, live)) < new_fit - fit + forward - misfit / 2
        values, fit, gradient = (
            np.where(taken, *pair)
            for pair in ((new, old), (new_fit, fit), (new_gradient, gradient))
        )

        if state.phase.pooling and waves.prior.log_variance_variance:  # all series' waves together
            old, variance = waves.mean, waves.prior.mean_variance
            curvature = information[1:].sum(axis=1) + 1 / variance
            new, forward = self._propose(old, gradient[1:].sum(axis=1) - old / variance, curvature)
            shifted = values + np.append(0, new - old)[:, None]
            new_fit, new_gradient = self._fit(*data, shifted, dof)
            back = old - new - (new_gradient[1:].sum(axis=1) - new / variance) / curvature
            misfit = ((new**2 - old**2) / variance + curvature * back**2).sum()
            if accepts(self.stream, float((new_fit - fit).sum() + forward - misfit / 2)):
                waves.mean, values = new, shifted
        sigma.values[:, :live], waves.values[:, :live] = values[:1], values[1:]

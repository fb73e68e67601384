"""One chain of the long-run growth model's Gibbs sampler.

`layout` describes its arrays. `drifts` and `episodes` hold the steps for the means and for
extreme months, and `conditionals` the other steps that belong to this model alone.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from ..kernels import aggregates, autoregression, state_space, volatility
from ..kernels.compiled import Floats
from ..kernels.variates import Stream, normal, uniform
from . import conditionals, drifts, episodes
from .layout import Layout
from .problem import Problem

_REFLECTION = 0.9  # of the volatility paths


class Sampler(Layout):
    def __init__(self, problem: Problem, stream: Stream) -> None:
        super().__init__(problem)
        self.stream = stream
        self._start()

    def _start(self) -> None:
        """Scatter the variances, so that chains that agree have had to find each other."""
        stream, priors = self.stream, self.priors
        slopes = self.problem.rough_loadings()
        self.slopes = slopes[: self.carried].copy()
        self.loading[0, self.factor_column] = -1
        self.loading[0, self.collapsed_columns] = slopes[self.carried :]
        self.ar[0, self.factor_column] = 0.5 + 0.4 * uniform(stream)
        for i in range(self.step_variance.shape[1]):
            self.log_variance[:, i] = -1 + normal(stream) / 2
            step = 10 * priors.volatility_scale * math.exp(normal(stream))
            self.step_variance[0, i] = min(step, priors.most_volatility_step)
        self.trend_variance = np.zeros(self.trends)
        if self.problem.drifting_trend:
            self.trend_variance[:] = [
                priors.trend_scale * math.exp(normal(stream)) for _ in range(self.trends)
            ]
        volatility.combine_precision(self.log_variance, self.scales, self.span, self.precision)
        # The episodes come first, so that no extreme month ever reaches the states.
        self.draw_episodes()
        self.draw_states()

    def steps(self) -> list[Callable[[], None]]:
        # The order matters. The shifts of the walks need every state. The next steps integrate
        # out the months to come, and from `draw_episodes` on the carried errors too, so
        # `draw_states` must follow and redraw both.
        return [
            self.draw_trend_variance,
            _by_turns(self.draw_means, self.shift_factor),
            self.draw_gaps,
            self.draw_loadings,
            self.draw_dynamics,
            self.draw_variances,
            self.draw_episodes,
            _by_turns(self.draw_carried_parameters, lambda: None),
            self.draw_states,
        ]

    def draw_trend_variance(self) -> None:
        if self.problem.drifting_trend:
            drifts.draw_trend_variance(
                self.stream,
                self.errors,
                self.trend_loadings,
                self.priors.trend_scale,
                self.priors.trend_dof,
                self.priors.initial_trend_variance,
                self.trend_blocks.start,
                self.states,
                self.trend_variance,
            )

    def shift_factor(self) -> None:
        if self.problem.mean_variances is not None:
            drifts.shift_factor(
                self.stream,
                self.errors,
                self.slopes,
                self.trend_loadings,
                self.trend_shares,
                self.trend_variance,
                self.priors.initial_trend_variance,
                self.mean_variances,
                self.shift_may_vary,
                self.means,
                self.states,
            )
            self.net_observations()

    def draw_means(self) -> None:
        if self.problem.mean_variances is not None:
            drifts.draw_means(self.stream, self.errors, self.mean_variances, self.means)
            self.net_observations()

    def net_observations(self) -> None:
        conditionals.net_observations(
            self.rows, self.published, self.weights, self.means, self.effects, self.observed
        )

    def draw_episodes(self) -> None:
        # The latest comes first, since each relies on the carried errors before its start.
        for episode in reversed(self.episodes):
            self.regress_carried()
            episodes.draw_episode(self, episode)
            self.net_observations()

    def draw_gaps(self) -> None:
        if len(self.gaps):
            autoregression.draw_gaps(
                self.stream,
                self.data,
                self.factor,
                self.loading,
                self.ar,
                self.precision,
                self.gaps,
            )

    def draw_loadings(self) -> None:
        autoregression.draw_loadings(
            self.stream,
            self.data,
            self.factor,
            self.ar,
            self.precision,
            self.free_columns,
            1 / self.priors.loading_variance,
            self.loading,
        )

    def draw_dynamics(self) -> None:
        before = self.ar.copy()
        autoregression.draw_coefficients(
            self.stream,
            self.data,
            self.factor,
            self.loading,
            self.precision,
            self.span,
            self.ar_prior_mean,
            self.ar_prior_precision,
            self.ar,
        )
        np.copyto(self.ar, before, where=self.is_summed)  # `draw_carried_parameters` moves these

    def draw_variances(self) -> None:
        stream, squares, scales, span = self.stream, self.squares, self.scales, next(self.spans)
        autoregression.squared_shocks(self.data, self.factor, self.loading, self.ar, span, squares)
        if dof := self.problem.outlier_dof:
            volatility.draw_scales(stream, squares, self.log_variance, span, dof, scales)
        level = self.priors.volatility_level_variance
        if self.problem.stochastic_volatility:
            prior = self.priors.volatility_scale, self.priors.volatility_dof, level
            volatility.draw_log_variances(
                stream,
                squares,
                scales,
                span,
                *prior,
                self.step_variance,
                self.log_variance,
                self.priors.most_volatility_step,
                _REFLECTION,
            )
        else:
            volatility.draw_constant_log_variances(
                stream, squares, scales, span, self.columns, level, self.log_variance
            )
        volatility.combine_precision(self.log_variance, scales, span, self.precision)

    def draw_carried_parameters(self) -> None:
        """The carried series' dynamics and loadings, and the factor's scale."""
        self.regress_carried()
        self.rescale_factor(self.draw_slopes())

    def regress_carried(self) -> None:
        conditionals.aggregate_regression(
            self.rows,
            self.observed,
            self.weights,
            self.trend_loadings,
            self.states,
            self.factor_column,
            self.response,
            self.regressor,
        )

    def draw_slopes(self) -> Floats:
        moments = self.draw_error_dynamics(self.slope_prior)
        conditionals.draw_slopes(self.stream, moments, self.slope_prior, self.slopes)
        return moments

    def draw_error_dynamics(self, slope_prior: Floats) -> Floats:
        return aggregates.draw_error_dynamics(
            self.stream,
            self.response,
            self.regressor,
            self.weights,
            self.counts,
            slope_prior,
            self.ar_prior_precision,
            self.priors.volatility_level_variance,
            self.ar,
            self.log_variance,
            self.precision,
        )

    def loadings(self) -> Floats:
        """A view of the collapsed series' loadings, as (lags, series)."""
        return self.loading[:, self.carried + 1 : self.columns]

    def loading_prior(self) -> tuple[float, float, int]:
        """The `squares`, `linear` and `free` of `conditionals.rescale_factor`."""
        slopes, loadings = self.slopes[1:], self.loadings()[0]
        squares = (slopes @ slopes + loadings @ loadings) / self.priors.loading_variance
        return float(squares), 0.0, self.columns - 2

    def rescale_factor(self, moments: Floats) -> None:
        k = conditionals.rescale_factor(
            self.stream,
            moments,
            *self.loading_prior(),
            self.priors.volatility_level_variance,
            self.factor_column,
            self.log_variance,
            self.precision,
        )
        self.slopes[1:] /= k
        self.loadings()[:] /= k

    def draw_states(self) -> None:
        self.filter_states()
        state_space.draw_states(self.stream, self.system, self.gains, self.states)
        conditionals.unpack_states(self.states, self.band, self.carried, self.factor, self.data)

    def filter_states(self) -> float:
        """The log likelihood of the carried series, given the collapsed ones."""
        self.collapse()
        conditionals.fill_system(
            self.rows,
            self.band,
            self.observed,
            self.weights,
            self.slopes,
            self.ar,
            self.precision,
            self.trend_variance,
            self.system,
        )
        return state_space.run_filter(self.system, self.gains, *self._unwatched)

    def collapse(self) -> None:
        autoregression.factor_information(
            self.data, self.loading, self.ar, self.precision, self.band
        )

    def uncollapsed_system(self) -> state_space.System:
        """The same model with every series an observation, so that the filter sees no future."""
        columns, states = self.collapsed_columns, self.carried + 1
        ar, precision = self.ar[:, columns], self.precision[:, columns]
        differences = quasi_differences(self.data[:, columns], ar)
        differences[precision == 0] = np.nan
        system = self.blank_system(np.column_stack([self.observed[:, : self.carried], differences]))
        np.divide(1, precision, out=system.noise[:, self.carried :], where=precision > 0)
        system.lag1[:, :states], system.lag2[:, :states] = self.ar[:, :states]
        precision = self.precision[:, :states]
        np.divide(1, precision, out=system.variance[:, :states], where=precision > 0)
        system.variance[1:, self.trend_blocks] = self.trend_variance
        on_factor = system.design.reshape(len(system.design), self.lags, -1)[
            :, :, self.factor_column
        ]
        on_factor[: self.carried] = (self.problem.weights * self.slopes).T
        padded_loadings = np.pad(self.loadings(), ((0, 2), (0, 0)))
        on_factor[self.carried :, : self.order + 1] = quasi_differences(padded_loadings, ar).T
        return system


def quasi_differences(values: Floats, ar: Floats) -> Floats:
    differences = values.copy()
    differences[1:] -= ar[0] * values[:-1]
    differences[2:] -= ar[1] * values[:-2]
    return differences


def _by_turns(*steps: Callable[[], None]) -> Callable[[], None]:
    """One step a sweep, for those that mix well enough without being taken every time."""
    turns = itertools.cycle(steps)

    def take_turn() -> None:
        next(turns)()

    return take_turn

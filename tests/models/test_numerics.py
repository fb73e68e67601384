"""Elementary functions, random numbers and diagnostics, each against numpy or scipy."""

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

from vintages_models.kernels import elementary, variates, volatility
from vintages_models.kernels.chains import diagnose
from vintages_models.kernels.lanes import load, store
from vintages_models.results import QUANTILES, summarise


def apply(function, values):
    @numba.njit
    def each_row(rows):
        for i in range(len(rows)):
            store(rows, i, 0, function(load(rows, i, 0)))

    rows = values.reshape(-1, 8).copy()
    each_row(rows)
    return rows.ravel()


@pytest.mark.parametrize(
    ("ours", "theirs", "points", "tolerance"),
    [
        (elementary.exp, np.exp, np.linspace(-700, 700, 80_000), 2e-15),
        (elementary.rough_exp2, np.exp2, np.linspace(-1000, 999, 80_000), 4e-6),
        (elementary.log, np.log, np.geomspace(1e-300, 1e300, 80_000), 2e-15),
        (elementary.log, np.log, np.linspace(0.5, 2, 80_000), 2e-15),
        (elementary.sine, np.sin, np.linspace(-np.pi / 2, np.pi / 2, 80_000), 2e-15),
    ],
)
def test_elementary_functions_agree_with_numpy(ours, theirs, points, tolerance):
    np.testing.assert_allclose(apply(ours, points), theirs(points), rtol=tolerance)


def test_uniforms_are_splitmix64():
    stream = np.array([0], np.uint64)
    first_output = 0xE220A8397B1DCDAF  # the generator's published value for seed 0
    assert variates.uniform(stream) == (first_output >> 12) / 2**52 + 2**-53


def test_normals_are_normal_and_independent():
    draws = np.zeros((100_001, 8))
    variates.fill_normal(variates.new_stream(0), draws)
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.001
    assert np.mean(np.abs(draws) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.2)
    pairs = draws[:-1].reshape(-1, 16)
    for values in (pairs, pairs**2):
        assert np.abs(np.corrcoef(values.T) - np.eye(16)).max() < 4.5 / len(pairs) ** 0.5


@pytest.mark.parametrize(
    ("draw", "distribution"),
    [
        (variates.normal, stats.norm()),
        (lambda stream: variates.gamma(stream, 1.0), stats.gamma(1.0)),
        (lambda stream: variates.gamma(stream, 40.5), stats.gamma(40.5)),
    ],
)
def test_single_draws_follow_their_distribution(draw, distribution):
    stream = variates.new_stream(1)
    assert stats.kstest([draw(stream) for _ in range(50_000)], distribution.cdf).pvalue > 0.001


@pytest.mark.parametrize("dof", [3, 4, 5, 30])
def test_student_scales_follow_their_posterior_and_their_prior(dof):
    squares, scales, span = np.full((20_000, 8), 6.0), np.zeros((20_000, 8)), np.zeros((3, 8))
    span[1], log_variance = 9_999, np.log(squares / 3)
    squares[10_000:] = 0  # unseen shocks have no weight
    span[2] = len(scales) - 1  # the later shocks are unseen, but drawn
    volatility.draw_scales(variates.new_stream(dof), squares, log_variance, span, dof, scales)
    posterior, prior = stats.chi2(dof + 1, scale=1 / (dof + 3)), stats.chi2(dof, scale=1 / dof)
    assert stats.kstest(scales[:10_000].ravel(), posterior.cdf).pvalue > 0.001
    assert stats.kstest(scales[10_000:].ravel(), prior.cdf).pvalue > 0.001


def test_the_mixture_is_the_log_of_a_chi_squared():
    x = np.linspace(-20, 4, 500)
    parts = stats.norm(volatility.MIXTURE_MEANS, np.sqrt(volatility.MIXTURE_VARIANCES))
    mixture = parts.pdf(x[:, None]) @ volatility.MIXTURE_WEIGHTS
    np.testing.assert_allclose(mixture, stats.chi2(1).pdf(np.exp(x)) * np.exp(x), atol=5e-4)


def test_diagnostics_know_an_autoregressions_effective_size_and_chains_that_differ():
    noise = np.random.default_rng(0).standard_normal((2, 20_000))
    sticky = lfilter([1], [1, -0.8], noise)
    draws = {
        "sticky": sticky,
        "apart": noise + np.array([[0], [1]]),
        "one": noise[:1],
        "short": noise[:, :3],
    }
    table = diagnose(draws).set_index("parameter")
    assert table.loc["sticky", "ess"] == pytest.approx(40_000 * 0.2 / 1.8, rel=0.15)
    assert table["converged"].to_dict() == {
        "sticky": True,
        "apart": False,
        "one": True,
        "short": False,
    }


def test_summaries_agree_with_numpy():
    draws = np.random.default_rng(0).gamma(2, size=(2, 101, 3))
    periods = pd.period_range("2000-01", periods=3, freq="M")
    table = summarise("q", "t", periods, draws, periods == periods[2])
    expected = np.quantile(draws, list(QUANTILES.values()), axis=(0, 1)).T
    np.testing.assert_allclose(table[list(QUANTILES)], expected)
    np.testing.assert_allclose(table["sd"], draws.std(axis=(0, 1)))
    assert table["current"].tolist() == [False, False, True]

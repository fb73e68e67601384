"""The same state-space system in statsmodels."""

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel


def statsmodels_system(system):
    """The state is each block's newest value, then each one's first lag, and so on."""
    lags, blocks, further = map(len, system.shape)
    size, series = lags * blocks, len(system.design)
    lag1, lag2, variance = (
        matrix[:, :blocks] for matrix in (system.lag1, system.lag2, system.variance)
    )

    def diagonals(rows):
        return np.einsum("tb,bc->bct", rows, np.eye(rows.shape[1]))

    model = MLEModel(system.values, k_states=size, k_posdef=blocks)
    model["design"] = system.design.reshape(series, lags, -1)[:, :, :blocks].reshape(series, size)
    model["obs_cov"] = diagonals(system.noise)
    # statsmodels dates a transition by the period that it leaves.
    transition = np.repeat(np.eye(size, k=-blocks)[:, :, None], len(lag1), axis=2)
    transition[:blocks, :blocks] = diagonals(np.roll(lag1, -1, axis=0))
    transition[:blocks, blocks : 2 * blocks] = diagonals(np.roll(lag2, -1, axis=0))
    for n in range(further):
        coefficients = system.further.reshape(len(lag1), further, -1)[:, n, :blocks]
        older = slice((n + 2) * blocks, (n + 3) * blocks)
        transition[:blocks, older] = diagonals(np.roll(coefficients, -1, axis=0))
    is_constant = (transition == transition[:, :, :1]).all()
    model["transition"] = transition[:, :, 0] if is_constant else transition
    model["selection"] = np.eye(size, blocks)
    model["state_cov"] = diagonals(np.roll(variance, -1, axis=0))
    model.initialize_known(np.zeros(size), np.diag(np.pad(variance[0], (0, size - blocks))))
    return model

"""The sampler loop that every model shares, and its convergence diagnostics."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from ..errors import ModelError
from .compiled import Floats
from .regression import BREAKDOWN
from .variates import Stream, new_stream

MAX_R_HAT = 1.05
MIN_EFFECTIVE_DRAWS = 100


class Chain(Protocol):
    def steps(self) -> Sequence[Callable[[], None]]:
        """The conditional draws of one sweep, in order."""

    def record(self, draw: int) -> Iterator[tuple[str, Floats]]:
        """Named copies of what to keep of this draw; a name may skip draws."""


def sample(
    start_chain: Callable[[Stream], Chain], *, chains: int, burn: int, draws: int, seed: int
) -> dict[str, Floats]:
    """Run chains one after another, `draws` in all. Arrays are (chain, draw, ...)."""
    kept: dict[str, list[Floats]] = {}
    for chain_seed in np.random.SeedSequence(seed).spawn(chains):
        chain = start_chain(new_stream(chain_seed))
        steps = chain.steps()
        for draw in range(-burn, -(-draws // chains)):
            for step in steps:
                step()
            if draw >= 0:
                for name, value in chain.record(draw):
                    kept.setdefault(name, []).append(value)
    arrays = {
        name: np.array(values).reshape(chains, -1, *values[0].shape)
        for name, values in kept.items()
    }
    if not all(np.isfinite(values).all() for values in arrays.values()):
        raise ModelError(BREAKDOWN)
    return arrays


def diagnose(draws: Mapping[str, Floats]) -> pd.DataFrame:
    """Bulk effective sample size and rank-normalised split R-hat (Vehtari et al., 2021).

    Each array is (chain, draw). Too few draws to judge count as not converged.
    """
    rows = []
    for name, values in draws.items():
        ess = r_hat = np.nan
        if values.shape[1] >= 8:
            # One chain is judged by its two halves.
            half = values.shape[1] // 2
            split = values if len(values) > 1 else values[0, : 2 * half].reshape(2, half)
            ess, r_hat = float(array_stats.ess(values)), float(array_stats.rhat(split))
        converged = bool(ess >= MIN_EFFECTIVE_DRAWS and r_hat <= MAX_R_HAT)
        rows.append((name, float(values.mean()), values.size, ess, r_hat, converged))
    return pd.DataFrame(rows, columns=["parameter", "mean", "draws", "ess", "r_hat", "converged"])

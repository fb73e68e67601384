"""Each forecast's losses, and their summary over a sample."""

import numpy as np
import pandas as pd
from scipy.stats import kstest

from ..results import QUANTILES
from .densities import Densities, quantile_score

PROBABILITY = "probability"
LOSSES = (
    *("squared_error", "absolute_error", "log_score", "crps"),
    *("crps_left", "crps_centre", "crps_right", "crps_tails"),
    *("quantile_score_05", "quantile_score_95", "interval_score_68", "interval_score_90", "brier"),
)
_BANDS = {"68": ("q16", "q84"), "90": ("q05", "q95")}
_LEAST_PROBABILITY = 1e-6


def score_forecasts(forecasts: pd.DataFrame, threshold: float = 0.0) -> pd.DataFrame:
    """From rows of estimates with an `outturn`.

    The Brier score's event is an outturn below `threshold`; for a `probability`, an outturn of 1.
    """
    outturn, mean = forecasts["outturn"].to_numpy(), forecasts["mean"].to_numpy()
    binary = (forecasts["quantity"] == PROBABILITY).to_numpy()
    densities = Densities.of(forecasts)
    densities.knots[binary] = np.nan
    spread = ~np.isnan(densities.knots[:, 0])
    quantiles = {
        name: np.where(spread & forecasts[name].notna(), forecasts[name], densities.quantile(level))
        for name, level in QUANTILES.items()
    }
    pinball = {
        name: quantile_score(outturn, quantiles[name], QUANTILES[name]) for name in QUANTILES
    }
    chance = np.where(binary, mean, densities.cdf(np.full(len(mean), threshold)))
    happened = np.where(binary, outturn, outturn < threshold)
    likelihood = np.maximum(1 - np.abs(happened - chance), _LEAST_PROBABILITY)
    scores = {
        "error": mean - outturn,
        "squared_error": (mean - outturn) ** 2,
        "absolute_error": np.abs(mean - outturn),
        "log_score": np.where(binary, -np.log(likelihood), densities.log_score(outturn)),
        **densities.crps(outturn),
        "quantile_score_05": pinball["q05"],
        "quantile_score_95": pinball["q95"],
    }
    for band, (low, high) in _BANDS.items():
        scores[f"interval_score_{band}"] = (pinball[low] + pinball[high]) / QUANTILES[low]
        inside = (quantiles[low] <= outturn) & (outturn <= quantiles[high])
        scores[f"coverage_{band}"] = np.where(spread, inside, np.nan)
    scores |= {"pit": densities.cdf(outturn), "brier": (chance - happened) ** 2}
    return pd.DataFrame(scores, forecasts.index)


def summarise_scores(scores: pd.DataFrame) -> dict[str, float]:
    """Of rows in the order of their periods. A score that any row lacks is missing."""
    averaged = ["error", *LOSSES, "coverage_68", "coverage_90"]
    means = dict(zip(averaged, scores[averaged].to_numpy().mean(axis=0), strict=True))
    pits = scores["pit"].to_numpy()
    testable = len(pits) > 3 and np.ptp(pits) > 0
    centred = pits - pits.mean()
    return {
        "n": len(scores),
        "bias": means.pop("error"),
        "rmse": means.pop("squared_error") ** 0.5,
        "mae": means.pop("absolute_error"),
        **means,
        "pit_uniform_p": kstest(pits, "uniform").pvalue if testable else np.nan,
        "pit_autocorrelation": (
            centred[1:] @ centred[:-1] / (centred @ centred) if testable else np.nan
        ),
    }

"""The thesis's Tables 3.3 and 3.4 for production, employment and prices: RMSE ratios to the AR.

It is pseudo-real-time, as the thesis is: one balanced panel of revised data, cut at each origin.
Models are estimated again every 24 months, and forests have 60 trees.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd

from benchmarks.measuring import reference_data
from vintages.models import DirectForecasts

TARGETS, SPANS, REFIT = ("IP_new", "EMP_CAN", "CPI_ALL_CAN"), (1, 3, 6, 12), 24
METHODS = [("autoregression", "series"), ("diffusion", "factors"), ("subsets", "series")] + [
    (method, inputs)
    for method in ("ridge", "lasso", "elastic-net", "adaptive-lasso", "forest")
    for inputs in ("factors", "series")
]


def rmse(model, data, target, span):
    series, others = data[target].to_numpy(), data.drop(columns=target).to_numpy()
    others = others[:, :0] if model.method == "autoregression" else others
    outturns, errors = data[target].rolling(span).mean().shift(-span).to_numpy(), []
    origins = np.arange(data.index.get_loc("1990-01") - span, len(data) - span)
    for block in origins.reshape(-1, REFIT):
        predict, _ = model._train(series[: block[0] + 1], others[: block[0] + 1], span, 0)
        known = block[-1] + 1
        errors.append(predict(series[:known], others[:known])[-REFIT:] - outturns[block])
    return np.sqrt(np.mean(np.square(errors)))


def main():
    (path,) = reference_data().rglob("balanced_to_2019-12.csv")
    data = pd.read_csv(path, index_col="Date").filter(regex="^(?!Unnamed)")
    data.index = pd.to_datetime(data.index, dayfirst=True).to_period("M")
    print("Pseudo-real-time.", *TARGETS, "at", *SPANS, "months")
    benchmark = None
    for method, inputs in METHODS:
        model = DirectForecasts(targets=TARGETS, method=method, inputs=inputs, trees=60)
        found = np.array([rmse(model, data, target, span) for target in TARGETS for span in SPANS])
        figures = found.round(4) if benchmark is None else (found / benchmark).round(2)
        benchmark = found if benchmark is None else benchmark
        print(f"{method:16}{inputs:8}", *figures, flush=True)


if __name__ == "__main__":
    main()

"""The large-panel studies on true vintages and on revised data.

Run `python -m benchmarks.information ARCHIVE`, on an archive with FRED-MD and USREC. It takes every
fifth vintage of 2000 to 2018, and can be resumed.
"""

import sys
import warnings

import pandas as pd

from vintages import Archive

MONTHS = pd.period_range("2000-01", "2018-12", freq="M")[::5]
METHODS = {
    "us-forecasts": (["autoregression", "diffusion"], "rmse"),
    "us-recessions": (["spread", "factors"], "brier"),
    "us-risk": (["normal", "quantile"], "crps_left"),
}


def main(folder):
    warnings.simplefilter("ignore")
    archive = Archive(folder)
    for study, (methods, score) in METHODS.items():
        runs = []
        for information in ("real-time", "revised"):
            for method in methods:
                runs.append(f"{study}-{method}-{information}")
                options = {"information": information, "settings": {"method": method}}
                for month in MONTHS:
                    archive.replay(study, name=runs[-1], start=month, end=month, **options)
        for release in ("first", "latest"):
            table = archive.evaluate(*runs, release=release, horizons=[1, 3, 12])
            print(
                release, table.pivot_table(score, "run", ["target", "steps"]).round(3).to_string()
            )


if __name__ == "__main__":
    main(*sys.argv[1:])

"""A panel cell for cell as FRED-MD's or CAN-MD's publishers lay out their files."""

import pandas as pd

from vintages_storage.errors import VintagesError

from .lines import Line
from .transforms import PUBLISHED

_NEAREST_CODE = {
    "growth": 5,
    "log-growth": 5,
    "annualised": 5,
    "log-annualised": 5,
    "12-month-difference": 2,
}


def code_of(transform: int | str, line: Line) -> int:
    code = line.code if transform == PUBLISHED else _NEAREST_CODE.get(str(transform), transform)
    return int(code or 1)


def as_fred_md(frame: pd.DataFrame, codes: list[int]) -> pd.DataFrame:
    """A quarterly panel gets FRED-QD's two rows, and its quarters' last months."""
    quarterly = frame.index.freqstr.startswith("Q")
    if not (quarterly or frame.index.freqstr == "M"):
        raise VintagesError("The fred-md layout holds monthly or quarterly panels only.")
    top = {"factors": [1] * len(codes), "transform": codes} if quarterly else {"Transform:": codes}
    dates = [f"{month.month}/1/{month.year}" for month in frame.index.asfreq("M", "end")]
    rows = [*top.values(), *frame.to_numpy().tolist()]
    cells = pd.DataFrame(rows, columns=frame.columns, dtype=object)
    return pd.concat([pd.Series([*top, *dates], name="sasdate"), cells], axis=1)


def as_can_md(frame: pd.DataFrame, levels: bool) -> pd.DataFrame:
    """As R writes it: NA for a gap, and in the levels file a column of row numbers."""
    cells = frame.astype(object).where(frame.notna(), "NA").reset_index(drop=True)
    dates = pd.Series(frame.index.start_time.strftime("%Y-%m-%d"), name="Date")
    numbers = [pd.Series(range(1, len(frame) + 1), name="")] if levels else []
    return pd.concat([*numbers, dates, cells], axis=1)

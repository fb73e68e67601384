"""Who is to be credited for each source."""

_CREDITS = {
    "alfred": "ALFRED, Federal Reserve Bank of St. Louis",
    "boe": "Bank of England, forecast-evaluation package (MIT licence)",
    "fred-md": "FRED-MD (McCracken and Ng), Federal Reserve Bank of St. Louis",
    "fred-qd": "FRED-QD (McCracken and Ng), Federal Reserve Bank of St. Louis",
    "macrodata": "statsmodels' macrodata (public domain), from FRED and the BLS",
    "rtdsm": "Real-Time Data Set for Macroeconomists, Federal Reserve Bank of Philadelphia",
}


def credit(source: str) -> str:
    return _CREDITS.get(source, f"Imported as {source}")

"""Scores of forecasts, tests that compare them, and statistics of data revisions."""

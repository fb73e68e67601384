"""Denton's proportional benchmarking, in Cholette's form."""

import numpy as np

from vintages_storage.dates import FREQUENCIES, MONTHS_IN

from .lines import Line, StepError


def benchmarked(line: Line, totals: Line, how: str) -> Line:
    """Scale `line` by the smoothest ratios that make it sum, or average, to `totals`.

    Before the first total and after the last the ratio stays as it is, so growth is kept.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    if line.frequency == "daily" or FREQUENCIES.index(totals.frequency) >= FREQUENCIES.index(
        line.frequency
    ):
        raise StepError(
            f"a {line.frequency} series cannot be benchmarked to {totals.frequency} totals"
        )
    if np.nanmin(line.values) <= 0:
        raise StepError("proportional benchmarking needs positive values")
    size = MONTHS_IN[totals.frequency] // MONTHS_IN[line.frequency]
    parts = line.over(totals.start * size, totals.stop * size).reshape(-1, size)
    usable = np.flatnonzero(~np.isnan(parts.sum(axis=1) + totals.values))
    if not len(usable):
        raise StepError("it covers no whole period of its benchmark")
    count = len(line.values)
    columns = (totals.start + usable[:, None]) * size + np.arange(size) - line.start
    shares = parts[usable] / parts[usable].sum(axis=1, keepdims=True)
    rows = np.repeat(np.arange(len(usable)), size)
    constraints = sparse.csr_array((shares.ravel(), (rows, columns.ravel())), (len(usable), count))
    ratios = totals.values[usable] / getattr(parts[usable], how)(axis=1)
    change = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count))
    system = sparse.block_array(
        [[change.T @ change, constraints.T], [constraints, None]], format="csc"
    )
    solution = spsolve(system, np.concatenate([np.zeros(count), ratios]))
    return line.holding(line.start, line.values * solution[:count], [totals])

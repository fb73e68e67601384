"""Arithmetic on lines, and Fisher's chain index."""

from collections.abc import Callable, Sequence

import numpy as np

from vintages_storage.history import Values

from .lines import Line, StepError, aligned

OPERATIONS: dict[str, Callable[[Values, Values], Values]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "deflate": lambda nominal, index: 100 * nominal / index,
}


def combined(line: Line, operation: str, operand: Line | float) -> Line:
    others = [operand] if isinstance(operand, Line) else []
    start, rows = aligned([line, *others])
    right = rows[1] if others else np.full_like(rows[0], operand)
    if operation in ("divide", "deflate") and (zero := (right == 0) & ~np.isnan(rows[0])).any():
        period = line.period(start + zero.argmax() - line.start)
        raise StepError(f"it divides by zero in {period}")
    return line.holding(start, OPERATIONS[operation](rows[0], right), others)


def summed(lines: Sequence[Line]) -> Line:
    start, rows = aligned(lines)
    return lines[0].holding(start, rows.sum(axis=0), lines[1:])


def fisher(quantities: Sequence[Line], prices: Sequence[Line]) -> Line:
    """Chain the geometric mean of Laspeyres and Paasche growth.

    Price times quantity must be proportional to spending, with one constant for all parts, as
    it is for chained dollars and price indexes on one base year. The index covers the last
    unbroken stretch of the data, and ends at the quantities' sum.
    """
    start, rows = aligned([*quantities, *prices])
    complete = ~np.isnan(rows.sum(axis=0))
    index = np.full(len(complete), np.nan)
    if complete.any():
        stop = np.flatnonzero(complete)[-1] + 1
        first = np.flatnonzero(np.insert(~complete[:stop], 0, True))[-1]
        q, p = np.split(rows[:, first:stop], 2)
        if (p <= 0).any() or (q < 0).any() or not q.any(axis=0).all():
            raise StepError("a Fisher index needs positive prices and quantities")
        laspeyres = (p[:, :-1] * q[:, 1:]).sum(axis=0) / (p[:, :-1] * q[:, :-1]).sum(axis=0)
        paasche = (p[:, 1:] * q[:, 1:]).sum(axis=0) / (p[:, 1:] * q[:, :-1]).sum(axis=0)
        chain = np.cumprod(np.insert(np.sqrt(laspeyres * paasche), 0, 1.0))
        index[first:stop] = chain * q[:, -1].sum() / chain[-1]
    return quantities[0].holding(start, index, [*quantities[1:], *prices])

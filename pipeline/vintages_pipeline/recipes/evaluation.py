"""Work out a recipe's columns from what was known on one day."""

from dataclasses import replace

import numpy as np

from vintages_storage.dates import END_OF_TIME, Days, date_of, first_days, ordinals
from vintages_storage.errors import NoDataError, VintagesError
from vintages_storage.history import History
from vintages_storage.snapshot import Snapshot, too_early

from . import seasonal
from .benchmarking import benchmarked
from .combining import combined, fisher, summed
from .frequencies import converted
from .lines import Line, StepError
from .recipe import Part, Recipe
from .splicing import longer_vintages, spliced, vintage_line
from .transforms import transformed

_SEASONAL_BELOW = 0.01


class Evaluation:
    """`NoDataError` means that a line cannot be had yet; other errors, that the recipe is wrong."""

    def __init__(self, recipe: Recipe, snapshot: Snapshot, day: int) -> None:
        self.recipe, self.snapshot, self.day = recipe, snapshot, day
        self.remarks: list[str] = []
        self.seasonality: dict[str, dict[str, float]] = {}
        self._levels: dict[str, Line] = {}

    def column(self, name: str) -> Line:
        try:
            line = transformed(self.level(name), self.recipe.columns[name].transform)
        except StepError as error:
            raise self._fault(name, error) from None
        count, fewest = (
            np.count_nonzero(~np.isnan(line.values)),
            self.recipe.columns[name].min_periods,
        )
        if 0 < count < fewest:
            raise NoDataError(f"{name} has {count} of the {fewest} periods that it needs.")
        return self._filled(line, name)

    def level(self, name: str) -> Line:
        if name not in self._levels:
            part = self.recipe.definition(name)
            assert part
            try:
                self._levels[name] = self._build(name, part)
            except StepError as error:
                raise self._fault(name, error) from None
        return self._levels[name]

    def _build(self, name: str, part: Part) -> Line:
        def line_of(reference: str) -> Line:
            return self._spliced([reference], name, part)

        if part.sum:
            line = summed(list(map(line_of, part.sum)))
        elif part.fisher:
            quantities = [line_of(component.quantity) for component in part.fisher]
            line = fisher(quantities, [line_of(component.price) for component in part.fisher])
        else:
            line = self._spliced(part.sources, name, part)
        for step in part.steps:
            line = self._filled(line, name)
            if step.frequency:
                line = converted(line, step.frequency, step.how)
            elif step.benchmark:
                line = benchmarked(line, line_of(step.benchmark), step.how or "sum")
            elif step.seasonal:
                line = self._adjusted(line, step.seasonal, name)
            for operation, operand in step.operations():
                other = line_of(operand) if isinstance(operand, str) else operand
                line = combined(line, operation, other)
        return self._filled(line, name)

    def _adjusted(self, line: Line, method: seasonal.Method, name: str) -> Line:
        result = seasonal.adjusted(line, method, self.snapshot.root / "cache" / "x13")
        before, after = map(seasonal.seasonality, (line, result))
        self.seasonality[name] = {"p_before": before, "p_after": after}
        if after < _SEASONAL_BELOW:
            self.remarks.append(
                f"{name} is still seasonal after adjustment (Kruskal-Wallis p = {after:.2g})."
            )
        return result

    def _spliced(self, references: list[str], name: str, part: Part) -> Line:
        """The best of the sources, lengthened by the others and then by their older vintages."""
        lag = self.recipe.lag_of(part)
        current, reasons = [], []
        older: list[Line] = []
        for reference in references:
            try:
                if self.recipe.definition(reference, name):
                    current.append(self.level(reference))
                    continue
                history = self.snapshot.history(reference)
                if lag is not None:
                    current.append(self._filled(_pseudo_line(history, self.day, lag), reference))
                    continue
                if history.position(self.day) < 0:
                    raise too_early(history, self.day)
                if part.older_vintages:
                    older += longer_vintages(history, self.day)
                current.append(self._filled(vintage_line(history, self.day), reference))
            except NoDataError as reason:
                reasons.append(str(reason))
        if part.prefer == "freshest":
            current.sort(key=_freshness, reverse=True)  # stable, so ties go to the first listed
        older.sort(key=lambda line: line.inputs[0].vintage, reverse=True)
        if not (current or older):
            raise NoDataError(" ".join(dict.fromkeys(reasons[:2])))
        line, *others = current + older
        for n, other in enumerate(others, 1):
            line = spliced(
                line, other, part.splice, forwards=n < len(current), remaining=part.remaining or 1
            )
        for other in current:
            if other.start < line.start or other.stop > line.stop:
                self.remarks.append(
                    f"{other.inputs[0].series} shares no period with the rest of {name}, so it "
                    "is not spliced in."
                )
        return line

    def _filled(self, line: Line, name: str) -> Line:
        if line.empty:
            raise NoDataError(f"{name} has no values as of {date_of(self.day)}.")
        return line

    def _fault(self, name: str, error: StepError) -> VintagesError:
        return VintagesError(f"Cannot make {name} as of {date_of(self.day)}: {error}.")


def _freshness(line: Line) -> tuple[int, int]:
    """The last period, then the vintage's month: a label's day says nothing of its contents."""
    return line.stop, int(ordinals(np.array([line.inputs[0].vintage], np.int32), "monthly")[0])


def pseudo_release_days(line: Line, lag: int) -> Days:
    """The day on which each period is taken to have been published."""
    following = first_days(np.arange(line.start, line.stop) + 1, line.frequency)
    return (following + lag - 1).astype(np.int32)


def _pseudo_line(history: History, day: int, lag: int) -> Line:
    final = vintage_line(history, END_OF_TIME)
    released = pseudo_release_days(final, lag)
    count = int(released.searchsorted(day, "right"))
    used = final.inputs[0]._replace(
        vintage=int(released[count - 1]) if count else day, dating="pseudo"
    )
    return replace(final, inputs=(used,)).holding(final.start, final.values[:count])

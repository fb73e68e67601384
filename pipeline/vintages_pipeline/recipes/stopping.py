"""Find the columns that have stopped while the rest of their panel goes on."""

from vintages_storage.dates import first_day

from .lines import Line
from .recipe import Recipe

# How far a live series may fall behind the freshest column. In FRED-MD and FRED-QD, shutdowns
# included, none has been more than 7 months behind. A year's figure can take 18 months to come,
# and is then the last for 12 more.
_PATIENCE_IN_MONTHS = {"daily": 4, "monthly": 9, "quarterly": 12, "annual": 36}
_DAYS_IN_MONTH = 365.25 / 12
_MOST_SENTENCES = 3


def stopped_columns(lines: dict[str, Line], recipe: Recipe) -> list[str]:
    """Sentences that name each with its last period. They rest only on what `lines` know."""
    ends = {name: first_day(line.stop, line.frequency) for name, line in lines.items()}
    # A projection is no sign that time has passed, so a column counts only up to its vintage.
    edge = max(
        min(ends[name], max(used.vintage for used in line.inputs)) for name, line in lines.items()
    )

    def has_stopped(name: str) -> bool:
        months = recipe.warn_after_months or _PATIENCE_IN_MONTHS[lines[name].frequency]
        overdue = edge - ends[name] - _DAYS_IN_MONTH * (months + 0.5)  # months are uneven
        return overdue > 0 and overdue > max(lag or 0 for _, lag in recipe.leaves(name))

    stopped = {name: line for name, line in lines.items() if has_stopped(name)}
    if len(stopped) > _MOST_SENTENCES:
        listed = ", ".join(f"{name} ({line.period(-1)})" for name, line in stopped.items())
        return [
            f"{len(stopped)} columns end long before the others, and their series may have been "
            f"terminated or replaced: {listed}."
        ]
    return [
        f"{name} ends in {line.period(-1)}, long before the other columns; "
        f"{' or '.join(dict.fromkeys(used.series for used in line.inputs))} may have been "
        "terminated or replaced."
        for name, line in stopped.items()
    ]

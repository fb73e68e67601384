"""What a run's model sees on each date, and the model itself, from the run's description."""

import datetime
from functools import cached_property

from vintages_pipeline.documents import validated
from vintages_pipeline.recipes.panel import Panel, build_panel, latest_day, with_later_values
from vintages_pipeline.recipes.recipe import Recipe
from vintages_storage.dates import day_number
from vintages_storage.errors import VintagesError
from vintages_storage.history import History
from vintages_storage.names import key_of
from vintages_storage.runs import Record, Run
from vintages_storage.snapshot import Snapshot

from .job import Job
from .provenance import model_of, require_same_model


class Panels:
    def __init__(self, recipe: Recipe, snapshot: Snapshot, information: str) -> None:
        self.recipe, self.snapshot, self.information = recipe, snapshot, information

    @cached_property
    def _today(self) -> Panel:
        return build_panel(self.recipe, self.snapshot, latest_day(self.recipe, self.snapshot))

    def on(self, date: datetime.date) -> Panel:
        then = build_panel(self.recipe, self.snapshot, day_number(date))
        return with_later_values(then, self._today) if self.information == "revised" else then


def recipe_of(run: Run, key: str = "panel") -> Recipe:
    return validated(Recipe, run.description[key], f"The panel of the run {run.name}")


def inputs_of(recipe: Recipe, snapshot: Snapshot) -> list[History]:
    """All the archive's series that a recipe can use."""
    held = [snapshot.find(name) for column in recipe.columns for name, _ in recipe.leaves(column)]
    whole = snapshot.of_source(key_of(recipe.all_of)) if recipe.all_of else []
    held += [history for history in whole if recipe.shows(history.name.partition(":")[2])]
    return list(dict.fromkeys(filter(None, held)))


def stored_job(run: Run, record: Record, snapshot: Snapshot) -> Job:
    """The job that made a record, provided that its model and its panel are still the same."""
    about, date = run.description, datetime.date.fromisoformat(record.vintage)
    require_same_model(run)
    panel = Panels(recipe_of(run), snapshot, about.get("information", "real-time")).on(date)
    if panel.checksum() != record.panel:
        raise VintagesError(
            f"The archive's data as of {date} are not those that {run.name} was fitted to. "
            "Replay the study."
        )
    return Job(model_of(run), panel.frame, date, about["seed"])

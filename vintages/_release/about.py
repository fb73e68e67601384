"""What the publisher says of a release."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from vintages_pipeline import documents

from .._flags import warn

Text = Annotated[str, Field(min_length=1)]


class Author(documents.Document):
    """A person is "Family, Given"; any other name is an organisation's."""

    name: Text
    affiliation: str | None = None
    orcid: str | None = Field(default=None, pattern=r"^\d{4}-\d{4}-\d{4}-\d{3}[\dX]$")


def _named(given: Any) -> Any:
    return {"name": given} if isinstance(given, str) else given


class About(documents.Document):
    name: str = Field("dataset", pattern=r"^[a-z0-9][a-z0-9._-]*$")
    title: Text = "Real-time macroeconomic data and estimates"
    description: Text = "Data as they were published, and estimates made from what was then known."
    version: Annotated[Text, BeforeValidator(str)] | None = None
    authors: list[Annotated[Author, BeforeValidator(_named)]] = Field(default_factory=list)
    licence: str | None = Field(default=None, pattern=r"^[-A-Za-z0-9.]+$")
    doi: str | None = Field(default=None, pattern=r"^10\.\d{4,9}/\S+$")
    permissions: dict[str, Text] = Field(default_factory=dict)


def load_about(given: Path | Mapping[str, Any] | None, **changes: Any) -> About:
    remarks: list[str] = []
    content = documents.read(given, remarks) if isinstance(given, Path) else dict(given or {})
    warn(*remarks)
    shown = str(given) if isinstance(given, Path) else "The release's description"
    about = documents.validated(About, content, shown).model_dump()
    changes["permissions"] = about["permissions"] | dict(changes["permissions"] or {})
    changed = about | {key: value for key, value in changes.items() if value is not None}
    return documents.validated(About, changed, shown)

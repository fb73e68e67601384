"""The base of every shipped model: checked, immutable settings."""

from typing import Annotated, Any, TypeVar

import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from .errors import ModelError

Item = TypeVar("Item")
Positive = Annotated[float, Field(gt=0)]
Count = Annotated[int, Field(ge=1)]
PeriodText = Annotated[str, BeforeValidator(lambda given: str(pd.Period(str(given))))]
# A single value stands for a list of one.
Several = Annotated[
    tuple[Item, ...],
    BeforeValidator(lambda given: [given] if isinstance(given, (str, int, float)) else given),
]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def __init__(self, **settings: Any) -> None:
        try:
            super().__init__(**settings)
        except ValidationError as error:
            problem = error.errors()[0]
            name = ".".join(map(str, problem["loc"]))
            if problem["type"] == "extra_forbidden":
                known = ", ".join(type(self).model_fields)
                raise ModelError(f"There is no setting {name}; choose from {known}.") from None
            reason = problem["msg"].removeprefix("Input ").removeprefix("Value error, ")
            raise ModelError(f"The setting {name} {reason}, not {problem['input']!r}.") from None

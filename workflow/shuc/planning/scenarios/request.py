"""What a user can choose about scenarios. The command line, the API and the config share it."""

import math
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from shuc.base.limits import MAX_PERIOD_MINUTES

# Reduction holds the distance between every two draws.
MOST_DRAWS = 5000
_USUAL_DRAWS = 1000
EVERY_SITE = "*"


def _by_site(limit: Any) -> Any:
    return limit if isinstance(limit, dict) else {EVERY_SITE: limit}


def from_iso(start: Any) -> Any:
    try:
        return start if start is None else datetime.fromisoformat(str(start))
    except ValueError:
        raise ValueError("write a date, or a date and time such as 2025-03-31 06:00") from None


Count = Annotated[int, Field(ge=1, le=MOST_DRAWS)]
Limit = Annotated[float, Field(allow_inf_nan=True)]
Limits = Annotated[dict[str, Limit], BeforeValidator(_by_site)]


class Request(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    count: Count = 10
    draws: Count | None = None
    seed: int = Field(default=0, ge=0)
    first_stage_hours: float | None = Field(default=None, ge=0)
    branches: dict[Annotated[float, Field(gt=0)], Count] = {}
    start: Annotated[datetime | None, BeforeValidator(from_iso)] = None
    hours: float | None = Field(default=None, gt=0)
    period_minutes: int | None = Field(default=None, ge=1, le=MAX_PERIOD_MINUTES)
    sites: dict[str, str] = {}
    minimum: Limits = {}
    maximum: Limits = {}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.leaves > (most := self.draws or MOST_DRAWS):
            raise ValueError(f"{self.leaves} scenarios cannot be chosen from {most} draws")
        if any(limit != limit for limit in (*self.minimum.values(), *self.maximum.values())):
            raise ValueError("a minimum or a maximum must be a number")
        return self

    @property
    def leaves(self) -> int:
        return self.count * math.prod(self.branches.values())

    @property
    def drawn(self) -> int:
        return self.draws or max(_USUAL_DRAWS, self.leaves)

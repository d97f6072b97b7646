"""The part of a case that only planning reads."""

from typing import Annotated

from pydantic import Field

from perdure.case.variables import Expression
from perdure.validation import Number, Schema, Text

Cost = Annotated[Number, Field(ge=0)]


class Costs(Schema):
    failure: Cost | None = None
    """Includes rebuilding."""
    repair: Cost | None = None
    inspection: Cost | None = None
    discount: Number | None = None
    """A year: 0.03 is 3 %."""


class Intervention(Schema):
    age: Annotated[Number, Field(ge=0)]
    cost: Cost
    changes: dict[Text, Expression]

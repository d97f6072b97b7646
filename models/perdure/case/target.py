"""The reliability that a limit state must keep."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from perdure.validation import Number, Schema, Text, Whole

Kind = Literal["cumulative", "annual", "instant"]


class Target(Schema):
    """A beta and its kind, or a code's class."""

    beta: Annotated[Number, Field(gt=-8, lt=8)] | None = None
    kind: Kind | None = None
    code: Text | None = None
    class_: Text | None = Field(None, alias="class")
    period: Annotated[Whole, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.beta is None) == (self.code is None):
            raise ValueError("give either beta and kind, or code and class")
        return self

    def resolve(self) -> tuple[float, Kind]:
        """The beta to keep, and the curve that it is compared with."""
        if self.beta is None:
            raise ValueError("give beta and kind")
        return self.beta, self.kind or "cumulative"

"""The base of every input schema, and Pydantic's errors put as refusals."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetJsonSchemaHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from perdure.basics.errors import InputError, Problem, unknown

_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("text may not hold a NUL character")
    return text


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Text = Annotated[str, AfterValidator(_storable)]


def _name_bounds(schema: object) -> None:
    """Pydantic leaves its own names on a bound that follows a validator, and JSON Schema ignores those."""
    if isinstance(schema, dict):
        for own, standard in _BOUNDS.items():
            if isinstance(schema.get(own), int | float):
                schema[standard] = schema.pop(own)
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        _name_bounds(part)


class Schema(BaseModel):
    """Frozen input in which an unknown key is an error that suggests the near one."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if (keys := _allowed_keys(cls)) is not None and isinstance(data, Mapping):
            for key in data:
                if key not in keys:
                    name = repr(key).strip("'")
                    raise PydanticCustomError(
                        "unknown_key", "{message}", {"key": name, "message": unknown("key", name, keys)}
                    )
        return data

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler(core_schema)
        _name_bounds(handler.resolve_ref_schema(schema))
        return schema

    @classmethod
    def parse(cls, data: object, where: str = "") -> Self:
        """Validate `data`, or raise an `InputError` whose fields start with `where`."""
        with refusing(where):
            return cls.model_validate(data)

    def document(self) -> dict[str, Any]:
        """Plain JSON data that `parse` reads back to an equal value."""
        return self.model_dump(mode="json", exclude_none=True)


@cache
def _allowed_keys(schema: type[BaseModel]) -> dict[str, None] | None:
    """In the order of the fields. None if any key is allowed."""
    if schema.model_config["extra"] != "forbid":
        return None
    return dict.fromkeys(field.alias or name for name, field in schema.model_fields.items())


@contextmanager
def refusing(where: str = "") -> Iterator[None]:
    """Turns Pydantic's error into an `InputError` whose fields start with `where`."""
    try:
        yield
    except ValidationError as error:
        raise InputError.of(problem(detail, where) for detail in error.errors()) from None


@contextmanager
def nested() -> Iterator[None]:
    """Within a validator, turns an `InputError` into Pydantic's, which then says where each problem lies."""
    try:
        yield
    except InputError as error:
        raise ValidationError.from_exception_data(
            "input",
            [
                {
                    "type": "value_error",
                    "loc": (p.where,),
                    "input": None,
                    "ctx": {"error": ValueError(p.message)},
                }
                for p in error.problems
            ],
        ) from None


def problem(detail: Mapping[str, Any], where: str = "") -> Problem:
    """One of Pydantic's error details in the user's terms."""
    # Tags in angle brackets name the member of a union, which the user never typed.
    path = [part for part in detail["loc"] if not str(part).startswith("<") and part != "[key]"]
    if detail["type"] == "unknown_key":
        path.append(detail["ctx"]["key"])
    for part in path:
        where += f"[{part}]" if isinstance(part, int) else f".{part}" if where else part
    message = detail["msg"].removeprefix("Value error, ").replace("Input should", "should")
    given = detail.get("input")
    if detail["type"] == "missing":
        message = "is required"
    elif detail["type"].startswith("date_"):
        message = f"should be a date such as 2019-12-31, not {given!r:.80}"
    elif detail["type"] in ("model_type", "model_attributes_type", "dict_type"):
        message = "should be a mapping of keys to values"
    elif detail["type"] not in ("value_error", "unknown_key") and isinstance(given, str | int | float):
        message += f", not {given!r:.80}"
    return Problem(where, message)

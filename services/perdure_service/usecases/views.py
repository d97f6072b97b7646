"""What use cases return: frozen records, and pages of them."""

import base64
import json
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Generic, TypeVar

from pydantic import ConfigDict, Field, TypeAdapter
from sqlalchemy import Select, literal, tuple_
from sqlalchemy.orm import InstrumentedAttribute

from perdure import InputError
from perdure.basics import Record, Schema, Text
from perdure_service.service import Transaction

ItemT = TypeVar("ItemT")
_KEYS = {
    str: TypeAdapter[Any](Text),
    float: TypeAdapter[Any](float),
    int: TypeAdapter[Any](Annotated[int, Field(ge=0, lt=2**31)]),
}


class View(Record):
    model_config = ConfigDict(from_attributes=True)


class Page(View, Generic[ItemT]):
    items: list[ItemT]
    next_cursor: str | None
    """Pass it as `cursor` for the next page; null on the last."""


class Paging(Schema):
    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    cursor: str | None = None


def paginate(
    tx: Transaction,
    query: Select[Any],
    order: Sequence[InstrumentedAttribute[Any]],
    paging: Paging,
    view: Callable[[Any], ItemT],
    *,
    descending: bool = False,
) -> Page[ItemT]:
    """The cursor holds the last row's place in the order, so a late page costs no more than the first."""
    if paging.cursor:
        place, last = tuple_(*order), tuple_(*map(literal, _decode(paging.cursor, order)))
        query = query.where(place < last if descending else place > last)
    query = query.order_by(*(column.desc() if descending else column for column in order))
    rows = tx.session.scalars(query.limit(paging.limit + 1)).all()
    cursor = None
    if len(rows) > paging.limit:
        values = [getattr(rows[-2], column.key) for column in order]
        cursor = base64.urlsafe_b64encode(json.dumps(values).encode()).decode().rstrip("=")
    return Page(items=[view(row) for row in rows[: paging.limit]], next_cursor=cursor)


def _decode(cursor: str, order: Sequence[InstrumentedAttribute[Any]]) -> list[object]:
    try:
        values = json.loads(base64.urlsafe_b64decode(cursor + "=="))
        return [
            _KEYS[column.type.python_type].validate_json(json.dumps(value), strict=True)
            for column, value in zip(order, values, strict=True)
        ]
    except (ValueError, TypeError, RecursionError):
        raise InputError("cursor", "is not one that this list gave out") from None

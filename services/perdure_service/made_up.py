"""A made-up portfolio to try things on. No figure in it is of a real structure, and a seed gives the same ones."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from perdure_service.usecases.exports import csv_lines

SIZE = 300
_SURVEY_YEARS = (2016, 2020, 2024)
_INSPECTED = 0.4  # Of the walls. An assessment with readings takes several times as long as one without.
_REPAIRED = 0.1
_HASTE = 1.2  # The walls lose their reserve faster than their register says, so that their readings matter.
_ROADS = {
    "Coast road": ((58.95, 9.55), (59.30, 10.95)),
    "Valley road": ((59.10, 10.10), (59.85, 9.70)),
    "Ring road": ((59.25, 10.70), (59.70, 9.95)),
}

Row = dict[str, Any]


@dataclass(frozen=True)
class Sheets:
    """As CSV."""

    register: bytes
    readings: bytes


def sheets(size: int = SIZE, seed: int = 1) -> Sheets:
    rng = random.Random(seed)
    register, readings = list[Row](), list[Row]()
    for number in range(1, size + 1):
        kind, inputs = rng.choices(list(_KINDS.items()), (4, 4, 2))[0]
        asset = _entry(rng, f"MU-{number:03}", f"Made-up {kind} {number}", inputs(rng))
        register.append(asset)
        if inputs is _wall:
            readings += [{"asset": asset["external_id"]} | row for row in _past(rng, asset)]
    return Sheets(_table(register), _table(readings))


def _entry(rng: random.Random, label: str, name: str, asset: Row) -> Row:
    road = "Coast road" if asset["template"] == "concrete-chloride" else rng.choice(list(_ROADS))
    along, repair = rng.random(), round(rng.lognormvariate(math.log(200), 0.5)) * 1000
    latitude, longitude = (
        round(start + along * (end - start) + 0.04 * math.sin(9 * along) + rng.gauss(0, 0.015), 5)
        for start, end in zip(*_ROADS[road], strict=True)
    )
    return {
        "external_id": label,
        "name": name,
        "template": asset["template"],
        "commissioned": asset["commissioned"],
        "latitude": latitude,
        "longitude": longitude,
        "tags": f"made-up, {'north' if latitude > 59.35 else 'south'}",
        "road": road,
        "repair_cost": repair,
        "failure_cost": repair * rng.randint(4, 15),
        "inspection_cost": 1000,
        **asset,
    }


def _wall(rng: random.Random) -> Row:
    reserve, k = rng.randrange(100, 200, 5), round(rng.uniform(0.004, 0.009), 4)
    inputs = {"reserve": reserve, "least_reserve": round(0.4 * reserve), "k": k}
    return {"template": "reserve-loss", "commissioned": rng.randint(1970, 2005), **inputs}


def _underpass(rng: random.Random) -> Row:
    inputs = {"shelter": "sheltered", "cement": "CEM I", "water_cement": rng.choice((0.5, 0.55, 0.6))}
    inputs |= {"cover": _cover(rng.randint(18, 30)), "humidity": f"{rng.randint(68, 78)} %"}
    return {"template": "concrete-carbonation", "commissioned": rng.randint(1975, 2010), **inputs}


def _pier(rng: random.Random) -> Row:
    inputs = {"exposure": "XS3", "cement": "fly ash", "water_cement": rng.choice((0.45, 0.5))}
    inputs |= {"cover": _cover(rng.randint(35, 55)), "temperature": "9 °C"}
    return {"template": "concrete-chloride", "commissioned": rng.randint(1990, 2015), **inputs}


_KINDS = {"retaining wall": _wall, "underpass": _underpass, "pier": _pier}


def _cover(least: int) -> str:
    return f"{least}-{least + 16} mm"


def _past(rng: random.Random, wall: Row) -> Iterator[Row]:
    """A wall's surveys, or its rebuilding, or neither."""
    if rng.random() < _INSPECTED:
        k = wall["k"] * rng.gauss(_HASTE, 0.2)
        for year in _SURVEY_YEARS:
            left = wall["reserve"] * (1 - k * (year - wall["commissioned"]) + rng.gauss(0, 0.03))
            yield {"date": f"{year}-06-15", "measurement": "reserve_left", "value": round(left, 1)}
    elif rng.random() < _REPAIRED:
        yield {"date": "2012-08-15", "renews": "remaining", "note": "Rebuilt"}


def _table(rows: list[Row]) -> bytes:
    headings = list(dict.fromkeys(name for row in rows for name in row))
    return csv_lines([headings, *(map(row.get, headings) for row in rows)]).encode()

"""The examples that /docs offers. The figures are made up."""

from typing import Any

CASE = {
    "name": "Corroding steel beam",
    "commissioned": "1995-06-01",
    "specified_life": 75,
    "target": {"beta": 3.8, "kind": "cumulative"},
    "variables": {
        "R0": {"dist": "lognormal", "mean": 400, "cov": 0.08, "unit": "kNm"},
        "rate": {"dist": "lognormal", "mean": 0.03, "cov": 0.4, "unit": "mm/year"},
    },
    "loads": {"M": {"dist": "gumbel", "mean": 100, "cov": 0.15, "unit": "kNm"}},
    "quantities": {"loss": {"model": "power_law", "rate": "rate", "exponent": 1, "unit": "mm"}},
    "limit_states": {"bending": "R0 * (1 - loss / 12) - M"},
    "measurements": {"loss": {"of": "loss", "error": {"sd": 0.2}, "unit": "mm"}},
    "costs": {"failure": 5000, "repair": 100, "inspection": 1, "discount": 0.03},
}
ROWS = [{"date": "2020-05-12", "value": 0.9}, {"age": 28, "value": "<1.2", "note": "under the bearing"}]
STRENGTHS = {
    "name": "fc",
    "unit": "MPa",
    "values": [31.2, 28.4, 35.9, 30.1, 33.3, 26.8, 37.5, 32.0, 29.6, 34.1],
}
ASSET = {
    "name": "Footbridge 12, main beam",
    "external_id": "FB-12",
    "in_service": True,
    "schedule": {"cron": "0 2 * * *", "timezone": "Europe/Oslo"},
    "case": CASE,
}


def example(value: object) -> dict[str, Any]:
    """As `openapi_extra` of a route with a JSON body."""
    return {"requestBody": {"content": {"application/json": {"example": value}}}}

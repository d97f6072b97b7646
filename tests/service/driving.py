"""Cases with closed-form answers, and short ways to drive the API."""

import math
from datetime import date, timedelta

from sqlalchemy import update

from perdure_service.usecases import claims, running


def beam(strength=300, **keys):
    """g = R - S - 2 t with normal R and S, so beta(t) = (strength - 150 - 2 t) / 30."""
    return {
        "horizon": 60,
        "target": {"beta": 3, "kind": "instant"},
        "variables": {
            "R": {"dist": "normal", "mean": strength, "sd": 24},
            "S": {"dist": "normal", "mean": 150, "sd": 18},
        },
        "limit_states": {"bending": "R - S - 2 * t"},
        "measurements": {"strength": {"of": "R", "error": {"sd": 10}}},
        **keys,
    }


def beta(age, strength=300):
    """In the year that is running at that age."""
    return (strength - 150 - 2 * (math.floor(age) + 1)) / 30


def life(strength=300):
    return (strength - 240) / 2


def loaded_beam(**keys):
    return beam(
        variables={"R": {"dist": "normal", "mean": 300, "sd": 24}},
        loads={"S": {"dist": "normal", "mean": 150, "sd": 18}},
        **keys,
    )


def years_ago(years):
    return str(date.today() - timedelta(days=round(years * 365.25)))


def ok(response, status=None):
    assert response.status_code == status if status else response.is_success, response.text
    return response.json()


def refused(response, status=422):
    """The detail of the problem document."""
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    return response.json()["detail"]


def items(client, path, **query):
    return ok(client.get(path, params=query))["items"]


def new_asset(client, case=None, name="Beam", **fields):
    """Its path."""
    response = client.post("/v1/assets", json={"name": name, "case": case or beam(age=10), **fields})
    ok(response, 201)
    return response.headers["location"]


def submit(client, case):
    response = client.post("/v1/assessments", json={"case": case})
    ok(response, 202)
    return response.headers["location"]


def run_jobs(service):
    """What a worker does, in this process."""
    with service.write() as tx:
        claims.heartbeat(tx, "test", express=False)
    while True:
        running.work(service, "test")
        with service.read() as tx:
            if claims.watched(tx, [])[1] is None:
                return


def assessed(client, service, asset):
    job = ok(client.post(f"{asset}/assessments"), 202)
    run_jobs(service)
    return ok(client.get(f"/v1/assessments/{job['id']}"))


def set_column(service, column, value):
    """In every row: the way to let time pass."""
    with service.write() as tx:
        tx.session.execute(update(column.class_).values({column: value}))


def long_job(size=14):
    """Long enough to be caught running."""
    return loaded_beam(
        horizon=300, limit_states={f"g{i}": f"R - S - {0.2 + i / 100} * t" for i in range(size)}
    )

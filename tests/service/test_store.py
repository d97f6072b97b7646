import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select

from perdure import InputError
from perdure_service.store.backup import back_up, restore
from perdure_service.store.database import connect, migrate
from perdure_service.store.tables import Table
from service.driving import assessed, beta, items, life, new_asset, ok

RELEASED = sorted((Path(__file__).parent / "released").glob("*.sqlite"))
"""One store from each release, made by released/make_store.py and never touched again."""
KEY = "pdr_made-up-for-the-released-store"


def contents(engine):
    with engine.connect() as connection:
        tables = (table for table in Table.metadata.sorted_tables if table.name != "workers")
        return {t.name: connection.execute(select(t).order_by(*t.primary_key)).all() for t in tables}


def test_the_migrations_give_exactly_the_tables_that_the_code_uses(service, store):
    with service.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Table.metadata) == []


@pytest.mark.parametrize("released", RELEASED, ids=lambda path: path.stem)
def test_a_released_store_opens_and_carries_on(released, tmp_path, open_client, database_url, store):
    if database_url:
        client = open_client()
        restore(released, client.app.state.service.engine)
    else:
        (tmp_path / "data").mkdir()
        shutil.copy(released, tmp_path / "data" / "perdure.sqlite")
        client = open_client()
    client.headers["Authorization"] = f"Bearer {KEY}"

    [beam] = items(client, "/v1/assets", external_id="BEAM")
    assert beam["standing"]["beta"] == pytest.approx(beta(32), abs=0.02)
    result = ok(client.get(f"/v1/assessments/{beam['standing']['assessment_id']}"))["result"]
    assert result["limit_states"]["bending"]["target"]["reached_at"] == pytest.approx(life(), abs=0.3)
    [bridge] = items(client, "/v1/assets", external_id="FB-12")
    assert items(client, f"/v1/assets/{bridge['id']}/inspections", withdrawn=True)
    for jobs in ("assessments", "plans", "portfolio/programmes"):
        for job in items(client, f"/v1/{jobs}"):
            assert ok(client.get(f"/v1/{jobs}/{job['id']}"))["status"] == job["status"]
    assert client.get(f"/v1/assessments/{bridge['standing']['assessment_id']}/report").is_success
    assert all(items(client, f"/v1/{listed}") for listed in ("alerts", "audit", "webhooks"))

    curves = ok(client.get(f"/v1/assessments/{bridge['standing']['assessment_id']}"))["result"][
        "limit_states"
    ]
    chance = curves["bending"]["annual"]["pf"][int(bridge["standing"]["age"])]
    overview = ok(client.get("/v1/portfolio/overview"))
    assert (overview["assets"], overview["below_target"]) == (2, 1 + bridge["standing"]["below_target"])
    assert overview["expected_loss"] == 5000 * chance
    assert overview == ok(client.get("/v1/portfolio/overview", params={"assessed": True}))
    for tag in beam["tags"]:
        tagged = ok(client.get("/v1/portfolio/overview", params={"tag": tag}))
        assert tagged["assets"] == 1
        assert tagged == ok(client.get("/v1/portfolio/overview", params={"tag": tag, "assessed": True}))
    assert ok(client.patch(f"/v1/assets/{beam['id']}", json={"tags": ["old"]}))["tags"] == ["old"]

    assert items(client, "/v1/assessments", status="queued")
    assert assessed(client, client.app.state.service, f"/v1/assets/{beam['id']}")["status"] == "succeeded"
    assert not items(client, "/v1/assessments", status="queued")


def test_a_backup_restores_every_row_into_either_store_and_back(service, tmp_path, store):
    restore(RELEASED[-1], service.engine)
    back_up(service.engine, tmp_path / "backup")
    again = connect(tmp_path / "again.sqlite")
    migrate(again)
    restore(tmp_path / "backup", again)
    assert contents(again) == contents(service.engine)
    assert all(contents(again)[table] for table in ("assets", "inspections", "results", "alerts", "tallies"))
    again.dispose()


def test_neither_backup_nor_restore_overwrites(client, service, tmp_path):
    new_asset(client)
    back_up(service.engine, tmp_path / "backup")
    with pytest.raises(InputError, match="never overwrites"):
        back_up(service.engine, tmp_path / "backup")
    with pytest.raises(InputError, match="empty store"):
        restore(tmp_path / "backup", service.engine)
    with pytest.raises(InputError, match="not a backup"):
        restore(Path(__file__), service.engine)


def test_a_store_from_a_later_version_is_refused(service):
    with closing(sqlite3.connect(service.settings.store_file)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="later version"):
        migrate(service.engine)

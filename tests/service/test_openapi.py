import copy
import json

import pytest

from perdure_service.api.samples import ASSET
from service import openapi
from service.driving import new_asset, ok


@pytest.fixture(scope="module")
def current():
    return openapi.current()


def test_the_committed_file_is_up_to_date(current):
    committed = json.loads(openapi.COMMITTED.read_text(encoding="utf-8"))
    differences = [*openapi.breaks(committed, current), *openapi.breaks(current, committed)]
    assert differences == [], "run python tests/service/openapi.py"


def test_nothing_that_was_released_is_broken(current):
    assert list(openapi.breaks(json.loads(openapi.RELEASED.read_text(encoding="utf-8")), current)) == []


@pytest.mark.parametrize(
    ("change", "found"),
    [
        (lambda paths, schemas: paths.pop("/v1/models"), "GET /v1/models: removed"),
        (lambda paths, schemas: paths["/v1/assets"]["get"]["parameters"].pop(), "removed"),
        (lambda paths, schemas: schemas["Curve"]["properties"].pop("pf"), "instant.pf: removed"),
        (lambda paths, schemas: schemas["Curve"]["required"].remove("pf"), "pf: may now be missing"),
        (
            lambda paths, schemas: schemas["Job"]["properties"]["id"].update(type="integer"),
            "id: the type changed",
        ),
        (lambda paths, schemas: schemas["Case"]["required"].append("name"), "case.name: now required"),
        (
            lambda paths, schemas: schemas["Analysis"]["properties"]["method"]["enum"].pop(),
            "value was removed",
        ),
        (lambda paths, schemas: schemas["NewAsset"]["properties"]["name"].update(maxLength=9), "is tighter"),
    ],
)
def test_a_breaking_change_is_noticed(current, change, found):
    changed = copy.deepcopy(current)
    change(changed["paths"], changed["components"]["schemas"])
    assert found in "\n".join(openapi.breaks(current, changed))


def test_an_addition_breaks_nothing(current):
    changed = copy.deepcopy(current)
    for name in ("Case", "Job"):
        changed["components"]["schemas"][name]["properties"]["more"] = {"type": "string"}
    assert list(openapi.breaks(current, changed)) == []


def test_the_examples_on_the_docs_page_work(client, current):
    asset = new_asset(client, ASSET["case"])
    tried = 0
    for path, operations in current["paths"].items():
        for method, operation in operations.items():
            body = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
            path = path.replace("/v1/assets/{id}", asset)
            if "example" in body and "{" not in path:
                ok(client.request(method, path, json=body["example"]))
                tried += 1
    assert tried > 15

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from perdure.calculators import CALCULATORS
from perdure_service.cli.commands.calc import app

PAGES = sorted((Path(__file__).parents[2] / "docs" / "calculators").glob("*.md"))
# Commands that need a file of the reader's own are left out.
COMMAND = re.compile(r"^    perdure calc (?!.*(?:--case|--results))([^>\n]+)", re.MULTILINE)
FILE = re.compile(r"```yaml\n# (\w+\.yaml)[^\n]*\n(.*?)```", re.DOTALL)
EXAMPLES = [(page, command) for page in PAGES for command in COMMAND.findall(page.read_text("utf-8"))]


def test_every_calculator_has_a_worked_example():
    assert {command.split()[0] for _, command in EXAMPLES} == set(CALCULATORS)


@pytest.mark.parametrize(("page", "command"), EXAMPLES, ids=[command[:40] for _, command in EXAMPLES])
def test_the_commands_of_the_manual_run(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in FILE.findall(page.read_text("utf-8")):
        Path(name).write_text(content, "utf-8")
    assert CliRunner().invoke(app, shlex.split(command), catch_exceptions=False).exit_code == 0

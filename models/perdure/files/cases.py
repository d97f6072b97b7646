"""Case files: YAML 1.2 or JSON."""

from pathlib import Path

from ruamel.yaml import YAML, YAMLError

from perdure.case.schema import Case
from perdure.errors import InputError


def load_case(path: str | Path) -> Case:
    """Read a case from a YAML or JSON file."""
    try:
        return parse_case(Path(path).read_bytes(), Path(path).name)
    except OSError as error:
        raise InputError(str(path), error.strerror or "cannot be read") from None


def parse_case(content: str | bytes, name: str = "case") -> Case:
    """Read a case from YAML or JSON text."""
    try:
        return Case.parse(YAML(typ="safe", pure=True).load(content))
    except YAMLError as error:
        raise InputError(name, str(error)) from None


def line_of(content: str | bytes, where: str) -> int | None:
    """The line, counted from 1, of the field that a `Problem` names."""
    return None

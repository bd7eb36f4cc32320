"""The reference pages name every command, option, argument and field."""

import dataclasses
import inspect
import re
import tomllib

from typer.main import get_command

from spacy_pyhscrf.cli import app
from spacy_pyhscrf.component import Options, Pyhscrf
from spacy_pyhscrf.training import Summary


def test_every_command_and_option_is_documented(root):
    page, commands = (root / "docs" / "cli.md").read_text("utf-8"), get_command(app).commands
    options = {name for command in commands.values() for each in command.params for name in each.opts}
    assert {name for name in options if name.startswith("-")} - set(
        re.findall(r"(?<!\w)-[\w-]+", page)
    ) == set()
    assert commands.keys() - set(re.findall(r"^##+ (\w+)$", page, re.M)) == set()


def test_every_public_name_is_documented(root):
    page = (root / "docs" / "api.md").read_text("utf-8")
    names = {field.name for kind in (Options, Summary) for field in dataclasses.fields(kind)}
    names |= {name for name in vars(Pyhscrf) if not name.startswith("_")}
    names |= inspect.signature(Pyhscrf.fit).parameters.keys() - {"self"}
    assert names - set(re.findall(r"`(?:ner\.)?(\w+)[`(]", page)) == set()

    groups = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]
    assert [name for group in groups.values() for name in group if f'"{name}"' not in page] == []

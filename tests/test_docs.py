"""The examples in the README and the docs run, and the docs name what is public."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from anchorindex_cli.main import app

import anchorindex
from anchorindex.sampling.catalogue import SCHEME_NAMES

ROOT = Path(__file__).parent.parent


def blocks(page, language):
    return "\n".join(re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


@pytest.fixture
def checkout(folder):
    (folder / "data").symlink_to(ROOT / "data")


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/schemes.md", "docs/internals.md"]
)
def test_python_examples(checkout, page):
    examples = doctest.DocTestParser().get_doctest(
        blocks(page, "pycon"), {"__name__": __name__}, page, page, 0
    )
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("page", ["README.md", "docs/commands.md"])
def test_commands_print_what_the_page_shows(checkout, cli, page):
    def words(text):
        return re.sub(r"in [\d.]+ s", "", text).split()

    examples = re.findall(r"^\$ anchorindex (.*)\n([^$]*)", blocks(page, "console"), re.MULTILINE)
    assert len(examples) >= 2
    for command, shown in examples:
        code, out, err = cli(*shlex.split(command))
        assert (code, words(out + err)) == (0, words(shown))


def test_everything_public_is_documented(cli):
    python, commands, schemes = (
        (ROOT / "docs" / f"{p}.md").read_text() for p in ("python", "commands", "schemes")
    )
    methods = [name for name in vars(anchorindex.Index) if not name.startswith("_")]
    assert [name for name in anchorindex.__all__ + methods if name not in python] == []
    assert [name for name in SCHEME_NAMES if f"`{name}`" not in schemes] == []
    for command in (entry.callback.__name__ for entry in app.registered_commands):
        options = re.findall(r"(?<= )--[a-z-]+", cli(command, "--help").out)
        assert [option for option in options if option not in commands] == []

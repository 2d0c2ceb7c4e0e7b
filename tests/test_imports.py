"""Imports run one way."""

import ast
from pathlib import Path

import anchorindex

ROOT = Path(__file__).parent.parent
# From the bottom up. A part of the package imports only parts before it.
LAYERS = (
    "errors limits runtime text sampling built sorting storage reading search "
    "collection results index anchors studies output"
)
OPEN_TO_THE_COMMANDS = {"errors", "limits", "output"}


def parts_imported(path):
    """The parts of the package, by their first name."""
    package = path.relative_to(ROOT).parent.parts
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = [
                *(package[: len(package) + 1 - level] if level else ()),
                *filter(None, [module]),
            ]
            for alias in node.names:
                top, *rest = ".".join([*base, alias.name]).split(".")
                if top == "anchorindex" and rest and rest[0] not in dir(anchorindex):
                    yield rest[0]


def test_the_library_imports_downwards():
    layers = LAYERS.split()
    for path in ROOT.glob("anchorindex/**/*.py"):
        own = Path(path.relative_to(ROOT).parts[1]).stem
        if own != "__init__":
            assert set(parts_imported(path)) <= set(layers[: layers.index(own) + 1]), path


def test_the_commands_use_only_the_public_names_and_the_output_formats():
    assert {
        part for path in ROOT.glob("cli/*.py") for part in parts_imported(path)
    } == OPEN_TO_THE_COMMANDS

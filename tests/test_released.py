"""A program written against a release keeps working, and gets the same results."""

import json
from pathlib import Path

import pytest
from released import cases

import anchorindex

RELEASES = sorted((Path(__file__).parent / "released").glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text())


def test_commands_and_calls_give_what_they_gave(cli):
    found = cases.outcomes(cli)
    recorded = {path.stem: json.loads(path.read_text())["outcomes"] for path in RELEASES}
    assert recorded
    for release, outcomes in recorded.items():
        assert {case: found[case] for case in outcomes} == outcomes, release


def test_names_and_parameters_are_kept(release):
    assert set(release["names"]) <= set(anchorindex.__all__)
    current = cases.signatures()
    for name, parameters in release["signatures"].items():
        positional = [p for p in parameters if p[1] not in ("KEYWORD_ONLY", "VAR_KEYWORD")]
        assert current[name][: len(positional)] == positional, name
        assert [p for p in parameters if p not in current[name]] == [], name
        added = [p for p in current[name] if p not in parameters]
        assert [p for p in added if "_empty" in p[2] and p[1] != "VAR_KEYWORD"] == [], name

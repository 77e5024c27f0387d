"""A program written against a released version keeps working."""

import json

import pytest

from tests.helpers import ROOT
from tests.released.interface import interface


def broken(released, now, path=""):
    """Things may be added. Columns keep their order among themselves."""
    if isinstance(released, dict):
        lost = [f"{path}/{key} is gone" for key in released if key not in now]
        return lost + [
            each for key in released if key in now for each in broken(released[key], now[key], f"{path}/{key}")
        ]
    kept = [each for each in now if each in released] if isinstance(released, list) else now
    return [] if kept == released else [f"{path} was {released}, and is {now}"]


def newly_required(released, now):
    for command, flags in released["flags"].items():
        added = {flag: each for flag, each in now["flags"][command].items() if flag not in flags}
        yield from (f"{command} {flag}" for flag, each in added.items() if "optional" not in each)
    for name, export in released["exports"].items():
        taken = now["exports"][name].get("arguments", {})
        yield from (
            f"{name}({key})" for key in taken.keys() - export.get("arguments", {}) if "default" not in taken[key]
        )


def test_the_released_interface_holds():
    now, snapshots = interface(), list(ROOT.glob("tests/released/interface-*.json"))
    assert snapshots
    for snapshot in snapshots:
        released = json.loads(snapshot.read_text())
        assert broken(released, now) == []
        assert list(newly_required(released, now)) == []


@pytest.mark.parametrize(
    "now",
    [
        {},
        {"a": {"place": 2, "csv": ["n", "P"]}},
        {"a": {"place": 1, "csv": ["P", "n"]}},
        {"a": {"place": 1, "csv": ["n"]}},
    ],
)
def test_a_break_is_noticed(now):
    assert broken({"a": {"place": 1, "csv": ["n", "P"]}}, now)

"""Imports point one way, down the pipeline."""

import ast

from tests.samples import ROOT

BASE = {
    "arguments",
    "command_line",
    "errors",
    "excerpt",
    "limits",
    "options",
    "resources",
    "source",
}
# What each part of the package may import, besides itself and the base.
ALLOWED = {
    "syntax": set(),
    "algebra": set(),
    "theory": set(),
    "atomic": set(),
    "readout": set(),
    "output": {"atomic"},
    "program": {"algebra"},
    "circuit": {"algebra"},
    "interpret": {"algebra", "program"},
    "reference": {"program", "interpret"},
    "check": {"syntax", "algebra", "program", "theory"},
    "protocol": {"syntax", "algebra", "program", "theory", "check"},
    "lower": {"algebra", "program", "circuit"},
    "emit": {"algebra", "program", "circuit"},
    "backends": {"circuit", "emit", "readout", "atomic", "output"},
}
TOP = {"compilation", "api", "report", "cli", "__init__", "__main__"}
OUTSIDE = {"qdk": "backends", "azure": "backends", "lark": "syntax", "click": "cli"}


def imports():
    """(importing part, imported module's dotted name as a list)."""
    for path in (ROOT / "pbtc").rglob("*.py"):
        part = path.relative_to(ROOT / "pbtc").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = [node.module] if isinstance(node, ast.ImportFrom) else []
                yield from ((part, ".".join([*prefix, a.name]).split(".")) for a in node.names)


def test_no_stage_imports_a_later_one():
    edges = {(part, name[1]) for part, name in imports() if name[0] == "pbtc" and part not in TOP}
    assert ("lower", "circuit") in edges
    assert not {(a, b) for a, b in edges if b not in {a, *BASE, *ALLOWED.get(a, ())}}


def test_only_the_commands_import_the_commands():
    users = {part for part, name in imports() if name[:2] == ["pbtc", "cli"]}
    assert users == {"cli", "__main__"}


def test_each_outside_system_has_one_door():
    doors = {(name[0], part) for part, name in imports() if name[0] in OUTSIDE}
    assert ("qdk", "backends") in doors
    assert doors <= set(OUTSIDE.items())

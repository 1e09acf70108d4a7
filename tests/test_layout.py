"""The tests mirror the package, and the import contracts reach into each of its folders."""

import configparser
import shutil
import subprocess
import sys
from pathlib import Path

from tests.samples import ROOT

ACROSS_THE_PACKAGE = ("fuzz", "released")


def modules_by_folder(top):
    found = {}
    for path in (ROOT / top).rglob("*.py"):
        found.setdefault(path.parent.relative_to(ROOT / top), set()).add(path.stem)
    return {folder: names - {"__init__"} for folder, names in found.items()}


def test_the_tests_mirror_the_package():
    tested = {f for f in modules_by_folder("tests") if not set(f.parts) & set(ACROSS_THE_PACKAGE)}
    assert tested == {*modules_by_folder("pbtc"), Path("stdlib")}


def test_each_test_folder_is_a_package():
    """Otherwise pytest names a folder by its last part, and `azure` would hide the SDK."""
    folders = {up for folder in modules_by_folder("tests") for up in (folder, *folder.parents)}
    assert [f for f in folders if not (ROOT / "tests" / f / "__init__.py").exists()] == []


def test_each_folder_with_folders_in_it_has_an_exhaustive_contract():
    contracts = configparser.ConfigParser()
    contracts.read(ROOT / ".importlinter", encoding="utf-8")
    layered = {c["containers"] for c in contracts.values() if c.getboolean("exhaustive")}
    parents = {folder.parent for folder in modules_by_folder("pbtc")}
    assert {".".join(("pbtc", *parent.parts)) for parent in parents} == layered


def test_a_wrong_import_breaks_a_contract_even_for_types_alone(tmp_path):
    wrong = {
        "report/study": "pbtc.spec",
        "check/state/places": "pbtc.check.expressions.numbers",
        "lower/entry": "pbtc.theory.merit",
        "commands/run": "qdk",
        "scan/local": "subprocess",
    }
    shutil.copytree(ROOT / "pbtc", tmp_path / "pbtc", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / ".importlinter", tmp_path)
    (tmp_path / "pbtc/unlisted.py").touch()
    for module, imported in wrong.items():
        with (tmp_path / "pbtc" / f"{module}.py").open("a", encoding="utf-8") as file:
            file.write(f"\nif TYPE_CHECKING:\n    import {imported}\n")
    linter = Path(sys.executable).with_name("lint-imports")
    done = subprocess.run([linter, "--no-cache"], cwd=tmp_path, capture_output=True, text=True)
    printed = " ".join(done.stdout.split())
    assert done.returncode == 1 and "pbtc.unlisted" in printed
    for module, imported in wrong.items():
        assert f"pbtc.{module.replace('/', '.')} -> {imported}" in printed

import shutil

import pytest

import pbtc
from pbtc.cli import main
from pbtc.scan.packing import pack


@pytest.fixture
def command(capsys):
    """Runs `pbtc` in this process, and gives its status, output and errors."""

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def no_workers(monkeypatch):
    monkeypatch.setattr("pbtc.scan.local.start_worker", lambda: pytest.fail("a worker started"))


@pytest.fixture
def spec_without_files(tmp_path, monkeypatch):
    """It has an import and handwritten Q#. All its files are gone before a worker starts."""
    files = {
        "own/main.pbt": 'import "../parts/flip.pbt"\nparam w = 1\n'
        "op step(a: uint(w), b: bit) {\n    a += 1\n    flip(b)\n}\n",
        "parts/flip.pbt": 'extern op flip(b: bit) = "Mine.Flip" from "qs/Mine.qs" {\n b ^= 1\n}\n',
        "parts/qs/Mine.qs": "operation Flip(b : Qubit[]) : Unit is Adj + Ctl { X(b[0]); }\n",
    }
    for name, text in files.items():
        path = tmp_path / "disk" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def pack_and_delete(module):
        packed = pack(module)
        shutil.rmtree(tmp_path / "disk")
        return packed

    monkeypatch.setattr("pbtc.scan.run.pack", pack_and_delete)
    return pbtc.load(tmp_path / "disk/own/main.pbt")

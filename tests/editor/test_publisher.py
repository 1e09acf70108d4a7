"""Without pygls, or with a checking process that dies, the user is told why."""

import asyncio
import sys

import pytest

from pbtc.cli import main
from pbtc.editor import pool
from pbtc.editor.documents import Document
from pbtc.editor.findings import Request
from pbtc.editor.publisher import Publisher


def test_without_the_extra(monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "pbtc.editor.server", raising=False)
    monkeypatch.setitem(sys.modules, "lsprotocol", None)
    assert main(["lsp", "--stdio"]) == 2
    out, err = capsys.readouterr()
    assert not out and err.startswith("error[E604]") and "`lsp` extra" in err


@pytest.mark.asyncio
async def test_a_process_that_dies_is_reported(monkeypatch, tmp_path):
    monkeypatch.setattr(pool, "_START", "print(flush=True); input(); raise SystemExit(7)")
    monkeypatch.setattr("pbtc.editor.publisher._SLOW_SECONDS", 60)
    publisher, shown = Publisher(), asyncio.Queue()
    publisher.check("a", Request(Document(str(tmp_path), ""), (), "utf-16"), shown.put_nowait)
    (finding,) = await asyncio.wait_for(shown.get(), 60)
    await publisher.close()
    assert finding.code == "E705" and "status 7" in finding.message

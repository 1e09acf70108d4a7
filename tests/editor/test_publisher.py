"""What the user is told without pygls, and when a checking process hangs or dies."""

import asyncio
import sys

import pytest

from pbtc.cli import main
from pbtc.editor.documents import Document
from pbtc.editor.findings import CheckRequest
from pbtc.editor.publisher import Publisher
from tests.workers.functions import exit_with_7, hang_if_asked


def test_without_the_extra(monkeypatch, capsys):
    monkeypatch.delitem(sys.modules, "pbtc.editor.server", raising=False)
    monkeypatch.setitem(sys.modules, "lsprotocol", None)
    assert main(["lsp", "--stdio"]) == 2
    out, err = capsys.readouterr()
    assert not out and err.startswith("error[E604]") and "`lsp` extra" in err


@pytest.mark.asyncio
async def test_a_process_that_dies_is_reported(tmp_path):
    publisher, shown = Publisher(exit_with_7, slow_seconds=60), asyncio.Queue()
    publisher.check("a", CheckRequest(Document(str(tmp_path), ""), (), "utf-16"), shown.put_nowait)
    (finding,) = await asyncio.wait_for(shown.get(), 60)
    await publisher.close()
    assert finding.code == "E705" and "status 7" in finding.message


@pytest.mark.asyncio
async def test_newer_text_ends_a_check_that_hangs_and_only_its_result_is_shown():
    publisher = Publisher(hang_if_asked, processes=1, slow_seconds=0.3, grace_seconds=0)
    old, new = asyncio.Queue(), asyncio.Queue()
    async with asyncio.timeout(60):
        publisher.check("a", CheckRequest(Document("/a", "hang"), (), "utf-16"), old.put_nowait)
        assert [finding.message for finding in await old.get()] == ["still checking…"]
        publisher.check("a", CheckRequest(Document("/a", ""), (), "utf-16"), new.put_nowait)
        while found := await new.get():
            assert [finding.code for finding in found] == [None]
    await publisher.close()
    assert old.empty()

"""`pbtc lsp` in its own process, under pytest-lsp's client with VS Code's capabilities."""

import asyncio
import os
import sys
from pathlib import Path

import psutil
import pytest
import pytest_lsp
from lsprotocol import types as lsp
from pygls.uris import to_fs_path
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

from pbtc.files.bundled import STANDARD_LIBRARY
from tests.samples import ROOT

pytestmark = pytest.mark.asyncio(loop_scope="module")

ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}
SERVER = ClientServerConfig([sys.executable, "-m", "pbtc", "lsp"], server_env=ENVIRONMENT)
# It runs into the checker's limit on steps, after many seconds.
SLOW = "def f(k) = if k == 0 then 1 else f(k - 1) + f(k - 1)\nconst c = f(40)\n"


async def start(client, capabilities=None):
    client.registered = []

    @client.feature(lsp.CLIENT_REGISTER_CAPABILITY)
    def register(params):
        client.registered += params.registrations

    capabilities = capabilities or client_capabilities("visual-studio-code")
    await client.initialize_session(lsp.InitializeParams(capabilities=capabilities))


@pytest_lsp.fixture(scope="module", config=SERVER)
async def client(lsp_client: LanguageClient):
    await start(lsp_client)
    yield
    await lsp_client.shutdown_session()
    assert lsp_client._server.returncode == 0


class Tab:
    """One open document, which is never saved."""

    def __init__(self, client, uri, text):
        self.client, self.uri, self.version = client, uri, 1
        self.name = lsp.TextDocumentIdentifier(uri)
        item = lsp.TextDocumentItem(uri, "pbt", 1, text)
        client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))

    def type(self, text):
        self.version += 1
        name = lsp.VersionedTextDocumentIdentifier(version=self.version, uri=self.uri)
        change = lsp.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(name, [change]))

    def close(self):
        self.client.text_document_did_close(lsp.DidCloseTextDocumentParams(self.name))

    async def published(self):
        async with asyncio.timeout(60):
            while True:
                params = await self.client.wait_for_notification("textDocument/publishDiagnostics")
                if params.uri == self.uri:
                    return params

    async def diagnostics(self):
        """The next finished check's, which must be of the latest text."""
        params = await self.published()
        while any(one.code is None for one in params.diagnostics):
            params = await self.published()
        assert params.version == self.version
        return list(params.diagnostics)

    async def hover(self, line, column):
        params = lsp.HoverParams(self.name, lsp.Position(line, column))
        return await self.client.text_document_hover_async(params)

    async def definition(self, line, column):
        params = lsp.DefinitionParams(self.name, lsp.Position(line, column))
        return await self.client.text_document_definition_async(params)


@pytest.fixture
def tab(client, tmp_path):
    return lambda text, name="my é.pbt": Tab(client, (tmp_path / name).as_uri(), text)


async def test_errors_follow_the_typing(tab):
    one = tab("param count = 1\r\nconst 𝜆 = cuont\r\n")
    (error,) = await one.diagnostics()
    assert (error.code, error.severity) == ("E201", lsp.DiagnosticSeverity.Error)
    assert str(error.range) == "1:11-1:16" and "did you mean `count`?" in error.message
    one.type("const c =")
    one.type("op f(a: bit) { a ^= 1 }")
    assert await one.diagnostics() == []
    one.type("param n = 1\nparam n = 2")
    (error,) = await one.diagnostics()
    assert error.related_information[0].location.uri == one.uri
    one.close()
    assert not (await one.published()).diagnostics


async def test_text_that_is_no_file(client):
    one = Tab(client, "untitled:Untitled-1", "const a = 1\nconst b = a + c")
    assert [error.code for error in await one.diagnostics()] == ["E201"]
    assert (await one.definition(1, 10)).uri == one.uri


async def test_an_edit_reaches_the_files_that_import_it(tab):
    user = tab('import "part.pbt"\nconst c = size')
    assert [error.code for error in await user.diagnostics()] == ["E101"]
    part = tab("const size = 1", "part.pbt")
    assert await user.diagnostics() == []
    assert (await user.definition(1, 11)).uri == part.uri
    user.close()


async def test_a_change_on_disk_is_asked_for_and_reaches_the_importer(client, tab, tmp_path):
    user, part = tab('import "part.pbt"\nconst c = size'), tmp_path / "part.pbt"
    assert [error.code for error in await user.diagnostics()] == ["E101"]
    (registration,) = client.registered
    assert registration.method == lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES
    patterns = [watcher["globPattern"] for watcher in registration.register_options["watchers"]]
    assert all(any(map((tmp_path / name).match, patterns)) for name in ("part.pbt", "Mine.qs"))
    part.write_text("const size = 1")
    event = lsp.FileEvent(part.as_uri(), lsp.FileChangeType.Created)
    client.workspace_did_change_watched_files(lsp.DidChangeWatchedFilesParams([event]))
    assert await user.diagnostics() == []
    user.close()


@pytest.mark.parametrize(
    "formats",
    [
        ["plaintext"],
        pytest.param(["plaintext", "markdown"], marks=pytest.mark.slow),
        pytest.param(None, marks=pytest.mark.slow),
    ],
)
async def test_a_plain_editor_gets_no_markdown_and_no_registration(formats):
    hover = lsp.HoverClientCapabilities(content_format=formats and [*map(lsp.MarkupKind, formats)])
    plain = lsp.ClientCapabilities(text_document=lsp.TextDocumentClientCapabilities(hover=hover))
    client = await SERVER.start()
    await start(client, plain)
    found = (await Tab(client, "untitled:a", "## a_k * 2\nconst a = 1").hover(1, 6)).contents
    await client.shutdown_session()
    await client.stop()
    assert (found.kind, found.value) == ("plaintext", "const a = 1\n\na_k * 2")
    assert client.registered == []


async def test_hover_and_definition_reach_the_library(tab):
    one = tab("import std\nop f(𝜆: young(0, 2) -> young(1, 2)) { record[1, 2](𝜆, 1) }")
    hover = await one.hover(1, 39)
    assert hover.contents.value.startswith("```pbt\nop record[m, d](shape: young(m - 1, d)")
    assert "the gate Rec\\_k" in hover.contents.value
    assert str(hover.range) == "1:39-1:45"
    place = await one.definition(1, 39)
    path, start = Path(to_fs_path(place.uri)), place.range.start
    assert path == STANDARD_LIBRARY / "young.pbt"
    line = path.read_text(encoding="utf-8").split("\n")[start.line]
    assert line[start.character :].startswith("record[m, d]")
    assert await one.hover(1, 0) is None and await one.definition(99, 0) is None
    files = [Path(to_fs_path(place.uri)) for place in await one.definition(0, 8)]
    assert sorted(files) == sorted(STANDARD_LIBRARY.glob("*.pbt"))
    assert "`std/young.pbt`" in (await one.hover(0, 8)).contents.value


@pytest.mark.slow
async def test_a_slow_check_blocks_nothing_and_is_dropped(tab):
    one = tab("const c = old")
    assert len(await one.diagnostics()) == 1
    one.type(SLOW)
    (remark,) = (await one.published()).diagnostics
    assert (remark.code, remark.message) == (None, "still checking…")
    assert "def f(k)" in (await one.hover(1, 10)).contents.value
    one.type("const c = new")
    (error,) = await one.diagnostics()
    assert "`new`" in error.message


@pytest.mark.slow
async def test_the_server_leaves_at_once_in_the_middle_of_a_check(tmp_path):
    client = await SERVER.start()
    await start(client)
    await Tab(client, (tmp_path / "a.pbt").as_uri(), SLOW).published()
    (checker,) = psutil.Process(client._server.pid).children()
    await asyncio.wait_for(client.shutdown_session(), 5)
    await client.stop()
    assert client._server.returncode == 0 and not checker.is_running()


async def test_a_warning_stands_beside_an_error(tab):
    warning, error = await tab("const c = 2^n").diagnostics()
    assert (warning.code, warning.severity) == ("W101", lsp.DiagnosticSeverity.Warning)
    assert (str(warning.range), error.code) == ("0:11-0:12", "E201")

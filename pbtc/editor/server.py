"""`pbtc lsp`: the language server's handlers of LSP messages, built on pygls."""

import asyncio
import os
import re
from contextlib import suppress
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import from_fs_path, to_fs_path

from pbtc.driver.threads import from_any_thread
from pbtc.editor.definitions import Definition, definition_at
from pbtc.editor.documents import Document, EditorRange, offset_of, range_of, unsaved_texts
from pbtc.editor.findings import CheckRequest, Finding
from pbtc.editor.publisher import Publisher

_SEVERITIES = {"E": lsp.DiagnosticSeverity.Error, "W": lsp.DiagnosticSeverity.Warning}
_REMARK = lsp.DiagnosticSeverity.Information
_READS_FILES = re.compile(r'\b(import|from)\s*["“]')
_WATCHED = ("**/*.pbt", "**/*.qs")
# The same text gives the same document, so that a hover does not parse it again.
_document = lru_cache(maxsize=64)(Document)


class Server(LanguageServer):
    """The language server's state: the open documents, and the checks that are running on them."""

    def __init__(self) -> None:
        # Whole texts: pygls applies partial edits by Python's line ends, which are not an editor's.
        super().__init__("pbtc", version("pbtc"), lsp.TextDocumentSyncKind.Full)
        self.publisher = Publisher()
        self.was_shut_down = False
        self._closer: asyncio.Task[None] | None = None

    @property
    def encoding(self) -> str:
        return lsp.PositionEncodingKind(self.workspace.position_encoding or "utf-16").value

    @property
    def hover_format(self) -> lsp.MarkupKind:
        """The markup that the editor prefers for hovers, or plain text if it names none."""
        document = self.client_capabilities.text_document
        offered = document.hover.content_format if document and document.hover else None
        return next(iter(offered or ()), lsp.MarkupKind.PlainText)

    def documents(self) -> dict[str, Document]:
        opened = self.workspace.text_documents.values()
        return {one.uri: _document(_path(one.uri), one.source) for one in opened}

    def refresh(self, changed: str | None) -> None:
        """Rechecks the document that `changed`, and every other that may import it."""
        self._closer = self._closer or asyncio.create_task(self._close_at_exit())
        documents = self.documents()
        # Another view of a file, such as that of an old commit, must not stand in for it.
        files = tuple(one for uri, one in documents.items() if to_fs_path(uri))
        for uri, document in documents.items():
            if uri == changed or _READS_FILES.search(document.text):
                self._check(uri, CheckRequest(document, files, self.encoding))

    def show(self, uri: str, found: list[Finding], version: int | None = None) -> None:
        diagnostics = [self._diagnostic(finding) for finding in found]
        self.text_document_publish_diagnostics(
            lsp.PublishDiagnosticsParams(uri=uri, diagnostics=diagnostics, version=version)
        )

    def location(self, place: EditorRange) -> lsp.Location:
        # An open document keeps the editor's own spelling of its URI.
        opened = (one.uri for one in self.workspace.text_documents.values())
        same = (uri for uri in opened if _path(uri) == place.path)
        return lsp.Location(next(same, None) or from_fs_path(place.path) or "", _range(place))

    async def definition(self, at: lsp.HoverParams | lsp.DefinitionParams) -> Definition | None:
        documents = self.documents()
        uri = self.workspace.get_text_document(at.text_document.uri).uri
        if uri not in documents:
            return None
        source, unsaved = documents[uri].source, unsaved_texts(documents.values())
        offset = offset_of(source, at.position.line, at.position.character, self.encoding)
        return await asyncio.to_thread(from_any_thread(definition_at), source, offset, unsaved)

    def _check(self, uri: str, request: CheckRequest) -> None:
        version = self.workspace.get_text_document(uri).version
        self.publisher.check(uri, request, lambda found: self.show(uri, found, version))

    def _diagnostic(self, finding: Finding) -> lsp.Diagnostic:
        return lsp.Diagnostic(
            range=_range(finding.place),
            message=finding.message,
            severity=_SEVERITIES[finding.code[0]] if finding.code else _REMARK,
            code=finding.code,
            source="pbtc",
            related_information=[
                lsp.DiagnosticRelatedInformation(self.location(place), message)
                for message, place in finding.related
            ],
        )

    async def _close_at_exit(self) -> None:
        """Ends the worker processes when the event loop cancels this task, as the server stops."""
        try:
            await asyncio.Future()
        finally:
            await self.publisher.close()


def serve() -> int:
    """Serves LSP until the editor disconnects. The exit status is 0 if it sent a shutdown first."""
    server = Server()
    for method in lsp.TEXT_DOCUMENT_DID_OPEN, lsp.TEXT_DOCUMENT_DID_CHANGE:
        server.feature(method)(_edited)
    server.feature(lsp.INITIALIZED)(_initialized)
    server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)(_closed)
    server.feature(lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES)(_changed_on_disk)
    server.feature(lsp.TEXT_DOCUMENT_HOVER)(_hover)
    server.feature(lsp.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(lsp.SHUTDOWN)(_shut_down)
    server.start_io()
    return 0 if server.was_shut_down else 1


async def _initialized(ls: Server, params: lsp.InitializedParams) -> None:
    """Asks the editor to report changes to files on disk, which LSP only allows dynamically."""
    workspace = ls.client_capabilities.workspace
    watching = workspace and workspace.did_change_watched_files
    if watching and watching.dynamic_registration:
        watchers = [lsp.FileSystemWatcher(pattern) for pattern in _WATCHED]
        options = lsp.DidChangeWatchedFilesRegistrationOptions(watchers)
        wanted = lsp.Registration("pbtc-files", lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        with suppress(JsonRpcException):  # If the editor declines, each edit still rereads them.
            await ls.client_register_capability_async(lsp.RegistrationParams([wanted]))


def _edited(
    ls: Server, params: lsp.DidOpenTextDocumentParams | lsp.DidChangeTextDocumentParams
) -> None:
    ls.refresh(params.text_document.uri)


def _closed(ls: Server, params: lsp.DidCloseTextDocumentParams) -> None:
    ls.publisher.forget(params.text_document.uri)
    ls.show(params.text_document.uri, [])
    ls.refresh(None)


def _changed_on_disk(ls: Server, params: lsp.DidChangeWatchedFilesParams) -> None:
    ls.refresh(None)


async def _hover(ls: Server, params: lsp.HoverParams) -> lsp.Hover | None:
    if not (found := await ls.definition(params)):
        return None
    signature, comment, kind = found.signature, found.comment, ls.hover_format
    if kind == lsp.MarkupKind.Markdown:
        signature = f"```pbt\n{signature}\n```"
        # A comment is plain text, in which `*`, `_` and `<` are mathematics. Backticks are code.
        comment = re.sub(r"(`[^`]*`)|([\\*_<\[])", lambda m: m[1] or f"\\{m[2]}", comment)
    content = lsp.MarkupContent(kind, f"{signature}\n\n{comment}".rstrip())
    return lsp.Hover(content, _range(range_of(found.mention, ls.encoding)))


async def _definition(ls: Server, params: lsp.DefinitionParams) -> lsp.Definition | None:
    if not (found := await ls.definition(params)):
        return None
    places = [ls.location(range_of(at, ls.encoding)) for at in (found.declared, *found.other_files)]
    return places if found.other_files else places[0]


def _shut_down(ls: Server, params: None) -> None:
    ls.was_shut_down = True


def _path(uri: str) -> str:
    """The absolute path of a document's URI. An untitled one is placed in the current folder."""
    return os.path.abspath(to_fs_path(uri) or Path(re.sub(r"\W", "-", uri)))


def _range(place: EditorRange) -> lsp.Range:
    start = lsp.Position(place.line, place.column)
    return lsp.Range(start, lsp.Position(place.end_line, place.end_column))

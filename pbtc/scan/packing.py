"""Pickling a source file with all it imports, for a worker that may not see the same disk."""

import io
import json
import pickle
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from pbtc.check.checker import guarded
from pbtc.diagnostics.errors import PbtError
from pbtc.syntax import tree
from pbtc.syntax.modules import Module, library_module, library_names, own_modules
from pbtc.syntax.reading import read_source
from pbtc.syntax.scopes import nodes_in


@dataclass(frozen=True)
class _Extern:
    """An `extern` operation's declaration, with the text of the Q# file that it names."""

    declaration: tree.Operation
    qsharp: str


def pack(module: Module) -> bytes:
    """Pickles a module and its imports as syntax trees. The standard library is sent by name."""
    library: dict[object, str] = {library_module(name): name for name in library_names()}
    modules = own_modules(module)
    externs = dict(_externs(module, set(library)))
    nodes = (node for one in modules for item in one.items for node in nodes_in(item))
    arms = [node for node in nodes if isinstance(node, tree.Branch | tree.Conditional)]
    packed = io.BytesIO()

    class Packer(pickle.Pickler):
        def persistent_id(self, obj: Any) -> str | _Extern | None:
            return library.get(obj) if isinstance(obj, Module) else externs.get(id(obj))

    with guarded(None):
        # Inner parts come first, so that pickle does not recurse along a chain.
        Packer(packed).dump([*reversed(arms), *modules])
    return packed.getvalue()


def unpack(packed: bytes, folder: Path) -> Module:
    """Unpickles a packed source file, and writes any handwritten Q# of it under `folder`."""

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, pid: str | _Extern) -> Module | tree.Operation:
            if isinstance(pid, str):
                return library_module(pid)
            file = pid.declaration.qsharp_file
            assert file
            # A folder each, as two files may share a name.
            path = folder / str(len(list(folder.iterdir()))) / Path(file.text).name
            path.parent.mkdir()
            path.write_text(pid.qsharp, encoding="utf-8")
            return replace(pid.declaration, qsharp_file=replace(file, text=str(path)))

    module: Module = Unpacker(io.BytesIO(packed)).load()[-1]
    return module


def digest(module: Module) -> str:
    """A hash of a module's source text, its imports and its `extern` Q# files."""
    texts = [one.source.text for one in _modules(module, set())]
    texts += (extern.qsharp for _, extern in _externs(module, set()))
    return sha256(json.dumps(texts).encode()).hexdigest()


def _externs(module: Module, seen: set[object]) -> Iterator[tuple[int, _Extern]]:
    for one in _modules(module, seen):
        for node in one.declarations.values():
            if isinstance(node, tree.Operation) and node.qsharp_file:
                # An unreadable file is an error only if it is used, which the checker decides.
                with suppress(PbtError):
                    text = read_source(one.folder / node.qsharp_file.text).text
                    yield id(node), _Extern(replace(node), text)


def _modules(module: Module, seen: set[object]) -> Iterator[Module]:
    """The module and its transitive imports, without going through those already `seen`."""
    pending = [module]
    while pending:
        if (one := pending.pop()) is module or one not in seen:
            seen.add(one)
            yield one
            pending += reversed(one.imports)

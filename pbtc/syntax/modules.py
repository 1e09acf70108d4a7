"""A parsed file together with the files that it imports."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from threading import RLock

from pbtc.diagnostics.errors import Code, Diagnostic, Note, PbtError, did_you_mean, error
from pbtc.diagnostics.source import Source
from pbtc.files.bundled import STANDARD_LIBRARY
from pbtc.stack import recursive
from pbtc.syntax import tree
from pbtc.syntax.hints.names import PYTHON_IMPORT_HELP, PYTHON_MODULES
from pbtc.syntax.parser import parse, parse_once
from pbtc.syntax.reading import read_source, source_of

_library_lock = RLock()


@dataclass(frozen=True, eq=False)
class Module:
    """One parsed file, with the files that it imports. Modules compare by identity."""

    source: Source
    folder: Path
    declarations: dict[str, tree.Declaration]
    imports: tuple[Module, ...]
    protocol: tree.Protocol | None

    @property
    def items(self) -> list[tree.Item]:
        """The module's declarations, followed by its protocol if it has one."""
        return [*self.declarations.values(), *([self.protocol] if self.protocol else [])]

    @property
    def visible(self) -> dict[str, tree.Declaration]:
        """The declaration of each name in scope: its own, then its imports', then the library's."""
        homes = [*sorted(self.imports, key=is_library, reverse=True), self]
        return {name: node for home in homes for name, node in home.declarations.items()}


@dataclass
class _Files:
    """An editor's unsaved texts and the modules loaded so far, both by resolved path."""

    unsaved: Mapping[Path, str] = field(default_factory=dict)
    loaded: dict[Path, Module] = field(default_factory=dict)


def load_module(path: Path) -> Module:
    source = read_source(path)
    return _module(source, path.parent, (path.resolve(),), _Files())


def module_of(source: Source, folder: Path) -> Module:
    return _module(source, folder, (), _Files())


def edited_module(source: Source, path: Path, unsaved: Mapping[Path, str]) -> Module:
    """The module for an editor's buffer at `path`. Imports prefer the `unsaved` texts."""
    return _module(source, path.parent, (path.resolve(),), _Files(unsaved))


def imported_source(item: tree.Import, folder: Path, unsaved: Mapping[Path, str]) -> Source:
    path = folder / item.path
    # `realpath` takes a loop of links, and only a null character stops it.
    if unsaved and "\0" not in item.path and (real := Path(os.path.realpath(path))) in unsaved:
        return source_of(unsaved[real], str(path))
    return read_source(path, item.span)


def library_module(name: str) -> Module:
    # Modules are compared by identity, and `cache` alone lets two threads each make their own.
    with _library_lock:
        return _library_module(name)


@cache
def _library_module(name: str) -> Module:
    source = read_source(STANDARD_LIBRARY / f"{name}.pbt", name=f"std/{name}.pbt")
    source, items = parse_once(f"std.{name}", source)
    return _linked(source, items, STANDARD_LIBRARY, (), _Files())


def is_library(module: Module) -> bool:
    return module.folder is STANDARD_LIBRARY


def own_modules(root: Module) -> list[Module]:
    """`root` and its imports outside the standard library, each after those that it imports."""
    found: dict[Module, None] = {}

    @recursive
    def visit(module: Module) -> None:
        for other in module.imports:
            if other not in found and not is_library(other):
                visit(other)
        found[module] = None

    visit(root)
    return list(found)


def library_home(name: str) -> str | None:
    """The file of the standard library that declares `name`, if any."""
    return next((f for f in library_names() if name in library_module(f).declarations), None)


def library_names() -> list[str]:
    return sorted(path.stem for path in STANDARD_LIBRARY.glob("*.pbt"))


@recursive
def _module(source: Source, folder: Path, importers: tuple[Path, ...], files: _Files) -> Module:
    return _linked(source, parse(source), folder, importers, files)


def _linked(
    source: Source,
    items: tuple[tree.Item, ...],
    folder: Path,
    importers: tuple[Path, ...],
    files: _Files,
) -> Module:
    declarations: dict[str, tree.Declaration] = {}
    imports: list[Module] = []
    protocol = None
    errors = []
    for item in items:
        if isinstance(item, tree.Import) and item.from_library:
            imports += library_imports(item)
        elif isinstance(item, tree.Import):
            imports.append(_from_file(item, folder, importers, files))
        elif isinstance(item, tree.Protocol):
            if protocol:
                first = (Note("the first is here", protocol.span),)
                message = "a file can declare only one protocol"
                errors.append(Diagnostic(Code.PROTOCOL, message, item.span, notes=first))
            protocol = item
        elif (earlier := declarations.setdefault(item.name.text, item)) is not item:
            first = (Note("it is first declared here", earlier.name.span),)
            message = f"`{item.name.text}` is declared twice"
            errors.append(Diagnostic(Code.DUPLICATE_NAME, message, item.name.span, notes=first))
    if errors:
        raise PbtError(*errors)
    return Module(source, folder, declarations, tuple(dict.fromkeys(imports)), protocol)


def library_imports(item: tree.Import) -> list[Module]:
    known = {f"std.{name}": [name] for name in library_names()} | {"std": library_names()}
    if item.path in PYTHON_MODULES:
        raise error(Code.IMPORT, f"`{item.path}` is Python's", item.span, help=PYTHON_IMPORT_HELP)
    if item.path not in known:
        raise error(
            Code.IMPORT,
            f"the standard library has no `{item.path}`",
            item.span,
            help=did_you_mean(item.path, known) or 'a file of your own goes in quotes: "name.pbt"',
        )
    return [library_module(name) for name in known[item.path]]


def _from_file(
    item: tree.Import, folder: Path, importers: tuple[Path, ...], files: _Files
) -> Module:
    path = folder / item.path
    source = imported_source(item, folder, files.unsaved)
    real = path.resolve()
    if real in importers:
        cycle = " → ".join(step.name for step in (*importers[importers.index(real) :], real))
        hint = "move what both files need into a third"
        raise error(Code.IMPORT, f"these imports form a cycle: {cycle}", item.span, help=hint)
    if real not in files.loaded:
        files.loaded[real] = _module(source, path.parent, (*importers, real), files)
    return files.loaded[real]

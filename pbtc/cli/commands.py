"""`pbtc check`, and `pbtc lsp`, which runs the same checks in an editor."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from pbtc.cli import flags
from pbtc.cli.terminal import progress, show
from pbtc.cli.usage import Command
from pbtc.diagnostics.errors import missing_extra


@click.command(cls=Command)
@flags.spec
@flags.single
def check(spec: Path, defines: Sequence[str], as_json: bool, **options: Any) -> None:
    """Check SPEC's names, types, ranges and reversibility."""
    with progress():
        result = flags.loaded(spec, defines).check(**flags.given(options))
    show(result, as_json)


@click.command(cls=Command)
@click.option("--stdio", is_flag=True, help="Changes nothing. Some editors always pass it.")
def lsp(stdio: bool) -> None:
    """Serve an editor by the Language Server Protocol, on standard input and output."""
    try:
        from pbtc.editor.server import serve
    except ImportError as failure:
        raise missing_extra("`pbtc lsp` needs pygls", "lsp", "pygls>=2,<4") from failure
    raise click.exceptions.Exit(serve())

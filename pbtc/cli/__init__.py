"""The `pbtc` command: a thin layer over the Python API."""

import gc
import io
import json
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from pbtc import limits
from pbtc.cli import build, commands, report, samples, scannable, submit
from pbtc.cli.terminal import BAD_INPUT, INTERRUPTED, exit_status
from pbtc.cli.usage import usage_error
from pbtc.diagnostics.errors import Code, PbtError, PbtWarning, error


@click.group(
    commands=[
        commands.check,
        build.build,
        scannable.run,
        scannable.verify,
        scannable.estimate,
        scannable.theory,
        report.report,
        submit.submit,
        samples.samples,
        commands.lsp,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="pbtc", prog_name="pbtc")
def pbtc() -> None:
    """Compile reversible arithmetic and port-based teleportation to Q# and QIR."""


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # The compiler makes millions of small objects and frees few, so collecting often is wasted.
    gc.set_threshold(100_000)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    json_keys: dict[str, Any] = {}  # Those that every command's JSON gains, through `show`.
    try:
        with _showing_warnings(json_keys):
            return int(pbtc.main(arguments, "pbtc", standalone_mode=False, obj=json_keys) or 0)
    except click.Abort:
        click.echo("interrupted", err=True)
        return INTERRUPTED
    except click.exceptions.NoArgsIsHelpError as failure:
        failure.show()
        return BAD_INPUT
    except click.UsageError as failure:
        refusal = usage_error(failure, arguments)
    except MemoryError:
        refusal = error(Code.LIMIT, "out of memory", help="use smaller parameters")
    except PbtError as failure:
        refusal = failure
    click.echo(str(refusal), err=True)
    if "--json" in arguments:
        listed = [mistake.as_dict() for mistake in refusal.diagnostics[: limits.SHOWN_ERRORS]]
        click.echo(json.dumps({"ok": False, "errors": listed, **json_keys}))
    return exit_status(refusal)


@contextmanager
def _showing_warnings(json_keys: dict[str, Any]) -> Iterator[None]:
    """Prints each warning about a file as soon as it is read, and keeps it for the JSON."""
    usual = warnings.showwarning

    def show(message: Warning | str, *others: Any, **keywords: Any) -> None:
        if isinstance(message, PbtWarning):
            click.echo(f"{message}\n", err=True)
            json_keys.setdefault("warnings", []).append(message.diagnostic.as_dict())
        else:
            usual(message, *others, **keywords)

    with warnings.catch_warnings(action="always", category=PbtWarning):
        warnings.showwarning = show
        yield

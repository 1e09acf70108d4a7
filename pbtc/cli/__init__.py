"""The `pbtc` command: a thin layer over the Python API."""

import gc
import io
import json
import sys
from collections.abc import Sequence

import click

from pbtc import limits
from pbtc.cli import build, commands, report, samples, scannable, submit
from pbtc.cli.terminal import BAD_INPUT, INTERRUPTED, exit_status
from pbtc.diagnostics.errors import Code, PbtError, error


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
    try:
        return int(pbtc.main(arguments, "pbtc", standalone_mode=False) or 0)
    except click.Abort:
        click.echo("interrupted", err=True)
        return INTERRUPTED
    except click.exceptions.NoArgsIsHelpError as failure:
        failure.show()
        return BAD_INPUT
    except click.UsageError as failure:
        hint = f"see `{failure.ctx.command_path if failure.ctx else 'pbtc'} --help`"
        return _refused(error(Code.OPTION, failure.format_message(), help=hint), arguments)
    except MemoryError:
        return _refused(
            error(Code.LIMIT, "out of memory", help="use smaller parameters"), arguments
        )
    except PbtError as failure:
        return _refused(failure, arguments)


def _refused(failure: PbtError, arguments: list[str]) -> int:
    click.echo(str(failure), err=True)
    if "--json" in arguments:
        listed = [mistake.as_dict() for mistake in failure.diagnostics[: limits.SHOWN_ERRORS]]
        click.echo(json.dumps({"ok": False, "errors": listed}))
    return exit_status(failure)

"""The `pbtc` command: a thin layer over the Python API."""

import atexit
import gc
import json
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import click

from pbtc import limits
from pbtc.cli import build, commands, experiment, report, samples, scannable, submit
from pbtc.cli.streams import with_checked_streams
from pbtc.cli.terminal import BAD_INPUT, INTERRUPTED, exit_status, print_above_progress
from pbtc.cli.usage import usage_error
from pbtc.diagnostics.errors import Code, Diagnostic, PbtError, error, out_of_memory
from pbtc.diagnostics.warn import warnings_sent_to
from pbtc.workers.child import with_room_for_frames


@click.group(
    commands=[
        commands.check,
        build.build,
        scannable.run,
        scannable.verify,
        scannable.estimate,
        scannable.theory,
        report.report,
        experiment.experiment,
        experiment.analyze,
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
    words = list(sys.argv[1:] if arguments is None else arguments)
    # The compiler makes millions of small objects and frees few, so collecting often is wasted.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # Python would collect them all once more on its way out.
    return with_room_for_frames(with_checked_streams, partial(_run, words))


def _run(arguments: list[str]) -> int:
    json_keys: dict[str, Any] = {}  # Keys that `show` adds to every command's JSON.

    def show_warning(warning: Diagnostic) -> None:
        print_above_progress(f"{warning}\n")
        json_keys.setdefault("warnings", []).append(warning.as_dict())

    try:
        with warnings_sent_to(show_warning):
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
        refusal = out_of_memory()
    except OSError as failure:  # Such as a full disk under the temporary folder.
        place = f"{failure.filename}: " if failure.filename else ""
        refusal = error(Code.OUTPUT, f"{place}{failure.strerror or failure}")
    except PbtError as failure:
        refusal = failure
    click.echo(str(refusal), err=True)
    if "--json" in arguments:
        listed = [one.as_dict() for one in refusal.diagnostics[: limits.SHOWN_ERRORS]]
        click.echo(json.dumps({"ok": False, "errors": listed, **json_keys}))
    return exit_status(refusal)

"""`pbtc report`: write an HTML page of charts about a protocol or an operation."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from pbtc.cli import flags
from pbtc.cli.terminal import FAILED, progress, show_written, stoppable
from pbtc.cli.usage import Command
from pbtc.files.output import HTML_COMMENT, check_replaceable


@click.command(cls=Command)
@flags.spec
@click.option("-o", "path", type=flags.PATH, help="Where to write. Default: build/NAME.html.")
@flags.physical_model
@flags.machine_noise
@flags.pair_noise
@flags.single
def report(
    spec: Path, path: Path | None, defines: Sequence[str], as_json: bool, **options: Any
) -> None:
    """Write one HTML page with charts of SPEC's fidelity, cost and circuit.

    With no rate given, the noise is that of --noise-2q 1e-3 --noise-1q 3e-5.
    """
    path = path or Path("build", f"{spec.stem}.html")
    check_replaceable(path, HTML_COMMENT)
    with progress(), stoppable():
        result = flags.loaded(spec, defines).report(**flags.given(options))
    result.write(path)
    show_written(result, path, as_json)
    if not result.ok:
        raise click.exceptions.Exit(FAILED)

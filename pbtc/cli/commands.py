"""`check`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from pbtc.cli import flags
from pbtc.cli.terminal import progress, show


@click.command()
@flags.spec
@flags.defines
@flags.circuit
@flags.as_json
def check(spec: Path, defines: Sequence[str], as_json: bool, **options: Any) -> None:
    """Check SPEC's names, types, ranges and reversibility."""
    with progress():
        result = flags.loaded(spec, defines).check(**flags.given(options))
    show(result, as_json)

"""`pbtc samples`: copy out the samples that come with pbtc."""

import os
from pathlib import Path

import click

from pbtc.cli.usage import Command
from pbtc.diagnostics.errors import Code, error
from pbtc.files.atomic import change_files
from pbtc.files.bundled import bundled


@click.command(cls=Command)
@click.argument("folder", default="samples", type=click.Path(file_okay=False, path_type=Path))
def samples(folder: Path) -> None:
    """Copy the samples and a notebook into FOLDER (default: samples). Existing files are kept."""
    sources = sorted(p for p in bundled("samples").iterdir() if p.suffix in (".pbt", ".ipynb"))
    shown = click.format_filename(folder)
    try:
        kept = [source.name for source in sources if os.path.lexists(folder / source.name)]
        new = {folder / s.name: s.read_bytes() for s in sources if s.name not in kept}
        if new:
            change_files(folder, new)
    except OSError as failure:
        raise error(Code.OUTPUT, f"cannot write {shown}: {failure.strerror}") from failure
    click.echo(f"Copied {len(new)} of {len(sources)} samples to {shown}")
    if kept:
        click.echo(f"Already there, and left as they are: {', '.join(kept)}")

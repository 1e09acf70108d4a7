"""`pbtc experiment` and `pbtc analyze`: from a protocol to a set of circuits, and to a verdict."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from pbtc.certify.analysis import Analysis
from pbtc.certify.analyze import analyze as analyze_counts
from pbtc.certify.circuit_files import suffixes
from pbtc.certify.counts.forms import TOOLS
from pbtc.certify.experiment import default_folder
from pbtc.certify.record import folder_of
from pbtc.certify.shots import AUTO
from pbtc.cli import flags
from pbtc.cli.terminal import progress, show, show_written
from pbtc.cli.usage import Command
from pbtc.commands.simulation import DEFAULT_SHOTS
from pbtc.diagnostics.errors import PbtError

_PLOT = "analysis.svg"


@click.command(cls=Command)
@flags.spec
@click.option(
    "-o", "output", type=flags.PATH, help="The folder to write. Default: build/NAME-experiment."
)
@click.option(
    "--emit", metavar="|".join(suffixes()), help="The circuits' format. Default: qasm, OpenQASM 3."
)
@click.option(
    "--reference",
    is_flag=True,
    help="Teleport half of a Bell pair, with a circuit for each basis rather than each state.",
)
@click.option("--no-barriers", is_flag=True, help="Leave the barriers out, as Cirq refuses them.")
@flags.register_bits
@click.option(
    "--search",
    type=flags.REAL,
    metavar="SECONDS",
    help="Search this long for a smaller measurement, and as long for a resource state.",
)
@click.option(
    "--backend",
    metavar="NAME",
    help="Also run the circuits through Qiskit and analyse them: aer, a fake device such as "
    "FakeMarrakesh, ibm_NAME, or package.Provider:NAME.",
)
@click.option(
    "--shots",
    metavar=f"N|{AUTO}",
    help=f"Shots of each circuit; {AUTO} takes the fewest that certify nine times in ten. "
    f"Default: {DEFAULT_SHOTS}.",
)
@click.option("--seed", type=flags.WHOLE, help="The seed of the search, routing and simulation.")
@flags.confidence
@flags.machine_noise
@flags.single
def experiment(
    spec: Path,
    output: Path | None,
    shots: str | None,
    defines: Sequence[str],
    as_json: bool,
    **options: Any,
) -> None:
    """Write the circuits that test SPEC's protocol against the classical bound."""
    output = output or default_folder(spec.name)
    if shots is not None:
        options["shots"] = shots
        with suppress(click.BadParameter):
            options["shots"] = flags.WHOLE.convert(shots, None, None)
    with progress():
        result = flags.loaded(spec, defines).experiment(output, **flags.given(options))
    if isinstance(result, Analysis):
        show_analysis(result, output, as_json, path=str(output))
    else:
        show_written(result, output, as_json)


@click.command(cls=Command)
@click.argument("folder", metavar="DIR", type=flags.PATH)
@click.argument("counts", required=False, type=flags.PATH)
@click.option(
    "--format",
    metavar="|".join(TOOLS),
    help="Whose order of bits the counts have, if the file does not tell. Default: qiskit.",
)
@flags.confidence
@click.option("--plot", type=flags.PATH, help=f"Where to write the plot. Default: DIR/{_PLOT}.")
@flags.as_json
def analyze(
    folder: Path, counts: Path | None, plot: Path | None, as_json: bool, **options: Any
) -> None:
    """Say whether COUNTS from the experiment in DIR beat the classical bound.

    COUNTS is a JSON file with each circuit's counts by its name, or a folder with a file for each.
    Default: DIR/counts.json.
    """
    with progress():
        result = analyze_counts(folder, counts, plot=plot, **flags.given(options))
    show_analysis(result, folder_of(folder), as_json, plot)


def show_analysis(
    result: Analysis, folder: Path, as_json: bool, plot: Path | None = None, **more: Any
) -> None:
    """Prints an analysis. Unless its `plot` is written, that goes to the folder if it can."""
    if plot is None:
        try:
            result.write_plot(folder / _PLOT)
            plot = folder / _PLOT
        except PbtError as failure:
            click.echo(f"note: there is no plot: {failure.diagnostics[0].message}", err=True)
    show(result, as_json, plot=plot and str(plot), **more)
    if plot and not as_json:
        click.echo(f"\nThe plot is in {click.format_filename(plot)}.")

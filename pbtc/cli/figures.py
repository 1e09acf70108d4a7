"""`verify`, `estimate` and `theory`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from pbtc.backends.estimator import DEFAULT_BUDGET, DEFAULT_HARDWARE, HARDWARE
from pbtc.cli import flags
from pbtc.cli.terminal import progress, show, stoppable


@click.command()
@flags.spec
@flags.defines
@flags.circuit
@flags.as_json
def verify(spec: Path, defines: Sequence[str], as_json: bool, **options: Any) -> None:
    """Hold the simulated circuit against theory, or operations against the interpreter."""
    with progress(), stoppable():
        result = flags.loaded(spec, defines).verify(**flags.given(options))
    show(result, as_json)
    if not result.ok:
        raise click.exceptions.Exit(1)


@click.command()
@flags.spec
@click.option(
    "--hardware",
    metavar="MODEL",
    help=f"One of {', '.join(HARDWARE)}. Default: {DEFAULT_HARDWARE}.",
)
@click.option(
    "--budget",
    type=float,
    metavar="P",
    help=f"The chance that error correction may fail. Default: {DEFAULT_BUDGET}.",
)
@flags.defines
@flags.circuit
@flags.as_json
def estimate(spec: Path, defines: Sequence[str], as_json: bool, **options: Any) -> None:
    """Count the circuit's qubits and gates, and its physical qubits and runtime."""
    with progress():
        result = flags.loaded(spec, defines).estimate(**flags.given(options))
    show(result, as_json)


@click.command()
@flags.spec
@click.option("--fidelity", type=float, metavar="X", help="Find the fewest ports with F ≥ X.")
@click.option("--success", type=float, metavar="X", help="Find the fewest ports with p ≥ X.")
@flags.defines
@flags.as_json
def theory(spec: Path, defines: Sequence[str], as_json: bool, **goals: Any) -> None:
    """Give the protocol's fidelity F and success probability p from the closed forms."""
    with progress():
        result = flags.loaded(spec, defines).theory(**goals)
    show(result, as_json)

"""`check` and `run`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from pbtc.backends.readout import RunResult
from pbtc.cli import flags
from pbtc.cli.terminal import progress, show, stoppable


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


@click.command()
@flags.spec
@click.option("--shots", type=int, default=1000, show_default=True)
@click.option("--seed", type=int, help="Makes the shots, and a random state, repeatable.")
@click.option(
    "--noise",
    type=float,
    default=0.0,
    metavar="P",
    help="The chance of a depolarising error on each qubit of each gate and measurement.",
)
@flags.defines
@flags.state
@flags.values
@click.option(
    "--show",
    "shown",
    multiple=True,
    metavar="REGISTER,…",
    help="Sum an operation's counts over its other registers.",
)
@flags.circuit
@flags.as_json
def run(
    spec: Path,
    defines: Sequence[str],
    values: Sequence[str],
    shown: Sequence[str],
    as_json: bool,
    **options: Any,
) -> None:
    """Simulate SPEC's protocol, or one operation, on the Q# simulator."""
    with progress(), stoppable():
        loaded = flags.loaded(spec, defines)
        names = [name.strip() for text in shown for name in text.split(",")]
        result = loaded.run(
            values=flags.register_values(values), show=names, **flags.given(options)
        )
        ideal = loaded.theory() if isinstance(result, RunResult) else None
    if ideal is None:
        show(result, as_json)
        return
    # Theory's is the mean over all joint states, and several copies of one state are not average.
    state_fidelity = ideal.state_fidelity if ideal.inputs == 1 else None
    show(result, as_json, expected={"success": ideal.success, "state_fidelity": state_fidelity})
    if not as_json:
        fidelity = "" if state_fidelity is None else f", state fidelity {state_fidelity:.4f}"
        source = "Theory, without noise" if options["noise"] else "Theory"
        click.echo(f"\n{source}: success {ideal.success:.4f}{fidelity}")

"""`pbtc run`, `verify`, `estimate` and `theory`, each at one point or as a parameter scan."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Literal

import click

from pbtc.backends.estimator import FACTORIES
from pbtc.cli import flags, ranges
from pbtc.cli.scan_output import explain_errors, print_csv, scan_status
from pbtc.cli.terminal import FAILED, progress, scan_progress, show, stoppable
from pbtc.cli.usage import Command
from pbtc.commands.port_search import warn_of_idle_ports
from pbtc.commands.simulation import DEFAULT_SHOTS
from pbtc.diagnostics.command_line import command_line
from pbtc.diagnostics.errors import Code, error
from pbtc.driver.idle_flags import warn_of_no_effect
from pbtc.driver.options import Options, as_flags
from pbtc.driver.program import Program
from pbtc.lint.find import warned
from pbtc.noise.model import KEYWORDS
from pbtc.results.protocol_run import ProtocolRun
from pbtc.scan.columns import json_of
from pbtc.scan.output.csv_text import whole_csv
from pbtc.scan.run import run_scan
from pbtc.scan.signals import graceful_termination, uninterrupted
from pbtc.syntax.modules import load_module


@click.command(cls=Command)
@flags.spec
@click.option(
    "--shots",
    type=flags.WHOLE,
    default=DEFAULT_SHOTS,
    show_default=True,
    help="Under gate, readout or pair noise, also the most Monte Carlo trajectories.",
)
@click.option("--seed", type=flags.WHOLE, help="Makes the shots, and a random state, repeatable.")
@flags.machine_noise
@click.option(
    "--noise",
    type=flags.REAL,
    metavar="P",
    help="Instead of those three: the probability of a depolarising error on each qubit of each Q# "
    "gate and measurement.",
)
@flags.pair_noise
@flags.state
@flags.values
@click.option(
    "--show",
    "shown",
    multiple=True,
    metavar="REGISTER,…",
    help="Show only these registers of an operation, and marginalise over the others.",
)
@flags.scan
def run(values: Sequence[str], shown: Sequence[str], **arguments: Any) -> None:
    """Simulate SPEC's protocol, or one operation, with or without noise."""
    names = [name.strip() for text in shown for name in text.split(",")]
    _run_command("run", values=flags.register_values(values), show=names, **arguments)


@click.command(cls=Command)
@flags.spec
@flags.scan
def verify(**arguments: Any) -> None:
    """Compare the simulated circuit with theory, or operations with the interpreter."""
    _run_command("verify", **arguments)


@click.command(cls=Command)
@flags.spec
@flags.goals
@flags.physical_model
@click.option(
    "--factory",
    metavar="|".join(FACTORIES),
    help="Use only this family of magic-state factories. Default: the best of all.",
)
@click.option(
    "--experiment",
    is_flag=True,
    default=None,
    help="Also count the circuit that is exported as OpenQASM or base-profile QIR, which is "
    "optimised if it is small. The default goal is then gates.",
)
@flags.scan
def estimate(**arguments: Any) -> None:
    """Count the circuit's qubits and gates, and its physical qubits and runtime.

    Given a figure to reach, it finds the fewest ports that do so after the circuit's own error.
    """
    _run_command("estimate", **arguments)


@click.command(cls=Command)
@flags.spec
@flags.goals
@flags.pair_noise
@flags.scan
def theory(**arguments: Any) -> None:
    """Give the protocol's fidelity F and success probability p from the closed forms.

    They are the same for every circuit, so the flags that choose one change nothing here.
    """
    circuit = flags.given({name: arguments.pop(name) for name in vars(Options())})
    if Options(**circuit).op is not None:
        defines = flags.assignments("-D", arguments["defines"])
        command = command_line("verify", arguments["spec"], defines, as_flags(circuit))
        hint = f"`{command}` checks an operation"
        raise error(Code.OPTION, "`theory` is about a protocol, so it takes no `--op`", help=hint)
    warn_of_no_effect(as_flags(circuit), "theory's figures are the same for every circuit")
    _run_command("theory", **arguments)


def _run_command(
    command: Literal["estimate", "theory", "verify", "run"],
    spec: Path,
    defines: Sequence[str],
    jobs: int | None,
    scheduler: str | None,
    output: Path | None,
    as_csv: bool,
    as_json: bool,
    **options: Any,
) -> None:
    if as_csv and as_json:
        raise error(Code.OPTION, "give only one of `--csv` and `--json`")
    texts, options = flags.assignments("-D", defines), flags.given(options)
    several = any(map(ranges.is_scan, texts.values()))
    if several or as_csv or scheduler is not None or output:
        over = {name: ranges.values(name, text) for name, text in texts.items()}
        # A single point's error is the command's, and then there is no row.
        streamed = print_csv if as_csv and several else None
        with graceful_termination():
            with scan_progress():
                # Not `load`, which would check the file at defaults that no point may have.
                program = Program(warned(load_module(spec)), {})
                warn_of_idle_ports(program, texts, options)
                scan = run_scan(program, command, over, options, jobs, scheduler, output, streamed)
            if not several and scan.points and scan.points[0].error:
                raise scan.points[0].error
            if several or as_csv or scan.unfinished:
                with uninterrupted():
                    explain_errors(scan)
                    if not as_csv:
                        show(scan, as_json)
                    elif not streamed:
                        print_csv(whole_csv(scan.points))
                raise click.exceptions.Exit(scan_status(scan))
        result = scan.points[0].result
        assert result
    else:
        warn_of_no_effect(["jobs"] if jobs else [], "it is for a scan, such as `-D n=2..8`")
        with progress(), stoppable() if command in ("run", "verify") else nullcontext():
            loaded = flags.loaded(spec, defines)
            warn_of_idle_ports(loaded._program, texts, options)
            result = getattr(loaded, command)(**options)
    show(result, as_json, **json_of(result))
    if isinstance(result, ProtocolRun) and not as_json:
        _show_theory(result, any(options.get(name) for name in ("noise", *KEYWORDS)))
    if not getattr(result, "ok", True):
        raise click.exceptions.Exit(FAILED)


def _show_theory(result: ProtocolRun, is_noisy: bool) -> None:
    success, state_fidelity = result.expected["success"], result.expected["state_fidelity"]
    fidelity = "" if state_fidelity is None else f", state fidelity {state_fidelity:.4f}"
    source = "Theory, without noise" if is_noisy else "Theory"
    source = "Theory, with the noisy pairs alone" if result.pair_noise else source
    if success is not None:
        click.echo(f"\n{source}: success {success:.4f}{fidelity}")

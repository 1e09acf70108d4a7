"""`run`: sampled shots of a protocol or of one operation."""

from collections.abc import Mapping, Sequence
from typing import Any

from pbtc.commands import inputs, simulation
from pbtc.commands.interface import interface_of
from pbtc.diagnostics.errors import Code, error
from pbtc.driver.compilation import compiled
from pbtc.driver.program import Program
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.results.operation_run import OperationRun
from pbtc.results.protocol_run import ProtocolRun


def run(
    program: Program,
    options: Mapping[str, Any],
    sampling: simulation.Sampling,
    state: inputs.QuditState = "+",
    values: Mapping[str, Any] | None = None,
    show: Sequence[str] = (),
) -> ProtocolRun | OperationRun:
    """Simulates a program: by Monte Carlo trajectories under gate error rates, or else on qdk."""
    compilation = (compiled_for_base if sampling.machine else compiled)(program, options)
    if sampling.pairs and not compilation.declaration:
        hint = "an operation has no pairs; `--noise-2q` and `--noise-1q` act on its gates"
        raise error(Code.OPTION, "`--pair-noise` is about a protocol", help=hint)
    interface = interface_of(compilation, state, values, show, sampling.seed)
    amplitudes = interface.amplitudes()
    experiment = Experiment(compilation, interface.start)
    if sampling.machine:
        trajectories, notes = simulation.trajectories_of(experiment, amplitudes, sampling)
        return interface.from_trajectories(trajectories, sampling, notes)
    shots, notes = simulation.qsharp_shots(experiment, amplitudes, sampling)
    return interface.from_shots(shots, sampling, notes)

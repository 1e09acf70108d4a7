"""The public API's main class: a source file with its parameters, and a method per command."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Never, Unpack

from pbtc.backends.estimator import DEFAULT_BUDGET, DEFAULT_HARDWARE, PhysicalModel
from pbtc.certify.analysis import Analysis
from pbtc.certify.analyze import analyze
from pbtc.certify.confidence import DEFAULT_CONFIDENCE
from pbtc.certify.experiment import choices_of, experiment
from pbtc.certify.experiment_set import ExperimentSet
from pbtc.certify.shots import running_of
from pbtc.commands import inputs
from pbtc.commands.build import build_file, build_project, build_qir, qasm_format
from pbtc.commands.built import CircuitFile, Project, Qasm, Qir
from pbtc.commands.check import Checked, check
from pbtc.commands.estimate import Estimate, is_physical, warn_of_idle_factory
from pbtc.commands.port_search import FIGURES, goals_of, smallest_protocol
from pbtc.commands.run import run
from pbtc.commands.simulation import DEFAULT_SHOTS, sampling_of
from pbtc.commands.smallest_circuit import smallest_circuit
from pbtc.commands.theory import Theory
from pbtc.commands.verify import verify
from pbtc.commands.verify_operations import OperationVerification
from pbtc.commands.verify_protocol import Verification
from pbtc.diagnostics import arguments
from pbtc.diagnostics.warn import without_repeats
from pbtc.driver.compilation import compiled
from pbtc.driver.idle_flags import warn_of_idle_flags, warn_of_idle_side
from pbtc.driver.options import CircuitOptions
from pbtc.driver.parameters import parameter_values
from pbtc.driver.program import Program
from pbtc.driver.threads import from_any_thread
from pbtc.jobs.job import Job, submit
from pbtc.jobs.plan import plan
from pbtc.lint.find import warned
from pbtc.noise import pairs
from pbtc.noise.model import noise_of
from pbtc.report import Report, report
from pbtc.results.operation_run import OperationRun
from pbtc.results.protocol_run import ProtocolRun
from pbtc.scan.result import Scan
from pbtc.scan.run import run_scan
from pbtc.syntax.modules import Module, load_module, module_of
from pbtc.syntax.reading import source_of

Number = int | float | Fraction


class ScanOptions(CircuitOptions, total=False):
    """The keywords that `Spec.scan` passes on to the command at each point."""

    hardware: str
    budget: float
    factory: str | None
    physical: bool
    experiment: bool
    fidelity: float | None
    state_fidelity: float | None
    success: float | None
    shots: int
    seed: int | None
    state: inputs.QuditState
    noise: float
    noise_2q: float | None
    noise_1q: float | None
    noise_readout: float | None
    pair_noise: str | None
    pair_noise_side: str | None
    values: Mapping[str, Any] | None
    show: Sequence[str]


@from_any_thread
def load(path: str | PathLike[str], /, **parameters: Number) -> Spec:
    """Reads a `.pbt` file. Keywords override its parameters, as `-D` does."""
    module = warned(load_module(arguments.path("`path`", path)))
    return Spec(module, {}).with_parameters(**parameters)


@from_any_thread
def loads(text: str, /, **parameters: Number) -> Spec:
    """`load` for source text. Its imports are found from the current folder."""
    source = source_of(arguments.text("`text`", text, "source text, as a string"), "spec.pbt")
    return Spec(warned(module_of(source, Path())), {}).with_parameters(**parameters)


@dataclass(frozen=True, repr=False)
class Spec:
    """A `.pbt` file with its parameters set, made by `load`, with a method for each command.

    Each method raises `PbtError` for an error in the file or in an argument.
    """

    _module: Module
    parameters: Mapping[str, int | Fraction]

    @property
    def name(self) -> str:
        """The path that the `.pbt` file was loaded from."""
        return self._program.name

    @from_any_thread
    def __repr__(self) -> str:
        settings = (f"{name}={value}" for name, value in parameter_values(self._program).items())
        return f"Spec({', '.join([repr(self.name), *settings])})"

    @from_any_thread
    def with_parameters(self, /, **parameters: Number) -> Spec:
        program = self._program.with_parameters(parameters)
        compiled(program, {})  # Refuses a parameter that the file lacks, and unknown names.
        return replace(self, parameters=program.parameters)

    @from_any_thread
    def check(self, **options: Unpack[CircuitOptions]) -> Checked:
        """Checks the file's operations and its protocol, without making gates."""
        with without_repeats() as issued:
            checked = check(compiled(self._given(options), options))
        return replace(checked, warnings=(*checked.warnings, *issued))

    @from_any_thread
    def build(
        self, *, state: inputs.QuditState = "+", **options: Unpack[CircuitOptions]
    ) -> Project:
        """Compiles to a Q# project, whose `Experiment` teleports `state`."""
        return build_project(compiled(self._given(options, state), options), state)

    @from_any_thread
    def qir(
        self,
        *,
        profile: str | None = None,
        target: str | None = None,
        state: inputs.QuditState = "+",
        values: Mapping[str, Any] | None = None,
        **options: Unpack[CircuitOptions],
    ) -> Qir:
        """Compiles to QIR that teleports `state`, or applies an operation to `values`."""
        return build_qir(self._given(options, state), options, profile, target, state, values)

    @from_any_thread
    def qasm(
        self,
        *,
        version: int = 3,
        emit: str | None = None,
        register_bits: int | None = None,
        state: inputs.QuditState = "+",
        values: Mapping[str, Any] | None = None,
        **options: Unpack[CircuitOptions],
    ) -> Qasm:
        """Compiles to OpenQASM 3 or 2, with the same gates as base-profile QIR.

        `emit="braket"` is OpenQASM 3 as Amazon Braket reads it. With `register_bits`, the results
        go to registers of at most that many bits.
        """
        emit = qasm_format(version, emit)
        file = build_file(self._given(options, state), options, emit, register_bits, state, values)
        return Qasm(file.text, file.as_dict()["version"], file.qubits, file.two_qubit, file.notes)

    @from_any_thread
    def export(
        self,
        emit: str,
        *,
        register_bits: int | None = None,
        state: inputs.QuditState = "+",
        values: Mapping[str, Any] | None = None,
        **options: Unpack[CircuitOptions],
    ) -> CircuitFile:
        """Compiles to the file format that `emit` names, such as "qasm2" or "braket"."""
        return build_file(self._given(options, state), options, emit, register_bits, state, values)

    @from_any_thread
    def run(
        self,
        *,
        shots: int = DEFAULT_SHOTS,
        seed: int | None = None,
        state: inputs.QuditState = "+",
        noise: float = 0.0,
        noise_2q: float | None = None,
        noise_1q: float | None = None,
        noise_readout: float | None = None,
        pair_noise: str | None = None,
        pair_noise_side: str | None = None,
        values: Mapping[str, Any] | None = None,
        show: Sequence[str] = (),
        **options: Unpack[CircuitOptions],
    ) -> ProtocolRun | OperationRun:
        """Simulates the protocol on `state`, or an operation on its registers' `values`.

        `noise_2q`, `noise_1q` and `noise_readout` act on the exported gates, and `noise` on the Q#.
        `pair_noise`, such as "damping:0.1", acts on the ports of `pair_noise_side`.
        With `show`, an operation's counts are summed over the registers that it does not name.
        """
        rates = noise, noise_2q, noise_1q, noise_readout
        sampling = sampling_of(shots, seed, *rates, pair_noise, pair_noise_side)
        warn_of_idle_side(pair_noise, pair_noise_side)
        return run(self._given(options, state), options, sampling, state, values, show)

    @from_any_thread
    def verify(self, **options: Unpack[CircuitOptions]) -> Verification | OperationVerification:
        """Compares the simulated Q# with theory, or for operations with the interpreter."""
        return verify(compiled(self._given(options), options))

    @from_any_thread
    def estimate(
        self,
        *,
        hardware: str = DEFAULT_HARDWARE,
        budget: float = DEFAULT_BUDGET,
        physical: bool = True,
        experiment: bool = False,
        factory: str | None = None,
        fidelity: float | None = None,
        state_fidelity: float | None = None,
        success: float | None = None,
        **options: Unpack[CircuitOptions],
    ) -> Estimate:
        """Counts the circuit's gates and physical resources. The default goal is `toffoli`.

        `budget` is the probability with which error correction may fail on the `hardware`.
        `experiment` also counts what `qir` and `qasm` write, and takes their default options.
        Given an entanglement `fidelity`, a `state_fidelity` or a `success` probability, it counts
        the circuit with the fewest ports that reaches them after its own error.
        """
        model, physical = PhysicalModel(hardware, budget, factory), is_physical(physical)
        experiment = arguments.switch("--experiment", experiment)
        goals = goals_of(fidelity=fidelity, state_fidelity=state_fidelity, success=success)
        warn_of_idle_factory(model, physical)
        return smallest_circuit(self._given(options), options, goals, model, physical, experiment)

    @from_any_thread
    def theory(
        self,
        *,
        fidelity: float | None = None,
        state_fidelity: float | None = None,
        success: float | None = None,
        pair_noise: str | None = None,
        pair_noise_side: str | None = None,
        **others: Never,
    ) -> Theory:
        """Computes fidelity and success in closed form; given a goal, at the least n for it."""
        self._program.refuse_unknown(others, [*FIGURES, *pairs.KEYWORDS])
        goals = goals_of(fidelity=fidelity, state_fidelity=state_fidelity, success=success)
        noise = pairs.pair_noise_of(pair_noise, pair_noise_side)
        warn_of_idle_side(pair_noise, pair_noise_side)
        return smallest_protocol(compiled(self._program, {}), goals, noise)

    def scan(
        self,
        command: Literal["estimate", "theory", "verify", "run"],
        over: Mapping[str, Iterable[Number]],
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        output: str | PathLike[str] | None = None,
        **options: Unpack[ScanOptions],
    ) -> Scan:
        """Calls the method named `command`, with `options`, at every combination of `over`.

        Points run on `jobs` local processes, or on the Dask cluster at `scheduler`. A point that
        fails keeps its error in the result, and Ctrl-C returns the points finished so far.
        The CSV file `output` gains each point as it finishes, and the same call resumes it.
        """
        return run_scan(self._program, command, over, options, jobs, scheduler, output)

    @from_any_thread
    def report(
        self,
        *,
        hardware: str = DEFAULT_HARDWARE,
        budget: float = DEFAULT_BUDGET,
        noise_2q: float | None = None,
        noise_1q: float | None = None,
        noise_readout: float | None = None,
        pair_noise: str | None = None,
        pair_noise_side: str | None = None,
        **options: Unpack[CircuitOptions],
    ) -> Report:
        """Makes one HTML page with charts of the fidelity, the cost and the circuit."""
        noise = noise_of(noise_2q, noise_1q, noise_readout)
        on_pairs = pairs.pair_noise_of(pair_noise, pair_noise_side)
        warn_of_idle_side(pair_noise, pair_noise_side)
        return report(self._program, options, PhysicalModel(hardware, budget), noise, on_pairs)

    @from_any_thread
    def experiment(
        self,
        output: str | PathLike[str] | None = None,
        *,
        reference: bool = False,
        emit: str = "qasm",
        register_bits: int | None = None,
        no_barriers: bool = False,
        search: float | None = None,
        backend: object = None,
        shots: int | Literal["auto"] | None = None,
        seed: int | None = None,
        confidence: float = DEFAULT_CONFIDENCE,
        noise_2q: float | None = None,
        noise_1q: float | None = None,
        noise_readout: float | None = None,
        **options: Unpack[CircuitOptions],
    ) -> ExperimentSet | Analysis:
        """Makes the circuits that test the protocol against the classical bound, in `output`.

        With a `backend`, by name or as Qiskit's `BackendV2`, it also runs `shots` of each, saves
        the counts, and gives their analysis. The same call resumes an interrupted run.
        """
        choices = choices_of(reference, emit, register_bits, no_barriers, search)
        noise = noise_of(noise_2q, noise_1q, noise_readout)
        running = running_of(shots, seed, noise, confidence)
        return experiment(self._given(options), options, choices, running, backend, output)

    analyze = staticmethod(analyze)

    @from_any_thread
    def submit(
        self,
        target: str,
        *,
        shots: int | None = None,
        state: inputs.QuditState = "+",
        workspace: str | None = None,
        record: str | PathLike[str] | None = None,
        yes: bool = False,
        dry_run: bool = False,
        **options: Unpack[CircuitOptions],
    ) -> Job:
        """Sends the protocol to Azure Quantum, at most once; the job's `fetch` waits for it.

        A target that charges is refused unless `yes` is True.
        """
        planned = partial(plan, self._given(options), options, target, shots, state)
        return submit(planned, workspace, record, yes, dry_run)

    def _given(self, options: Mapping[str, Any], state: object = None) -> Program:
        """Warns of each keyword that has no effect on this program, and returns the program."""
        warn_of_idle_flags(self._program, {**options, "state": state})
        return self._program

    @property
    def _program(self) -> Program:
        return Program(self._module, self.parameters)

"""A file with its parameters set, and all that can be done with it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Never, TypedDict, Unpack

from pbtc import arguments
from pbtc.api import inputs
from pbtc.api.build import Project, Qir, build_project, build_qir
from pbtc.api.check import Checked, check
from pbtc.api.compare import OperationVerification, verify_operations
from pbtc.api.estimate import Estimate, estimate, is_physical
from pbtc.api.run import OperationRun, run_operation, run_protocol
from pbtc.api.scan.grid import grid
from pbtc.api.scan.result import Scan
from pbtc.api.scan.run import run_scan
from pbtc.api.theory import Theory, goals_of, smallest_protocol, theory
from pbtc.api.threads import from_any_thread
from pbtc.api.verify import Verification, verify_protocol
from pbtc.backends.estimator import DEFAULT_BUDGET, DEFAULT_HARDWARE, model_of
from pbtc.compilation import Compilation
from pbtc.emit.targets import PROFILES, find_target
from pbtc.errors import Code, did_you_mean, error
from pbtc.options import Options
from pbtc.readout import RunResult
from pbtc.report import Report, report
from pbtc.syntax.modules import Module, load_module, module_of
from pbtc.syntax.reading import source_of

Number = int | float | Fraction


class CircuitOptions(TypedDict, total=False):
    """The keywords that choose a circuit. Each is the command-line flag of the same name."""

    method: str
    goal: str
    lowering: str
    error: float
    restore: bool
    erase: str
    op: str | None


class ScanOptions(CircuitOptions, total=False):
    """The keywords of the methods that `Spec.scan` runs."""

    hardware: str
    budget: float
    physical: bool
    fidelity: float | None
    success: float | None


@from_any_thread
def load(path: str | PathLike[str], /, **parameters: Number) -> Spec:
    """Reads a `.pbt` file. Keywords override its parameters, as `-D` does."""
    return Spec(load_module(arguments.path("`path`", path)), {}).with_parameters(**parameters)


@from_any_thread
def loads(text: str, /, **parameters: Number) -> Spec:
    """`load` for source text. Its imports are found from the current folder."""
    source = source_of(arguments.text("`text`", text, "source text, as a string"), "spec.pbt")
    return Spec(module_of(source, Path()), {}).with_parameters(**parameters)


@dataclass(frozen=True)
class Spec:
    """Made by `load`. Each method raises `PbtError` for a mistake in the file or an argument."""

    _module: Module = field(repr=False)
    parameters: Mapping[str, int | Fraction]

    @property
    def name(self) -> str:
        """The path that it was loaded from."""
        return self._module.source.name

    @from_any_thread
    def with_parameters(self, /, **parameters: Number) -> Spec:
        exact = {name: _exact(name, value) for name, value in parameters.items()}
        spec = replace(self, parameters={**self.parameters, **exact})
        spec._compilation({})
        return spec

    @from_any_thread
    def check(self, **options: Unpack[CircuitOptions]) -> Checked:
        """Checks the file's operations and its protocol, without making gates."""
        return check(self._compilation(options))

    @from_any_thread
    def build(
        self, *, state: inputs.QuditState = "+", **options: Unpack[CircuitOptions]
    ) -> Project:
        """The Q# project. `state` is what its `Experiment` teleports."""
        compilation = self._compilation(options)
        return build_project(compilation, _state(compilation, state))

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
        """QIR that teleports `state`, or applies an operation to `values`, and measures."""
        found = None
        if target is not None:
            found = find_target(arguments.text("--target", target, "a target's name"))
        if profile is None or (isinstance(profile, str) and not profile):
            profile = found.profile if found else "base"
        profile = arguments.choice("profile", profile, tuple(PROFILES))
        if profile == "base" and self._options(options).erase == "auto":
            options["erase"] = "gates"
        values = inputs.register_values(values)
        compilation = self._compilation(options, values)
        return build_qir(compilation, profile, found, _state(compilation, state), values)

    @from_any_thread
    def run(
        self,
        *,
        shots: int = 1000,
        seed: int | None = None,
        state: inputs.QuditState = "+",
        noise: float = 0.0,
        values: Mapping[str, Any] | None = None,
        show: Sequence[str] = (),
        **options: Unpack[CircuitOptions],
    ) -> RunResult | OperationRun:
        """Simulates the Q#: the protocol on `state`, or an operation on its registers' `values`.

        With `show`, an operation's counts are summed over the registers that it does not name.
        """
        shots, seed, noise = inputs.sampling(shots, seed, noise)
        values, show = inputs.register_values(values), inputs.register_names(show)
        compilation = self._compilation(options, values)
        state = _state(compilation, state)
        if not compilation.is_protocol:
            return run_operation(compilation, shots, seed, values, noise, show)
        if show:
            hint = "pick an operation with `--op`"
            raise error(Code.OPTION, "`--show` names an operation's registers", help=hint)
        return run_protocol(compilation, shots, seed, state, noise)

    @from_any_thread
    def verify(self, **options: Unpack[CircuitOptions]) -> Verification | OperationVerification:
        """Holds the simulated Q# against theory, or for operations against the interpreter."""
        compilation = self._compilation(options)
        return (verify_protocol if compilation.is_protocol else verify_operations)(compilation)

    @from_any_thread
    def estimate(
        self,
        *,
        hardware: str = DEFAULT_HARDWARE,
        budget: float = DEFAULT_BUDGET,
        physical: bool = True,
        **options: Unpack[CircuitOptions],
    ) -> Estimate:
        """Counts the circuit; the default goal is `toffoli`.

        `budget` is the probability with which error correction may fail on the `hardware`.
        """
        hardware, budget = model_of(hardware, budget)
        return estimate(
            self._compilation({"goal": "toffoli", **options}),
            hardware,
            budget,
            is_physical(physical),
        )

    @from_any_thread
    def theory(
        self, *, fidelity: float | None = None, success: float | None = None, **others: Never
    ) -> Theory:
        """The closed forms; with a goal, at the fewest ports that reach it."""
        self._refuse_unknown(others, ("fidelity", "success"))
        goals, compilation = goals_of(fidelity, success), self._compilation({})
        return smallest_protocol(compilation, goals) if goals else theory(compilation)

    def scan(
        self,
        command: Literal["estimate", "theory", "verify"],
        over: Mapping[str, Iterable[Number]],
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        **options: Unpack[ScanOptions],
    ) -> Scan:
        """Calls the method named `command`, with `options`, at every combination of `over`.

        Points run on `jobs` local processes, or on the Dask cluster at `scheduler`. A point that
        fails keeps its error in the result, and Ctrl-C returns the points finished so far.
        """
        points = [
            {**self.parameters, **{name: _exact(name, value) for name, value in point.items()}}
            for point in grid(over)
        ]
        return run_scan(self._module, command, points, dict(options), jobs, scheduler)

    @from_any_thread
    def report(
        self,
        *,
        hardware: str = DEFAULT_HARDWARE,
        budget: float = DEFAULT_BUDGET,
        **options: Unpack[CircuitOptions],
    ) -> Report:
        """One HTML page with pictures of the fidelity, the cost and the circuit."""
        return report(self, hardware=hardware, budget=budget, **options)

    def _refuse_unknown(self, keywords: Mapping[str, Any], known: Sequence[str]) -> None:
        for name in sorted(keywords.keys() - known):
            hint = did_you_mean(name, known)
            if name in self._module.declarations:
                hint = f"set a parameter with `load(path, {name}=…)` or `with_parameters({name}=…)`"
            raise error(Code.OPTION, f"there is no option `{name}`", help=hint)

    def _options(self, options: Mapping[str, Any]) -> Options:
        self._refuse_unknown(options, [option.name for option in fields(Options)])
        return Options(**options)

    def _compilation(
        self, options: Mapping[str, Any], values: Mapping[str, Any] | None = None
    ) -> Compilation:
        compilation = Compilation(self._module, self.parameters, self._options(options))
        if values and compilation.is_protocol:
            hint = "pick an operation with `--op`; a protocol's input is `--state`"
            raise error(Code.OPTION, "`--set` gives values to an operation's registers", help=hint)
        return compilation


def _state(compilation: Compilation, state: object) -> str:
    """An operation teleports nothing, so it needs no state."""
    return "+" if state is None and not compilation.is_protocol else inputs.state_text(state)


def _exact(name: str, value: object) -> int | Fraction:
    try:
        if not isinstance(value, Real):
            raise ValueError
        # As written, so that 0.1 is a tenth.
        exact = Fraction(value) if isinstance(value, int | Fraction) else Fraction(str(value))
    except ValueError:
        raise arguments.refusal(f"the parameter `{name}`", "be a number", value) from None
    return exact.numerator if exact.denominator == 1 else exact

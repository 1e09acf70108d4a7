"""`estimate`: the counts of the circuit that `build` writes, and what it takes on hardware."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import reduce
from typing import Any

from pbtc.backends.estimator import (
    HARDWARE,
    PhysicalDesign,
    PhysicalModel,
    physical_designs,
    traced_rotation_depth,
)
from pbtc.circuit.counting import Tally
from pbtc.circuit.counts import Counts
from pbtc.circuit.flat.circuit import Role
from pbtc.circuit.timing.depth import rotation_depth
from pbtc.commands.interface import interface_of
from pbtc.commands.port_search import FIGURES
from pbtc.commands.theory import WHICH_FIDELITY
from pbtc.diagnostics import arguments
from pbtc.diagnostics.progress import log, several
from pbtc.driver.compilation import Compilation, compiled
from pbtc.driver.idle_flags import warn_of_no_effect
from pbtc.driver.program import Program
from pbtc.driver.qsharp import build_command
from pbtc.emit.qsharp.entry_points import EXPERIMENT
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.experiment.selection import Selection, select
from pbtc.results.amplification import Amplification
from pbtc.results.display import Result, Table, note_lines
from pbtc.stages import Protocol, single_stage
from pbtc.style import COUNTING_GOAL

_COUNTED = {
    "qubits": "qubits",
    "toffoli": "toffoli",
    "t": "t",
    "rotations": "rotations",
    "measurements": "measurements",
    "two_qubit": "two-qubit",
    "depth": "depth",
    "total_t": "total T",
    "cost": "cost",
}
_CONVENTION = (
    "t counts only bare T gates. Total T is t + 4·toffoli + 24·rotations.\n"
    "Cost is the same in Toffolis: toffoli + t/4 + 6·rotations."
)
_DECIDES = (
    "the protocol branches on Alice's outcomes, and is counted for the costliest ones; the "
    "measurement is the coherent `Dilate`"
)
_SHOWN_PARTS = 12
_SHOWN_DESIGNS = 6
_MOST_TRACED = 250_000  # Gates and qubits together, which qdk traces in about a second.


@dataclass(frozen=True)
class Cost:
    """The counts of one circuit. `cost` is toffoli + t/4 + 6·rotations, and `total_t` 4 times it.

    `by_operation` splits the cost by source operation. `qubits` is all of them at the peak, and
    `ancillas` those that are not ports, input or outcome, nor an operation's own registers.
    `error` bounds what rounded angles add to the operator-norm distance.
    """

    qubits: int
    ancillas: int
    toffoli: int
    t: int
    rotations: int
    measurements: int
    two_qubit: int
    gates: int
    depth: int
    cost: float
    error: float
    by_operation: dict[str, float]
    total_t: int = field(init=False)

    def __post_init__(self) -> None:
        vars(self).update(total_t=Counts(self.toffoli, self.t, self.rotations).total_t)


@dataclass(frozen=True)
class Estimate(Result):
    """The costs of an `operation`, or of a whole `protocol` and of its two parts by themselves.

    `physical` is for the operation or the whole protocol. `method` and `preparation` were counted.
    `experiment`, if it was asked for, is the circuit of the base-profile QIR and the OpenQASM.
    After a search, `ports` are the fewest that reach the `goal`, and `guaranteed` has lower bounds
    on that circuit's `fidelity`, `success` and `state_fidelity`.
    """

    measurement: Cost | None
    resource: Cost | None
    operation: Cost | None
    error_budget: float
    hardware: str
    physical: tuple[PhysicalDesign, ...]
    notes: tuple[str, ...]
    build_command: str
    protocol: Cost | None = None
    method: str | None = None
    amplification: Amplification | None = None
    experiment: Cost | None = None
    preparation: str | None = None
    ports: int | None = None
    goal: str | None = None
    guaranteed: dict[str, float] | None = None

    def as_dict(self) -> dict[str, Any]:
        listed: dict[str, Any] = {
            "physical": [asdict(row) for row in self.physical],
            "notes": list(self.notes),
        }
        if found := self.amplification:
            listed["amplification"] = vars(found) | {
                "phases": list(found.phases),
                "choices": list(found.choices),
            }
        keys = asdict(replace(self, goal=None))
        return {key: value for key, value in keys.items() if value is not None} | listed

    def _sections(self) -> Sequence[Table | str]:
        named = {
            "measurement": self.measurement,
            "resource": self.resource,
            "protocol": self.protocol,
            "operation": self.operation,
            "experiment": self.experiment,
        }
        parts = {name: part for name, part in named.items() if part}
        counts = [
            [label, *(f"{round(getattr(p, key)):,}" for p in parts.values())]
            for key, label in _COUNTED.items()
        ]
        whole = self.protocol or self.operation
        assert whole
        breakdown = [
            [name, f"{round(cost):,}", f"{cost / whole.cost:.1%}"]
            for name, cost in whole.by_operation.items()
        ]
        rows = self.physical
        step = max(1, (len(rows) - 1) / (_SHOWN_DESIGNS - 1))
        shown = [rows[round(i * step)] for i in range(min(len(rows), _SHOWN_DESIGNS))]
        used = f"Rounded angles use {whole.error:.2g} of the error budget {self.error_budget:g}"
        if found := self.amplification:
            used += f", and a QSVT polynomial of degree {found.degree:,} uses {found.error:.2g}"
        circuit = f"The method is {self.method}. " if self.method else ""
        circuit += f"The preparation is {self.preparation}. " if self.preparation else ""
        return [
            *self._answer(),
            [["", *parts], *counts],
            _CONVENTION,
            [["source operation", "cost", "share"], *breakdown[:_SHOWN_PARTS]] if breakdown else "",
            f"{circuit}{used}.",
            f"On {self.hardware} ({HARDWARE[self.hardware].description}):" if rows else "",
            [["physical qubits", "runtime", "factory", "T states"], *map(_design_row, shown)]
            if rows
            else "",
            *note_lines(self.notes),
            f"This circuit is written by: {self.build_command}",
        ]

    def _answer(self) -> Sequence[Table | str]:
        """What a search found, if there was one."""
        if not (self.ports and self.guaranteed):
            return []
        figures = [[FIGURES[name], f"{least:.12g}"] for name, least in self.guaranteed.items()]
        return [
            f"It takes {several(self.ports, 'port')} to reach {self.goal}. {WHICH_FIDELITY}",
            [["after the circuit's error", "at least"], *figures],
        ]


def _design_row(design: PhysicalDesign) -> list[str]:
    factory = f"{design.factory} + CCZ" if design.ccz_states else design.factory
    return [f"{design.qubits:,}", duration(design.seconds), factory, f"{design.t_states:,}"]


def duration(seconds: float) -> str:
    units = (
        ("years", 31_557_600),
        ("days", 86_400),
        ("h", 3600),
        ("min", 60),
        ("s", 1),
        ("ms", 1e-3),
    )
    unit, size = next((pair for pair in units if seconds >= pair[1]), ("µs", 1e-6))
    return f"{seconds / size:,.1f} {unit}"


def is_physical(physical: object) -> bool:
    return physical is not None and arguments.switch("`physical`", physical)


def warn_of_idle_factory(model: PhysicalModel, physical: bool) -> None:
    if model.factory and not physical:
        warn_of_no_effect(["factory"], "`physical=False` skips the resource estimator")


def counted(program: Program, keywords: Mapping[str, Any], experiment: bool = False) -> Compilation:
    """Compiles for `estimate`: for fewest Toffolis by default, or as `experiment`s are exported."""
    if experiment:
        return compiled_for_base(program, keywords)
    return compiled(program, {"goal": COUNTING_GOAL, **keywords})


def estimate(
    compilation: Compilation, model: PhysicalModel, physical: bool = True, experiment: bool = False
) -> Estimate:
    protocol = compilation.protocol
    subjects = {name: single_stage(export) for name, export in protocol.parts.items()}
    subjects[protocol.name] = protocol
    costs = {name: _lowered_cost(compilation, one) for name, one in subjects.items()}
    whole = costs[protocol.name]
    selection = (
        select(Experiment(compilation, interface_of(compilation).start)) if experiment else None
    )
    own = [*compilation.notes, *[_DECIDES] * bool(protocol.deferred)]
    notes = dict.fromkeys([*own, *(selection.notes if selection else ())])
    command = build_command(compilation, compilation.program.name)
    counts = Estimate(
        costs.get("measurement"),
        costs.get("resource"),
        costs.get("operation"),
        compilation.options.error,
        model.hardware,
        (),
        tuple(notes),
        command,
        costs.get("protocol"),
        protocol.method,
        protocol.amplification,
        _experiment_cost(selection, whole) if selection else None,
        protocol.preparation,
    )
    return with_designs(counts, compilation, model) if physical else counts


def with_designs(counts: Estimate, compilation: Compilation, model: PhysicalModel) -> Estimate:
    """Adds the physical designs to the counts of a compilation, or a note that there are none."""
    if designs := _designs(Experiment(compilation), model):
        return replace(counts, physical=tuple(designs))
    only = f" with {model.factory} factories" if model.factory else ""
    flags = "`--factory` or `--hardware`" if model.factory else "`--hardware`"
    note = (
        f"no design on {model.hardware}{only} is feasible at a failure probability of "
        f"{model.budget:g}; try another {flags} or a larger `--budget`"
    )
    return replace(counts, notes=(*counts.notes, note))


def _experiment_cost(selection: Selection, whole: Cost) -> Cost:
    """The cost of the optimised, exported circuit. `whole` is its cost before optimisation."""
    circuit = selection.circuit
    counts = circuit.counts._replace(error=selection.experiment.total.error)
    return _cost(counts, circuit.qubits, whole.qubits - whole.ancillas, circuit.depth, {})


def _lowered_cost(compilation: Compilation, protocol: Protocol) -> Cost:
    """The cost of a protocol's stages, run in order."""
    log.info("counting gates and depth")
    tally = reduce(Tally.then, map(compilation.tally, protocol.circuits))
    parts = sorted(tally.parts.items(), key=lambda part: -part[1].cost)
    by_operation = {name: counts.cost for name, counts in parts if name and counts.cost}
    data_qubits = protocol.width - sum(len(one.qubits) for one in protocol.having(Role.ANCILLA))
    return _cost(
        tally.total,
        protocol.qubits,
        data_qubits,
        compilation.depth(protocol.circuits),
        by_operation,
    )


def _cost(
    counts: Counts, qubits: int, data_qubits: int, depth: int, by_operation: dict[str, float]
) -> Cost:
    """All but `data_qubits` of the `qubits` are ancillas."""
    return Cost(
        qubits=qubits,
        ancillas=max(0, qubits - data_qubits),
        toffoli=counts.toffoli,
        t=counts.t,
        rotations=counts.rotations,
        measurements=counts.measurements,
        two_qubit=counts.two_qubit,
        gates=counts.gates,
        depth=depth,
        cost=counts.cost,
        error=counts.error,
        by_operation=by_operation,
    )


def _designs(experiment: Experiment, model: PhysicalModel) -> list[PhysicalDesign]:
    """The resource estimator's physical designs for the circuit as it is lowered."""
    protocol, total, qubits = experiment.protocol, experiment.total, experiment.qubits
    # Handwritten Q# is counted by its model, which qdk would not run.
    if (
        total.rotations > 1
        and total.gates + qubits <= _MOST_TRACED
        and not protocol.calls_user_qsharp
    ):
        layers = traced_rotation_depth(experiment.files(), EXPERIMENT, total.gates)
    else:
        log.info("counting the layers of rotations")
        layers = rotation_depth(protocol.circuits)
    log.info("asking the resource estimator")
    # Every run ends by measuring, and the estimator needs at least one step.
    return physical_designs(qubits, total.plus(Counts(measurements=1)), layers, model)

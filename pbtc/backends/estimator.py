"""Physical qubits and runtime, from the Azure Quantum resource estimator."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from itertools import product
from operator import itemgetter
from threading import Lock
from typing import Any, NamedTuple

from pbtc.backends.loaded import LoadedProject
from pbtc.backends.runtime import import_qdk, qdk_errors
from pbtc.circuit.counts import Counts
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, error
from pbtc.diagnostics.progress import log_blocking

FACTORIES = ("round-based", "litinski", "cultivation")


@dataclass(frozen=True)
class Hardware:
    """A hardware model for qre, qdk's resource estimator (`qdk.qre`).

    `architecture` and `code` name classes of `qdk.qre.models`. Times in `settings` are in ticks, as
    nanoseconds would overflow qre's 64 bits.
    """

    description: str
    architecture: str
    code: str
    settings: Mapping[str, float]
    tick_seconds: float
    factories: tuple[str, ...] = FACTORIES  # The families whose physical gates it has.


def _gate_based(times: str, error_rate: float, measurement_ticks: int, tick: float) -> Hardware:
    settings = {"error_rate": error_rate, "gate_time": 1, "measurement_time": measurement_ticks}
    description = f"{times}, error rate {error_rate:g}, surface code"
    return Hardware(description, "GateBased", "SurfaceCode", settings, tick)


HARDWARE = {
    "gate-ns-e3": _gate_based("50 ns gates, 100 ns measurements", 1e-3, 2, 50e-9),
    "gate-ns-e4": _gate_based("50 ns gates, 100 ns measurements", 1e-4, 2, 50e-9),
    "gate-us-e3": _gate_based("100 µs gates and measurements", 1e-3, 1, 100e-6),
    "gate-us-e4": _gate_based("100 µs gates and measurements", 1e-4, 1, 100e-6),
    "majorana-e6": Hardware(
        "Majorana qubits, 1 µs operations, error rate 1e-06, three-auxiliary code",
        "Majorana",
        "ThreeAux",
        {"error_rate": 1e-6, "time": 1},
        1e-6,
        ("round-based",),
    ),
}
DEFAULT_HARDWARE = "gate-ns-e3"
DEFAULT_BUDGET = 0.01
_TRACED_EACH_SECOND = 2e5  # Gates.

_DISTANCES = list(range(3, 52, 2))
_SLOWDOWNS = [1.0, 2.0, 4.0, 8.0]  # A slower run needs fewer factories.
_MOST_STEPS = 10**15  # More would overflow qre's clock, even in ticks.
_TRACED_QUBITS = 100  # A wider circuit runs on a scaled code, unless its rotations need the width.
_WIDEST_LAYER = 1000  # Wider layers of rotations are split, which errs on the slow side.

# qre edits its classes' annotations while it lists their settings, which threads cannot share.
_estimating = Lock()


@dataclass(frozen=True)
class PhysicalDesign:
    """A fault-tolerant implementation of a circuit: its qubits, runtime and failure probability.

    `factory` is the family of its magic-state factories. Where Toffolis consume `ccz_states`,
    `t_states` includes the eight that each of those is distilled from.
    """

    qubits: int
    seconds: float
    error: float
    factory: str
    t_states: int
    ccz_states: int


@dataclass(frozen=True)
class PhysicalModel:
    """The hardware, error budget and factories of a physical estimate, named as their flags."""

    hardware: str = DEFAULT_HARDWARE
    budget: float = DEFAULT_BUDGET  # Bounds the probability that the whole run fails.
    factory: str | None = None  # The only family to use.

    def __post_init__(self) -> None:
        vars(self).update(
            hardware=arguments.choice("hardware", self.hardware, HARDWARE),
            budget=arguments.share("--budget", self.budget, ends=False),
        )
        if self.factory is None:
            return
        vars(self).update(factory=arguments.choice("factory", self.factory, FACTORIES))
        if self.factory not in (own := HARDWARE[self.hardware].factories):
            message = f"{self.hardware} lacks the physical gates of `--factory {self.factory}`"
            able = next(name for name, one in HARDWARE.items() if self.factory in one.factories)
            hint = f"use `--factory {own[0]}`, or other hardware such as `--hardware {able}`"
            raise error(Code.OPTION, message, help=hint)


class _LogicalCounts(NamedTuple):
    qubits: int
    toffolis: int
    t: int
    rotations: int
    rotation_depth: int
    measurements: int


def physical_designs(
    qubits: int, counts: Counts, rotation_depth: int, model: PhysicalModel
) -> list[PhysicalDesign]:
    """The Pareto front of physical qubits against runtime for a circuit, fewest qubits first.

    A slower design is listed only if it saves 1% of the qubits. Of two that tie in both, the
    one that fails less often is listed.
    """
    qubits = max(qubits, 1)
    # qre drops rotations that have no depth, and a layer holds at most one for each qubit.
    fewest_layers = -(-counts.rotations // min(qubits, _WIDEST_LAYER))
    layers = max(min(counts.rotations, rotation_depth), fewest_layers)
    traced = max(min(qubits, _TRACED_QUBITS), -(-counts.rotations // max(layers, 1)))
    lengths = _synthesis_lengths(counts.rotations, model.budget)
    steps = 4 * counts.toffoli + counts.t + counts.measurements + lengths[-1] * counts.rotations
    if steps > _MOST_STEPS:
        return []
    measurements = max(counts.measurements, 1)  # Or a Clifford circuit takes 0 s.
    logical = _LogicalCounts(
        *map(int, (traced, counts.toffoli, counts.t, counts.rotations, layers, measurements))
    )
    scale = _patches(qubits) / _patches(traced)
    with _estimating, qdk_errors("estimating physical resources"):
        found = list(_estimate(logical, scale, lengths, model))
    designs: list[PhysicalDesign] = []
    for design in sorted(found, key=lambda design: (design.seconds, design.qubits, design.error)):
        if not designs or design.qubits < 0.99 * designs[-1].qubits:
            designs.append(design)
    return designs[::-1]


def traced_rotation_depth(files: Mapping[str, str], entry: str, gates: int = 0) -> int:
    """A Q# project's rotation depth, as qdk counts it by running the expression `entry`."""
    project = LoadedProject(files)
    log_blocking("tracing the layers of rotations", gates / _TRACED_EACH_SECOND)
    return int(project.logical_counts(entry)["rotationDepth"])


def _synthesis_lengths(rotations: int, budget: float) -> list[int]:
    """The numbers of T gates per synthesised rotation to try. qdk's own list stops at 20."""
    if not rotations:
        return [20]
    fewest = math.ceil(0.53 * (math.log2(rotations) - math.log2(budget)) + 4.86)
    return list(range(fewest, fewest + 4))


def _patches(qubits: int) -> int:
    """The code patches that the estimator lays out for so many logical qubits, with routing."""
    return 2 * qubits + math.ceil(math.sqrt(8 * qubits)) + 1


def _estimate(
    logical: _LogicalCounts, scale: float, lengths: list[int], model: PhysicalModel
) -> Iterator[PhysicalDesign]:
    """Runs the resource estimator with each family of factories, and yields its best designs."""
    import_qdk()
    qre, models = import_module("qdk.qre"), import_module("qdk.qre.models")
    from pbtc.backends.factories import MagicStateDemand, factory_options, states_of
    from pbtc.backends.scaled_code import ScaledCode

    hardware, budget = HARDWARE[model.hardware], model.budget
    code = getattr(models, hardware.code)
    patches = ScaledCode.q(source=code.q(distance=_DISTANCES), scale=scale)
    toffolis, t, shortest = logical.toffolis, logical.t, lengths[0]
    # qre's layout takes three steps for a Toffoli, and one for each T gate of a layer's rotations.
    steps = 3 * toffolis + t + logical.measurements + shortest * logical.rotation_depth
    t_states = t + shortest * logical.rotations
    demand = MagicStateDemand(toffolis, t_states, steps * _patches(logical.qubits), budget)
    architecture = getattr(models, hardware.architecture)(**hardware.settings)
    families, trace = [model.factory] if model.factory else hardware.factories, _trace(logical)
    for option in factory_options(code, patches, demand):
        if option.family not in families:
            continue
        layouts = (qre.PSSPC(num_ts_per_rotation=n, ccx_magic_states=option.ccz) for n in lengths)
        traces = (
            qre.LatticeSurgery(slow_down_factor=slowdown).transform(layout.transform(trace))
            for layout, slowdown in product(layouts, _SLOWDOWNS)
        )
        for row in _smallest_rows(traces, option.query.enumerate(architecture.context()), budget):
            seconds = row.runtime * hardware.tick_seconds
            yield PhysicalDesign(row.qubits, seconds, row.error, option.family, *states_of(row))


def _trace(logical: _LogicalCounts) -> Any:
    """The resource estimator's trace of a circuit with these counts, its rotations spread evenly.

    `qdk.qre.application` makes the same, but takes seconds to import where Cirq is installed.
    """
    gates = import_module("qdk.qre.instruction_ids")
    width, wider = divmod(logical.rotations, max(logical.rotation_depth, 1))
    rotations = [(gates.RZ, [qubit]) for qubit in range(width + 1)]
    trace = import_module("qdk.qre").Trace(logical.qubits)
    for repetitions, layer in (
        (wider, rotations),
        (logical.rotation_depth - wider, rotations[:-1]),
        (logical.t, [(gates.T, [0])]),
        (logical.toffolis, [(gates.CCX, [0, 1, 2])]),
        (logical.measurements, [(gates.MEAS_Z, [0])]),
    ):
        if repetitions:
            block = trace.add_block(repetitions=repetitions)
            for gate, qubits in layer:
                block.add_operation(gate, qubits)
    return trace


def _smallest_rows(traces: Iterable[Any], machines: Iterable[Any], budget: float) -> Iterable[Any]:
    """For each runtime, the feasible physical estimate with the fewest qubits, then least error.

    `qre.estimate` keeps whichever of two ties its threads finish first, so its answer varies.
    """
    patch = import_module("qdk.qre.instruction_ids").LATTICE_SURGERY
    sized = sorted(((one[patch].expect_space(1), one) for one in machines), key=itemgetter(0))
    smallest: dict[int, Any] = {}
    for trace in traces:
        fewest, patches = math.inf, trace.compute_qubits
        for patch_qubits, machine in sized:
            if patches * patch_qubits > fewest:
                break  # A larger code distance is slower too, so it is off the Pareto front.
            if (row := trace.estimate(machine, budget)) is not None:
                fewest, kept = min(fewest, row.qubits), smallest.setdefault(row.runtime, row)
                if (row.qubits, row.error) < (kept.qubits, kept.error):
                    smallest[row.runtime] = row
    return smallest.values()

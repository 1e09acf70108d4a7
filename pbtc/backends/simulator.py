"""Running emitted Q# on qdk's sparse simulator."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pbtc import limits
from pbtc.backends.loaded import LoadedProject
from pbtc.backends.runtime import import_qdk
from pbtc.diagnostics.errors import Code, error
from pbtc.diagnostics.progress import log_blocking, several

State = dict[int, complex]

# The simulator drops amplitudes below 1e-10.
SIMULATOR_ERROR = 1e-8

TOO_LARGE = "use smaller parameters; `pbtc estimate` counts a circuit of any size"

# Work is counted in updates of one amplitude: a gate's fixed share, and about ten seconds' worth.
_GATE_OVERHEAD = 200
_WORK_EACH_SECOND = 3e7


class Workload(NamedTuple):
    """A simulation's estimated size and running time."""

    gates: int
    amplitudes: float
    seconds: float


def check_width(qubits: int) -> None:
    if qubits > limits.SIMULATED_QUBITS:
        message = f"simulating this needs more than {limits.SIMULATED_QUBITS:,} qubits"
        raise error(Code.LIMIT, message, help=TOO_LARGE)


def check_size(amplitudes: float, gates: int = 0, advice: str = TOO_LARGE) -> Workload:
    """Refuses a simulation whose nonzero amplitudes, or gates over all shots, are too many."""
    work = gates * (int(amplitudes) + _GATE_OVERHEAD)
    if amplitudes > limits.SIMULATED_AMPLITUDES:
        message = f"simulating this needs more than {limits.SIMULATED_AMPLITUDES:,} amplitudes"
        raise error(Code.LIMIT, message, help=advice)
    if work > limits.SIMULATED_WORK:
        count = f"{gates:,}" if gates < 10**15 else f"over {10**15:,}"
        state = f" on about {amplitudes:,.0f} amplitudes" if amplitudes > 1 else ""
        message = f"simulating {count} gates{state} would take too long"
        raise error(Code.LIMIT, message, help=advice)
    return Workload(gates, amplitudes, work / _WORK_EACH_SECOND)


class Simulator:
    """One Q# project, loaded into qdk. Only the thread that makes it may use it."""

    def __init__(self, files: Mapping[str, str], workload: Workload | None = None) -> None:
        self._workload = workload
        self._project = LoadedProject(files)

    def states(self, width: int, statements: Sequence[str]) -> list[State]:
        """The state at each `DumpMachine`. Bit i of a key is `qubits[i]`; all start at zero."""
        program = "\n".join(
            [f"{{ use qubits = Qubit[{width}];", *statements, "ResetAll(qubits); }"]
        )
        self._announce()
        (shot,) = self._project.run(program, 1, save_events=True, seed=0)
        # qdk prints the first qubit as the highest bit.
        return [
            {int(f"{key:0{width}b}"[::-1], 2): dump[key] for key in dump} for dump in shot["dumps"]
        ]

    def shots(self, entry: str, shots: int, noise: float, seed: int) -> Counter[int]:
        """Runs `entry` under depolarising noise, and counts each result, first bit lowest."""
        qdk: Any = import_qdk()
        one = qdk.Result.One
        self._announce()
        results = self._project.run(entry, shots, noise=qdk.DepolarizingNoise(noise), seed=seed)
        return Counter(sum((bit == one) << i for i, bit in enumerate(shot)) for shot in results)

    def _announce(self) -> None:
        if self._workload:
            gates, amplitudes, seconds = self._workload
            size = f"{several(gates, 'gate')} on about {several(amplitudes, 'amplitude')}"
            log_blocking(f"simulating {size}", seconds)

"""`experiment.json`: an experiment's circuits, and how to read their results. A stored format.

It holds the gates too, so that a later run or release needs neither the source nor a new search.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from pbtc.circuit.flat.circuit import FlatCircuit, Register, Role
from pbtc.circuit.flat.gates import FlatGate, Gates, two_qubit
from pbtc.diagnostics.errors import Code, error
from pbtc.files.stored import read_stored

RECORD, FORMAT, VERSION = "experiment.json", "pbtc-experiment", 1

# The files' qubit registers, in order. `input` is a reserved word of OpenQASM 3.
REGISTERS = {
    "message": Role.INPUT,
    "alice": Role.ALICE,
    "outcome": Role.OUTCOME,
    "ancilla": Role.ANCILLA,
    "bob": Role.BOB,
    "reference": Role.REFERENCE,
}
STAGES = "resource", "input", "measurement", "readout"


class Setting(NamedTuple):
    """One circuit of an experiment: its own stages, and its weight in the average over inputs.

    A port that received the state reads `level`, or if that is None the same as the reference.
    """

    name: str
    file: str
    weight: float
    level: int | None
    input: Gates
    readout: Gates


@dataclass(frozen=True)
class Record:
    """An experiment. Its result bits are Alice's, then Bob's ports, then any reference.

    `decoding` has the ports for each value of Alice's bits that succeeds. With `random_port`, any
    other value names a uniformly random port. `recipe` holds the source and the options.
    """

    recipe: Mapping[str, Any]
    ports: int
    dimension: int
    inputs: int
    classical_bound: float | None
    expected: Mapping[str, float | None]
    qubits: Mapping[str, Sequence[int]]
    measured: Sequence[int]
    decoding: Mapping[int, tuple[int, ...]]
    random_port: bool
    synthesised: bool
    resource: Gates
    measurement: Gates
    settings: tuple[Setting, ...]
    notes: tuple[str, ...]

    @property
    def port_bits(self) -> int:
        return (self.dimension - 1).bit_length()

    @property
    def has_reference(self) -> bool:
        return "reference" in self.qubits

    @property
    def alice_bits(self) -> int:
        return len(self.measured) - (self.ports + self.has_reference) * self.port_bits

    @property
    def bob_bits(self) -> range:
        return range(self.alice_bits, self.alice_bits + self.ports * self.port_bits)

    @property
    def names(self) -> list[str]:
        return [setting.name for setting in self.settings]

    def circuit(self, setting: Setting) -> FlatCircuit:
        empty = FlatCircuit(
            (),
            (Register("results", Role.OUTCOME, self.measured),),
            declared=tuple(Register(name, REGISTERS[name], q) for name, q in self.qubits.items()),
            has_barriers=True,
        )
        stages = self.resource, setting.input, self.measurement, setting.readout
        return empty.with_stages(zip(STAGES, stages, strict=True))

    @cached_property
    def circuits(self) -> list[dict[str, Any]]:
        """Each circuit's name, file, size, weight and level."""
        shared = two_qubit(self.resource) + two_qubit(self.measurement)
        return [
            {
                "name": setting.name,
                "file": setting.file,
                "qubits": sum(map(len, self.qubits.values())),
                "two_qubit_gates": shared + two_qubit(setting.input + setting.readout),
                "weight": setting.weight,
                "level": setting.level,
            }
            for setting in self.settings
        ]

    @cached_property
    def stored(self) -> dict[str, Any]:
        """The JSON of `experiment.json`."""
        width, bob = self.port_bits, self.bob_bits
        fields = {
            "format": FORMAT,
            "version": VERSION,
            **{key: getattr(self, key) for key in _PLAIN},
            "circuits": self.circuits,
            "notes": self.notes,
            **self.recipe,
            "qubits": {name: [*qubits] for name, qubits in self.qubits.items()},
            "measured": [*self.measured],
            "bits": {
                "alice": [*range(bob.start)],
                "bob": [[*range(start, start + width)] for start in bob[::width]],
                "reference": [*range(bob.stop, len(self.measured))],
            },
            "decoding": {f"{v:0{bob.start}b}"[::-1]: ports for v, ports in self.decoding.items()},
            "gates": {
                "resource": _texts(self.resource),
                "input": {one.name: _texts(one.input) for one in self.settings},
                "measurement": _texts(self.measurement),
                "readout": {one.name: _texts(one.readout) for one in self.settings},
            },
        }
        return fields | {"sha256": _checksum(fields)}


_PLAIN = "ports", "dimension", "inputs", "classical_bound", "expected", "random_port", "synthesised"


def folder_of(path: Path) -> Path:
    """An experiment's folder, for a user who may have named its `experiment.json`."""
    return path.parent if path.name == RECORD and path.is_file() else path


def read_experiment(folder: Path) -> Record:
    path = folder / RECORD
    hint = "`pbtc experiment FILE -o DIR` writes one"
    data = read_stored(path, "an experiment", FORMAT, [VERSION], Code.EXPERIMENT, hint)
    try:
        gates = data["gates"]
        settings = tuple(
            Setting(
                one["name"],
                one["file"],
                one["weight"],
                one["level"],
                *(_gates(gates[stage][one["name"]]) for stage in ("input", "readout")),
            )
            for one in data["circuits"]
        )
        record = Record(
            recipe={key: data[key] for key in ("source", "options")},
            qubits={name: data["qubits"][name] for name in REGISTERS if name in data["qubits"]},
            measured=data["measured"],
            decoding={int(bits[::-1], 2): (*ports,) for bits, ports in data["decoding"].items()},
            resource=_gates(gates["resource"]),
            measurement=_gates(gates["measurement"]),
            settings=settings,
            notes=(*data["notes"],),
            **{key: data[key] for key in _PLAIN},
        )
        # Keys that a user has added are left out, so they do no harm.
        own = {key: data[key] for key in record.stored if key != "sha256"}
        is_intact = _checksum(own) == data["sha256"]
    except (AttributeError, LookupError, TypeError, ValueError):
        is_intact = False
    if not is_intact:
        message = f"{path} is damaged, or was edited after pbtc wrote it"
        hint = "restore it, or repeat its `pbtc experiment` command with another `-o`"
        raise error(Code.EXPERIMENT, message, help=hint)
    return record


def _texts(gates: Gates) -> list[str]:
    return [gate.text for gate in gates]


def _gates(texts: Sequence[str]) -> Gates:
    return tuple(map(FlatGate.parsed, texts))


def _checksum(fields: Mapping[str, Any]) -> str:
    return sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()

"""A whole, self-contained Q# project, as text by relative path."""

import cmath
from collections.abc import Mapping, Sequence

from pbtc.circuit.flat.gates import FlatCircuit
from pbtc.emit.qsharp.circuits import CircuitsFile
from pbtc.emit.qsharp.flat import flat_body
from pbtc.emit.qsharp.library import library_files
from pbtc.emit.qsharp.lines import doc_comment, indented, joined
from pbtc.emit.qsharp.main import Export, constant, wrapper
from pbtc.emit.qsharp.names import comment

EXPERIMENT = "Main.Experiment()"

_SHORTENED = "Experiment_Shortened"  # An underscore in any other callable is before a number.
_SHORTENED_DOC = (
    "The operations above in one list, rewritten for the states that they meet in `Experiment`.\n"
    "It takes fewer gates, and gives the same results."
)


def project_files(
    about: str,
    command: str,
    exports: Sequence[Export],
    more: Sequence[list[str]],
    handwritten: Mapping[str, str],
    shortened: FlatCircuit | None = None,
) -> dict[str, str]:
    roots = [root for export in exports for root in (export.plain, export.controlled) if root]
    circuits = CircuitsFile(roots)
    main = [*more, *(wrapper(export, circuits) for export in exports)]
    # The command stays on one line, to be copied.
    header = joined([comment(about)]).lstrip() + "\n".join(comment(f"Written by: {command}"))
    flat = ""
    if shortened:
        flat = "\n" + joined([_experiment(_SHORTENED_DOC, flat_body(shortened), _SHORTENED)])
    return {
        **library_files(),
        **{f"src/{name}": text for name, text in sorted(handwritten.items())},
        "src/Circuits.qs": f"{header}\n\n{circuits.text}{flat}",
        "src/Main.qs": f"{header}\n\n{joined(main)}",
    }


def flat_project(circuit: FlatCircuit) -> dict[str, str]:
    """A project that holds only this `Experiment`."""
    return {"qsharp.json": "{}", "src/Main.qs": joined([_experiment("", flat_body(circuit))])}


def _experiment(doc: str, body: Sequence[str], name: str = "Experiment") -> list[str]:
    return [*doc_comment(doc), f"operation {name}() : Result[] {{", *indented(body), "}"]


def qudit_preparation(amplitudes: Sequence[complex]) -> str:
    """A Q# operation that takes a qudit from zero to this state."""
    if not any(amplitudes[1:]):
        return "ApplyToEachA(I, _)"
    padded = [*amplitudes, *[0j] * ((1 << (len(amplitudes) - 1).bit_length()) - len(amplitudes))]
    polar = ", ".join(
        f"Std.Math.ComplexPolar({r!r}, {phi!r})" for r, phi in map(cmath.polar, padded)
    )
    return f"Pbtc.Protocol.PrepareQudit([{polar}], _)"


def protocol_items(
    ports: int,
    inputs: int,
    state: Sequence[complex],
    dilate: Export,
    stages: Sequence[Export],
    is_shortened: bool,
) -> list[list[str]]:
    """`Teleport` and `Experiment`, which run the two `stages`, and the lengths for `dilate`."""
    width, (first, second) = (len(state) - 1).bit_length(), stages
    resource = first.name if first.work else f"(alice, bob, _) => {first.name}(alice, bob)"
    lengths = f"{first.work_qubits}, OutcomeQubits(), {second.work_qubits - first.work_qubits}"
    protocol = f"{resource}, {second.name}, ({lengths})"
    if inputs == 1:
        summary, kind, pick = "Teleports `input` to Bob's port k and returns k, or 0", "Int", "[0]"
    else:
        summary = f"Teleports the {inputs} qudits of `input` and returns their ports, or zeros"
        kind, pick = "Int[]", ""
    teleport = [f"Pbtc.Protocol.Teleport({protocol}, input, bob){pick}"]
    experiment = [
        f"let prepare = {qudit_preparation(state)};",
        f"Pbtc.Protocol.Experiment({protocol}, {ports}, {inputs}, {width}, prepare)",
    ]
    if is_shortened:
        experiment = [f"Circuits.{_SHORTENED}()"]
    return [
        constant(
            "OutcomeQubits",
            "The length of `Dilate`'s outcome register.",
            inputs * ports.bit_length(),
        ),
        constant("WorkQubits", "The length of `Dilate`'s work register.", dilate.work_qubits),
        [
            *doc_comment(f"{summary} for failure.\nBob's ports must start at zero."),
            "@Config(not Base)",
            f"operation Teleport(input : Qubit[], bob : Qubit[][]) : {kind} {{",
            *indented(teleport),
            "}",
        ],
        _experiment(
            "Teleports one state and undoes its preparation on each of Bob's ports.\n"
            "Returns the outcome's bits, then Bob's ports: a faithful run reads zero on port k.",
            experiment,
        ),
    ]


def operation_experiment(export: Export, bits: int) -> list[str]:
    body = [
        f"use qubits = Qubit[{export.source.width}];",
        *(f"X(qubits[{place}]);" for place in range(bits.bit_length()) if bits >> place & 1),
        f"{export.name}({export.arguments('qubits')});",
        "MResetEachZ(qubits)",
    ]
    doc = f"Applies `{export.name}` once, and measures its registers in order."
    return _experiment(doc, body)

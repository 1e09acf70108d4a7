"""Printing a flattened circuit as QIR 1.0, in the form that qdk writes.

It is printed as text because pyqir would put opaque pointers into a module that declares QIR 1.0.
"""

from collections.abc import Iterable, Mapping

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.gates import FlatGate

_MODULE_FLAGS = [
    'i32 1, !"qir_major_version", i32 1',
    'i32 7, !"qir_minor_version", i32 0',
    'i32 1, !"dynamic_qubit_management", i1 false',
    'i32 1, !"dynamic_result_management", i1 false',
    'i32 5, !"int_computations", !{!"i64"}',
    'i32 5, !"float_computations", !{!"double"}',
]
# How many of the module flags each profile has. The `adaptive` profile is QIR 2, which qdk writes.
PRINTED_PROFILES = {"base": 4, "adaptive_ri": 5, "adaptive_rif": 6}

_PARAMETERS = {
    gate: parameters
    for parameters, gates in {
        "%Qubit*": "h x y z s s_adj t t_adj reset",
        "%Qubit*, %Qubit*": "cx cnot cz",
        "%Qubit*, %Qubit*, %Qubit*": "ccx",
        "double, %Qubit*": "rx ry rz",
        "double, %Qubit*, %Qubit*": "rzz",
        "%Qubit*, %Result*": "m mz mresetz",
    }.items()
    for gate in gates.split()
}
KNOWN_GATES = _PARAMETERS.keys()
_IRREVERSIBLE = {"m", "mz", "mresetz", "reset"}


def qir_program(circuit: FlatCircuit, profile: str, renamed: Mapping[str, str]) -> str:
    """Prints a circuit as QIR, mapping gate names such as `cx` to a provider's by `renamed`."""
    calls = []
    for gate in circuit.gates:
        _, angle = gate.spelling
        qubits = (_pointer("Qubit", qubit) for qubit in gate.qubits)
        calls.append((qir_name(gate), [*[f"double {angle}"] * bool(angle), *qubits]))
    for result, qubit in enumerate(circuit.measured):
        calls.append(("m", [_pointer("Qubit", qubit), _pointer("Result", result)]))
    calls = [(renamed.get(name, name), arguments) for name, arguments in calls]
    results = len(circuit.measured)
    labels = ["0_a", *(f"{result + 1}_a{result}r" for result in range(results))]
    arrays = [f"[{len(label) + 1} x i8]" for label in labels]
    tags = [
        f"i8* getelementptr inbounds ({a}, {a}* @{i}, i64 0, i64 0)" for i, a in enumerate(arrays)
    ]
    flags = _MODULE_FLAGS[: PRINTED_PROFILES[profile]]
    lines = [
        "%Result = type opaque\n%Qubit = type opaque\n",
        *(f'@{i} = internal constant {arrays[i]} c"{label}\\00"' for i, label in enumerate(labels)),
        "\ndefine i64 @ENTRYPOINT__main() #0 {\nblock_0:",
        "  call void @__quantum__rt__initialize(i8* null)",
        *(call(name, arguments) for name, arguments in calls),
        f"  call void @__quantum__rt__array_record_output(i64 {results}, {tags[0]})",
        *(
            f"  call void @__quantum__rt__result_record_output({_pointer('Result', i)}, {tag})"
            for i, tag in enumerate(tags[1:])
        ),
        "  ret i64 0\n}\n",
        "declare void @__quantum__rt__initialize(i8*)\n",
        *declarations(name for name, _ in calls),
        "declare void @__quantum__rt__array_record_output(i64, i8*)\n",
        "declare void @__quantum__rt__result_record_output(%Result*, i8*)\n",
        'attributes #0 = { "entry_point" "output_labeling_schema" '
        f'"qir_profiles"="{profile.partition("_")[0]}_profile" '
        f'"required_num_qubits"="{circuit.qubits}" "required_num_results"="{results}" }}',
        'attributes #1 = { "irreversible" }\n',
        f"!llvm.module.flags = !{{{', '.join(f'!{i}' for i in range(len(flags)))}}}\n",
        *(f"!{i} = !{{{flag}}}" for i, flag in enumerate(flags)),
    ]
    return "\n".join(lines) + "\n"


def qir_name(gate: FlatGate) -> str:
    """The gate's name in QIR, such as `cx` or `t_adj`."""
    return gate.spelling[0].replace("dg", "_adj")


def call(gate: str, arguments: Iterable[str]) -> str:
    return f"  call void @{_symbol(gate)}({', '.join(arguments)})"


def declarations(gates: Iterable[str]) -> list[str]:
    return [
        f"declare void @{_symbol(gate)}({_PARAMETERS[gate]}){' #1' * (gate in _IRREVERSIBLE)}\n"
        for gate in sorted(set(gates))
    ]


def _symbol(gate: str) -> str:
    tail = gate.replace("_adj", "__adj") if gate.endswith("_adj") else f"{gate}__body"
    return f"__quantum__qis__{tail}"


def _pointer(kind: str, number: int) -> str:
    return f"%{kind}* inttoptr (i64 {number} to %{kind}*)"

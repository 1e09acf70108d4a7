"""The table of file formats for a flattened circuit, by their names for `--emit`."""

from pbtc.emit.formats import qasm

FORMATS = {
    "qasm": qasm.QASM_3,
    "qasm2": qasm.QASM_2,
    "braket": qasm.BRAKET,
}

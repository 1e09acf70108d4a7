"""Printing an experiment's circuits, in the format that `--emit` names."""

from dataclasses import replace

from pbtc.certify.record import RECORD, Record
from pbtc.emit.formats import FORMATS
from pbtc.emit.qir.program import qir_program

QIR = "qir"


def suffixes() -> dict[str, str]:
    """The ending of a circuit's file, for each value of `--emit`."""
    return {**{name: one.suffix for name, one in FORMATS.items()}, QIR: ".ll"}


def circuit_files(record: Record) -> dict[str, str]:
    options, files = record.recipe["options"], {}
    for setting in record.settings:
        circuit = replace(record.circuit(setting), has_barriers=not options["no_barriers"])
        if options["emit"] == QIR:
            files[setting.file] = qir_program(circuit, "base", {})
            continue
        about = [
            f"{record.recipe['source']['file']}: the circuit {setting.name} of an experiment.",
            f"The results are {record.alice_bits} bits of Alice's, then Bob's ports"
            f"{', then the reference' * record.has_reference}. {RECORD} decodes them.",
        ]
        printed = FORMATS[options["emit"]].print(circuit, about, options["register_bits"])
        files[setting.file] = printed.text
    return files

"""One circuit's counts, as Qiskit, Cirq, pytket or Braket save them.

Each function raises ValueError, with the cause, for counts that do not fit.
"""

import base64
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from pbtc.diagnostics.arguments import shown

TOOLS = "qiskit", "cirq", "pytket", "braket"
_MOST_SHOTS = 2**53  # A double counts no further.


class Read(NamedTuple):
    """The shots of each value, with the first result bit lowest, and any tool that saved them."""

    readings: Counter[int]
    tool: str | None = None


def read(data: Any, tool: str, measured: Sequence[int]) -> Read:
    """Reads a saved result, or a histogram in the `tool`'s order, of the `measured` qubits."""
    try:
        return _read(data, tool, measured)
    except (ArithmeticError, AttributeError, EOFError, LookupError, TypeError, zlib.error):
        raise ValueError("they are a saved result, but an incomplete or damaged one") from None


def _read(data: Any, tool: str, measured: Sequence[int]) -> Read:
    width = len(measured)
    match data:
        case {"results": [only]} | {"__value__": {"pub_results": [only]}}:
            return _read(only, tool, measured)
        case {"data": {"counts": counts}}:
            _check_width(data.get("header", {}).get("memory_slots", width), width)
            return Read(_of_histogram(counts, "qiskit", width).readings, "qiskit")
        case {"__type__": "SamplerPubResult", "__value__": {"data": {"__value__": bins}}}:
            arrays = (bins["fields"][name]["__value__"] for name in bins["field_names"])
            return Read(_of_shots(np.hstack([*map(_bit_array, arrays)]), width), "qiskit")
        case {"cirq_type": _, "records": records} | {"cirq_type": _, "measurements": records}:
            # Cirq's importer gives the bit c[i] the key c_i.
            keys = sorted(records, key=lambda key: (key.rpartition("_")[0], len(key), key))
            return Read(_of_shots(np.hstack([_cirq_bits(records[k]) for k in keys]), width), "cirq")
        case {"bits": [*bits]}:
            order = sorted(range(len(bits)), key=bits.__getitem__)
            if "shots" in data:
                return Read(_of_shots(_pytket_bits(data["shots"])[:, order], width), "pytket")
            rows = ((_pytket_bits(r["outcome"])[0, order], r["count"]) for r in data["counts"])
            return Read(_summed(rows, width), "pytket")
        case {"measuredQubits": [*qubits]}:
            return Read(_of_braket(data, qubits, measured), "braket")
        case Mapping():
            return _of_histogram(data, tool, width)
    raise ValueError(f"they are {shown(data)}, not counts by bit string or a saved result")


def _of_histogram(counts: Mapping[Any, Any], tool: str, width: int) -> Read:
    keys = [key.replace(" ", "") if isinstance(key, str) else key for key in counts]
    saved_by, rows = None, list[Sequence[int]]()
    # Cirq's `histogram` has numbers as keys, which JSON makes decimal strings.
    is_decimal = tool == "cirq" and not all(re.fullmatch(f"[01]{{{width}}}", str(k)) for k in keys)
    for key in keys:
        if isinstance(key, tuple) or str(key).startswith("("):
            rows.append([int(bit) for bit in re.findall(r"(?<![\w.])-?\d+", str(key))])
            saved_by = "cirq" if tool == "cirq" else "pytket"
        elif re.fullmatch("0x[0-9a-fA-F]+", str(key)):
            rows.append(_bits_of(int(key, 16), width))
            saved_by = "qiskit"
        elif str(key).isdecimal() and (is_decimal or not isinstance(key, str)):
            rows.append(_bits_of(int(key), width)[:: 1 if tool == "qiskit" else -1])
        elif re.fullmatch("[01]+", str(key)):
            rows.append([int(bit) for bit in key][:: -1 if tool == "qiskit" else 1])
        else:
            raise ValueError(f"{shown(key)} is not a string of bits")
    return Read(_summed(zip(rows, counts.values(), strict=True), width), saved_by)


def _of_braket(data: Any, qubits: list[int], measured: Sequence[int]) -> Counter[int]:
    """Some devices read every qubit, so the columns are found by their qubits' numbers."""
    if missing := [qubit for qubit in measured if qubit not in qubits]:
        raise ValueError(f"they have no result for qubit {missing[0]}")
    order = [qubits.index(qubit) for qubit in measured]
    if data.get("measurements"):
        return _of_shots(np.array(data["measurements"]).astype(int)[:, order], len(order))
    shots, shares = data["taskMetadata"]["shots"], data["measurementProbabilities"]
    rows = (([int(key[i]) for i in order], round(shots * share)) for key, share in shares.items())
    return _summed(rows, len(order))


def _bit_array(saved: Mapping[str, Any]) -> Any:
    """The shots of Qiskit's `BitArray`, which packs its last bit first."""
    packed = np.load(io.BytesIO(zlib.decompress(base64.b64decode(saved["array"]["__value__"]))))
    return np.unpackbits(packed, axis=1)[:, ::-1][:, : saved["num_bits"]]


def _cirq_bits(saved: Mapping[str, Any]) -> Any:
    if not saved["binary"]:
        raise ValueError("a shot holds something other than 0 and 1")
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(saved["packed_digits"]), np.uint8))
    return bits[: np.prod(saved["shape"])].reshape(saved["shape"][0], np.prod(saved["shape"][1:]))


def _pytket_bits(saved: Mapping[str, Any]) -> Any:
    return np.unpackbits(np.array(saved["array"], np.uint8), axis=1)[:, : saved["width"]]


def _of_shots(shots: Any, width: int) -> Counter[int]:
    return _summed(zip(*np.unique(shots, axis=0, return_counts=True), strict=True), width)


def _summed(rows: Iterable[tuple[Sequence[int], Any]], width: int) -> Counter[int]:
    readings = Counter[int]()
    for bits, count in rows:
        _check_width(len(bits), width)
        if not {*bits} <= {0, 1}:
            raise ValueError("a shot holds something other than 0 and 1")
        is_number = isinstance(count, Real) and not isinstance(count, bool)
        if not (is_number and 0 <= count < _MOST_SHOTS and count == int(count)):
            raise ValueError(
                f"{shown(count)} is not a number of shots; the bound needs raw counts, "
                "not probabilities or mitigated ones"
            )
        readings[sum(int(bit) << place for place, bit in enumerate(bits))] += int(count)
    if not readings.total():
        raise ValueError("there are no shots")
    return +readings


def _bits_of(value: int, width: int) -> list[int]:
    return [value >> place & 1 for place in range(max(width, value.bit_length()))]


def _check_width(found: int, width: int) -> None:
    if found != width:
        raise ValueError(f"a shot has {found} bits, and this experiment records {width}")

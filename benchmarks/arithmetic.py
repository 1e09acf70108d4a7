"""The samples' arithmetic beside Qualtran and Q# Std: python benchmarks/arithmetic.py

No peer has the two rotations, so theirs are put together here: look the angle up, add it into a
phase gradient, and uncompute the lookup. Preparing the gradient is left out everywhere.
"""

from collections.abc import Iterator
from math import asin, ceil, log2, pi, sqrt, tau
from pathlib import Path
from random import Random
from textwrap import fill
from time import process_time

import numpy as np
from qualtran import Bloq, QUInt
from qualtran.bloqs import arithmetic
from qualtran.bloqs.arithmetic.comparison import Equals, LinearDepthGreaterThan
from qualtran.bloqs.data_loading import QROAMClean
from qualtran.bloqs.mod_arithmetic import CModMulK, ModAdd
from qualtran.bloqs.state_preparation import PrepareUniformSuperposition
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

import pbtc
from pbtc.backends.runtime import import_qdk
from pbtc.lower.entry import Entries

SAMPLE = Path(__file__).parent.parent / "samples" / "arithmetic.pbt"
PRIMES = {32: 2**32 - 5, 64: 2**64 - 59, 256: 2**256 - 189}
WIDTH = 8
SIZE = 2**WIDTH

BLOQS = {
    "add": arithmetic.Add(QUInt(WIDTH)),
    "controlled_add": arithmetic.CAdd(QUInt(WIDTH)),
    "less": LinearDepthGreaterThan(WIDTH, signed=False),
    "equal": Equals(QUInt(WIDTH)),
    "multiply": arithmetic.Product(WIDTH, WIDTH),
}
STD_CALLS = {
    "add": "RippleCarryCGIncByLE(a, b);",
    "controlled_add": "Controlled RippleCarryCGIncByLE([flag], (a, b));",
    "less": "ApplyIfLessLE(X, a, b, flag);",
    "equal": "ApplyIfEqualLE(X, a, b, flag);",
}
AMPLITUDES = {
    "rotate_inverse": [1 / max(r, 1) for r in range(SIZE)],
    "rotate_ratio": [sqrt(min(1, p / max(q, 1))) for q in range(SIZE) for p in range(SIZE)],
}
ROWS = [
    *((name, 1e-6) for name in (*BLOQS, "divide", "rotate_inverse")),
    ("rotate_ratio", 1e-3),
    ("rotate_ratio", 1e-6),
]


def qualtran_cost(bloq: Bloq) -> float:
    gates = get_cost_value(bloq, QECGatesCost())
    return float(gates.toffoli + gates.and_bloq + gates.cswap + gates.t / 4 + 6 * gates.rotation)


def std_cost(statements: str) -> float:
    counts = (
        import_qdk()
        .Context()
        .logical_counts(
            f"""{{
            import Std.Arithmetic.*, Std.TableLookup.*;
            use (a, b, flag) = (Qubit[{WIDTH}], Qubit[{WIDTH}], Qubit());
            {statements}
        }}"""
        )
    )
    toffoli = counts["cczCount"] + counts["ccixCount"]
    return float(toffoli + counts["tCount"] / 4 + 6 * counts["rotationCount"])


def table_rotations(amplitudes: list[float], error: float) -> tuple[float, float]:
    bits = ceil(log2(pi / error))
    words = [round(asin(amplitude) / tau * 2**bits) for amplitude in amplitudes]
    lookup = QROAMClean.build_from_data(np.array(words), target_bitsizes=(bits - 1,))
    parts = lookup, lookup.adjoint(), arithmetic.Add(QUInt(bits))
    in_std = f"""
        let words = {fill(str(words))};
        let rows = Std.Arrays.Mapped(Std.Convert.IntAsBoolArray(_, {bits - 1}), words);
        use (angle, gradient) = (Qubit[{bits - 1}], Qubit[{bits}]);
        within {{ Select(rows, {"a" if len(words) == SIZE else "a + b"}, angle); }}
        apply {{ RippleCarryCGIncByLE(angle, gradient); }}
    """
    return sum(map(qualtran_cost, parts)), std_cost(in_std)


def wider_rows() -> Iterator[tuple[str, pbtc.Spec, str, list[Bloq]]]:
    """A label, a program with its operation, and the Qualtran blocks that do the same."""
    modular, random = SAMPLE.with_name("modular.pbt"), Random(0)
    yield (
        "Modular addition, 32 bits",
        pbtc.load(modular, N=PRIMES[32]),
        "add",
        [ModAdd(32, PRIMES[32])],
    )
    for bits, prime in PRIMES.items():
        spec = pbtc.load(modular, N=prime, k=(k := random.randrange(prime)))
        label = f"Controlled modular product in place, {bits} bits"
        yield label, spec, "controlled_multiply", [CModMulK(QUInt(bits), k, prime)]
    yield "`k * x % N`, 256 bits", spec, "multiple", []
    for size in 256, 1000, 2**17 - 1:
        spec = pbtc.load(modular, N=size, k=1)
        yield (
            f"Uniform state on {size:,} values",
            spec,
            "spread",
            [PrepareUniformSuperposition(size)],
        )
    for bits in 13, 16, 20:
        table = list(random.randbytes(2**bits))
        spec = pbtc.loads(f"op read(x: const uint({bits}), y: uint(8)) {{ y ^= {table}[x + 1] }}")
        lookup = QROAMClean.build_from_data(np.array(table), target_bitsizes=(8,))
        title = f"QROM of {2**bits:,} bytes, with uncomputation"
        yield title, spec, "read", [lookup, lookup.adjoint()]


def compare_wider() -> None:
    print("| Operation | pbtc | Qubits | Seconds | Qualtran | Its qubits | pbtc / Qualtran |")
    print("|---" * 7 + "|")
    for label, spec, name, bloqs in wider_rows():
        start = process_time()
        ours = spec.estimate(op=name, physical=False).operation
        assert ours
        cells = [f"{ours.cost:,.0f}", f"{ours.qubits:,}", f"{process_time() - start:.1f}"]
        if bloqs:
            cost = sum(map(qualtran_cost, bloqs))
            # Qualtran finds a lookup's peak only by building all its gates, so that is left out.
            is_lookup = isinstance(bloqs[0], QROAMClean)
            qubits = "" if is_lookup else f"{get_cost_value(bloqs[0], QubitCount()):,}"
            cells += [f"{cost:,.0f}", qubits, f"{ours.cost / cost:.2f}" if cost else ""]
        print(
            f"| {label} | {' | '.join(cells if bloqs else [*cells, 'none', '', ''])} |", flush=True
        )


def compare_eight_bits() -> None:
    Entries.cheapest = Entries.of  # Keeps the gradient, as a circuit of many rotations would.
    spec = pbtc.load(SAMPLE, w=WIDTH)
    print("| Operation | pbtc | Qubits | Qualtran | Q# Std | pbtc / best |\n" + "|---" * 6 + "|")
    for name, error in ROWS:
        counted = spec.estimate(op=name, error=error, physical=False).operation
        assert counted
        ours, label = counted.by_operation[name], f"`{name}`"
        peers = [
            qualtran_cost(BLOQS[name]) if name in BLOQS else None,
            std_cost(STD_CALLS[name]) if name in STD_CALLS else None,
        ]
        if name in AMPLITUDES:
            peers, label = list(table_rotations(AMPLITUDES[name], error)), f"{label}, {error:.0e}"
        cells = [f"{cost:,.0f}" if cost else "none" for cost in peers]
        ratio = f"{ours / min(filter(None, peers)):.2f}" if any(peers) else ""
        print(f"| {label} | {ours:,.0f} | {counted.qubits} | {' | '.join(cells)} | {ratio} |")


if __name__ == "__main__":
    compare_wider()
    print()
    compare_eight_bits()

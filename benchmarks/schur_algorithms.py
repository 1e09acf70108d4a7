"""The section "Schur algorithms" of benchmarks/README.md: python benchmarks/schur_algorithms.py"""

import json
import subprocess
import sys
import time

from costs import SAMPLES, table

PURIFIED = [(10, 2), (100, 2), (513, 2), (777, 2), (1000, 2), (1025, 2), (100, 3), (1000, 3)]
CLONED = [(1, 2, 2), (1, 1000, 2), (500, 1000, 2), (50, 100, 3)]


def estimated(name: str, **parameters: int) -> tuple[float, int, float]:
    """The cost, the qubits and the wall time of a whole `pbtc estimate`."""
    defines = [f"-D{parameter}={value}" for parameter, value in parameters.items()]
    command = [sys.executable, "-m", "pbtc", "estimate", str(SAMPLES / f"{name}.pbt"), "--json"]
    start = time.perf_counter()
    done = subprocess.run([*command, *defines], capture_output=True, check=True)
    counted = json.loads(done.stdout)["operation"]
    return counted["cost"], counted["qubits"], time.perf_counter() - start


def purified(n: int, d: int) -> list[object]:
    (cost, qubits, seconds), (schur, _, _) = (estimated(s, n=n, d=d) for s in ("purify", "schur"))
    return [n, d, schur, cost, f"{cost / schur:.3f}", qubits, f"{seconds:.1f}"]


def cloned(given: int, wanted: int, d: int) -> list[object]:
    cost, qubits, seconds = estimated("clone", N=given, M=wanted, d=d)
    return [given, wanted, d, cost, qubits, f"{seconds:.1f}"]


def main() -> None:
    head = ["n", "d", "Schur transform", "Purification", "Ratio", "Qubits", "Seconds"]
    table("Purity amplification", head, (purified(*size) for size in PURIFIED))
    head = ["N", "M", "d", "Cost", "Qubits", "Seconds"]
    table("Cloning", head, (cloned(*size) for size in CLONED))


if __name__ == "__main__":
    main()

"""Time and peak memory of `verify` on dpbt_epr: python benchmarks/verify.py"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from time import perf_counter

import pbtc

SAMPLE = Path(__file__).parent.parent / "samples" / "dpbt_epr.pbt"
SIZES = [*((n, 2) for n in range(2, 9)), *((n, 3) for n in range(2, 5))]


def measure(n: int, d: int) -> str:
    """The time includes compiling the circuit and importing qdk."""
    start = perf_counter()
    result = pbtc.load(SAMPLE, n=n, d=d).verify()
    seconds = perf_counter() - start
    if not isinstance(result, pbtc.Verification) or not result.ok:
        raise RuntimeError(f"n = {n}, d = {d} did not verify:\n{result}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    gap = abs(result.fidelity - result.expected.fidelity)
    return f"| {n} | {d} | {result.fidelity:.10f} | {gap:.0e} | {seconds:.1f} | {megabytes:.0f} |"


def main() -> None:
    print("| n | d | F | Distance from theory | Seconds | Peak MB |\n" + "|---" * 6 + "|")
    # A process for each line, so that its peak memory is its own.
    with ProcessPoolExecutor(max_workers=1, max_tasks_per_child=1) as pool:
        for n, d in SIZES:
            print(pool.submit(measure, n, d).result(), flush=True)


if __name__ == "__main__":
    main()

"""Time and peak memory of the closed forms at large sizes: python benchmarks/theory.py"""

import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter

import numpy as np

from pbtc.theory.diagrams import count_diagrams
from pbtc.theory.dimensions import Floats
from pbtc.theory.merit import figures_of_merit
from pbtc.theory.weights import (
    epr_weights,
    optimal_deterministic_weights,
    optimal_probabilistic_weights,
)

SIZES = [(10_000, 2), (100_000, 2), (500, 3), (50, 5)]

# Each protocol's g_μ and resource; g_{λ,a} is 1 in all three.
PROTOCOLS: dict[str, tuple[float, Callable[[int, int], Floats]]] = {
    "dpbt_epr": (1, epr_weights),
    "dpbt_opt": (1, optimal_deterministic_weights),
    "ppbt_opt": (0, optimal_probabilistic_weights),
}


def measure(protocol: str, n: int, d: int) -> str:
    g_diagram, weights = PROTOCOLS[protocol]
    start = perf_counter()
    fidelity, _ = figures_of_merit(
        n,
        d,
        lambda shapes, _: np.ones(len(shapes)),
        lambda shapes: np.full(len(shapes), g_diagram),
        weights(n, d),
    )
    seconds = perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return (
        f"| {protocol} | {n:,} | {d} | {count_diagrams(n, d):,} | {fidelity:.12f} "
        f"| {seconds:.3f} | {megabytes:.0f} |"
    )


def main() -> None:
    print("| Protocol | n | d | Diagrams | F | Seconds | Peak MB |\n" + "|---" * 7 + "|")
    # A process for each line, so that its peak memory is its own.
    with ProcessPoolExecutor(max_workers=1, max_tasks_per_child=1) as pool:
        for n, d in SIZES:
            for protocol in PROTOCOLS:
                print(pool.submit(measure, protocol, n, d).result(), flush=True)


if __name__ == "__main__":
    main()

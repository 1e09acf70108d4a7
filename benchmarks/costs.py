"""The cost tables of benchmarks/README.md: python benchmarks/costs.py"""

import gc
from collections.abc import Iterable
from functools import partial
from math import log
from multiprocessing import Pool
from pathlib import Path

import pbtc
from pbtc.protocol.methods import METHODS

SAMPLES = Path(__file__).parent.parent / "samples"
SCHUR_METHODS = [name for name, method in METHODS.items() if method.in_schur_basis]
GROWING = ("gates", "cost", "depth", "qubits", "ancillas")


def estimate(
    name: str, n: int, d: int, method: str, physical: bool = False, **options: str
) -> pbtc.Estimate:
    spec = pbtc.load(SAMPLES / f"{name}.pbt", n=n, d=d)
    return spec.estimate(method=method, physical=physical, **options)


def measurement(n: int, d: int, method: str, **options: str) -> pbtc.Cost:
    counted = estimate("dpbt_epr", n, d, method, **options).measurement
    assert counted
    return counted


def shown(value: float) -> str:
    return f"{value:,.0f}" if value < 1e7 else f"{value:.2e}".replace("e+0", "e").replace("e+", "e")


def table(title: str, head: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    head = list(head)
    print(f"\n{title}\n\n| {' | '.join(head)} |\n{'|---' * len(head)}|")
    for row in rows:
        cells = (cell if isinstance(cell, str) else shown(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def by_ports(n: int) -> list[object]:
    whole = estimate("dpbt_epr", n, 2, "sweep", physical=True)
    sweep = whole.measurement
    assert sweep
    design = min(whole.physical, key=lambda row: row.qubits * row.seconds)
    costs = [(sweep if m == "sweep" else measurement(n, 2, m)).cost for m in SCHUR_METHODS]
    seconds = f"{float(f'{design.seconds:.2g}'):,g}"
    factory = f"{design.factory} + CCZ" if design.ccz_states else design.factory
    return [n, *costs, sweep.qubits, design.qubits, seconds, factory]


def by_protocol(name: str) -> list[object]:
    whole = estimate(name, 1000, 2, "sweep")
    best = estimate(name, 1000, 2, "best")
    assert whole.measurement and whole.resource and whole.protocol and best.protocol
    costs = whole.measurement.cost, whole.resource.cost, whole.protocol.cost
    return [name, *costs, best.method, best.protocol.cost]


def by_dimension(d: int) -> list[object]:
    counted = measurement(1000, d, "sweep")
    return [d, counted.cost, counted.qubits]


def by_goal(method: str, goal: str, n: int) -> list[object]:
    counted = measurement(n, 2, method, goal=goal)
    return [method, goal, n, counted.cost, counted.two_qubit, counted.ancillas]


def growth(method: str, small: tuple[int, int], large: tuple[int, int]) -> list[object]:
    """The exponent k in x^k that takes each count from the small size to the large one."""
    ends = [measurement(*size, method, lowering="arithmetic") for size in (small, large)]
    factor = large[0] * large[1] / (small[0] * small[1])
    ratios = [getattr(ends[1], key) / getattr(ends[0], key) for key in GROWING]
    return [method, *(f"{log(ratio, factor):.2f} (×{ratio:.3g})" for ratio in ratios)]


def main() -> None:
    samples = ("dpbt_epr", "dpbt_opt", "ppbt_epr", "ppbt_opt", "mpbt_epr", "mpbt_opt", "generic")
    goals = [("sweep", goal, 1000) for goal in ("toffoli", "gates", "qubits")]
    goals += [("qpe-yamanouchi", "qubits", n) for n in (100, 1000)]
    growing = ["Method", *map(str.capitalize, GROWING)]
    tables = {
        "By ports": (
            ["n", *SCHUR_METHODS, "Sweep: qubits", "Physical qubits", "Seconds", "Factory"],
            [partial(by_ports, n) for n in (10, 100, 1000, 10_000, 100_000)],
        ),
        "By protocol": (
            ["Sample", "Measurement", "Resource", "Whole", "`best` picks", "Its whole"],
            [partial(by_protocol, name) for name in samples],
        ),
        "By dimension": (
            ["d", "Cost", "Qubits"],
            [partial(by_dimension, d) for d in (2, 3, 4, 5, 8)],
        ),
        "By goal": (
            ["Method", "Goal", "n", "Cost", "Two-qubit gates", "Ancillas"],
            [partial(by_goal, *row) for row in goals],
        ),
        "Growth in n": (growing, [partial(growth, m, (50, 2), (500, 2)) for m in SCHUR_METHODS]),
        "Growth in d": (growing, [partial(growth, m, (100, 4), (100, 8)) for m in SCHUR_METHODS]),
    }
    # The threshold is the command's, which halves the compiler's time.
    with Pool(initializer=gc.set_threshold, initargs=(100_000,), maxtasksperchild=1) as pool:
        started = {
            title: [pool.apply_async(row) for row in rows] for title, (_, rows) in tables.items()
        }
        for title, (head, _) in tables.items():
            table(title, head, (row.get() for row in started[title]))


if __name__ == "__main__":
    main()

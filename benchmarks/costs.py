"""The cost tables of docs/costs.md: python benchmarks/costs.py"""

import gc
from collections.abc import Iterable
from functools import cache
from math import log
from pathlib import Path

import pbtc
from pbtc.protocol.methods import METHODS

SAMPLES = Path(__file__).parent.parent / "samples"
SCHUR_METHODS = [name for name, method in METHODS.items() if method.in_schur_basis]
GROWING = ("gates", "cost", "depth", "qubits", "ancillas")


@cache
def estimate(name: str, n: int, d: int, method: str, **options: str) -> pbtc.Estimate:
    return pbtc.load(SAMPLES / f"{name}.pbt", n=n, d=d).estimate(method=method, **options)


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
    whole, sweep = estimate("dpbt_epr", n, 2, "sweep"), measurement(n, 2, "sweep")
    design = min(whole.physical, key=lambda row: row.qubits * row.seconds)
    costs = [measurement(n, 2, method).cost for method in SCHUR_METHODS]
    seconds = f"{float(f'{design.seconds:.2g}'):,g}"
    factory = f"{design.factory} + CCZ" if design.ccz_states else design.factory
    return [n, *costs, sweep.qubits, design.qubits, seconds, factory]


def by_protocol(name: str) -> list[object]:
    whole = estimate(name, 1000, 2, "sweep")
    best = estimate(name, 1000, 2, "best")
    assert whole.measurement and whole.resource and whole.protocol and best.protocol
    costs = whole.measurement.cost, whole.resource.cost, whole.protocol.cost
    return [name, *costs, best.method, best.protocol.cost]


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
    gc.set_threshold(100_000)  # As the command does.
    head = ["n", *SCHUR_METHODS, "Sweep: qubits", "Physical qubits", "Seconds", "Factory"]
    table("By ports", head, map(by_ports, (10, 100, 1000, 10_000, 100_000)))
    names = ("dpbt_epr", "dpbt_opt", "ppbt_epr", "ppbt_opt", "mpbt_epr", "mpbt_opt", "generic")
    head = ["Sample", "Measurement", "Resource", "Whole", "`best` picks", "Its whole"]
    table("By protocol", head, map(by_protocol, names))
    sweeps = ((d, measurement(1000, d, "sweep")) for d in (2, 3, 4, 5, 8))
    table("By dimension", ["d", "Cost", "Qubits"], ([d, m.cost, m.qubits] for d, m in sweeps))
    goals = [
        ("sweep", "toffoli", 1000),
        ("sweep", "gates", 1000),
        ("sweep", "qubits", 1000),
        ("qpe-yamanouchi", "qubits", 100),
        ("qpe-yamanouchi", "qubits", 1000),
    ]
    head = ["Method", "Goal", "n", "Cost", "Two-qubit gates", "Ancillas"]
    table("By goal", head, (by_goal(*row) for row in goals))
    head = ["Method", *map(str.capitalize, GROWING)]
    table("Growth in n", head, (growth(method, (50, 2), (500, 2)) for method in SCHUR_METHODS))
    table("Growth in d", head, (growth(method, (100, 4), (100, 8)) for method in SCHUR_METHODS))


if __name__ == "__main__":
    main()

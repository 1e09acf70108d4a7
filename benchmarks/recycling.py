"""The cost of rounds, and the time of `theory` over noisy pairs: python benchmarks/recycling.py"""

from functools import partial
from time import process_time
from timeit import repeat

from costs import SAMPLES, table

import pbtc

# (n, d, rounds). Past 512 and 1,024 ports, the later rounds could do with narrower registers.
COSTED = [
    (10, 2, 2),
    (10, 2, 10),
    (100, 2, 10),
    (513, 2, 10),
    (1000, 2, 2),
    (1000, 2, 10),
    (1025, 2, 10),
    (1000, 2, 100),
    (100, 3, 2),
]
TIMED = [("dpbt_epr", 10_000), ("dpbt_epr", 12_345), ("dpbt_opt", 10_000), ("ppbt_epr", 10_000)]


def load(name: str, **parameters: int) -> pbtc.Spec:
    return pbtc.load(SAMPLES / f"{name}.pbt", **parameters)


def cost(spec: pbtc.Spec, restore: bool = False) -> float:
    whole = spec.estimate(physical=False, restore=restore).protocol
    assert whole
    return whole.cost


def rounds(n: int, d: int, count: int) -> list[object]:
    one = load("dpbt_epr", n=n, d=d)
    apart, start = (count - 1) * cost(one, restore=True) + cost(one), process_time()
    found = load("recycle", n=n, d=d, R=count).estimate(physical=False)
    row: list[object] = [n, d, count]
    for part in found.protocol, found.measurement:
        assert part
        row += f"{part.cost:,.0f}", f"{part.cost / apart:.3f}"
    return [*row, process_time() - start]


def small_circuits(n: int) -> list[object]:
    spec = load("recycle", n=n)
    built = (spec.qir(profile="adaptive_ri", uncompute=way) for way in ("auto", "gates"))
    return [n, *(f"{qir.two_qubit:,} / {qir.qubits}" for qir in built)]


def noisy_pairs(name: str, n: int) -> list[object]:
    theory = load(name, n=n).theory
    calls = theory, partial(theory, pair_noise="depolarizing:0.1")
    plain, noisy = (1000 * min(repeat(call, timer=process_time, number=1)) for call in calls)
    return [name, n, f"{plain:.1f}", f"{noisy:.1f}", f"{noisy / plain:.2f}"]


def main() -> None:
    head = ["n", "d", "R", "Cost", "Ratio", "Coherent", "Its ratio", "Seconds"]
    table("Rounds", head, (rounds(*size) for size in COSTED))
    head = ["n", "Branching: two-qubit gates / qubits", "`--uncompute gates`"]
    table("Adaptive QIR", head, map(small_circuits, (2, 3, 4)))
    head = ["Sample", "n", "Without noise, ms", "Depolarizing, ms", "Ratio"]
    table("Noisy pairs", head, (noisy_pairs(*case) for case in TIMED))


if __name__ == "__main__":
    main()

"""The cost of rounds, and the time of `theory` over noisy pairs: python benchmarks/recycling.py"""

from functools import partial
from pathlib import Path
from time import process_time
from timeit import repeat

import pbtc

SAMPLES = Path(__file__).parent.parent / "samples"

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


def rounds() -> None:
    print("| n | d | R | Cost | Ratio | Coherent | Its ratio | Seconds |\n" + "|---" * 8 + "|")
    for n, d, count in COSTED:
        one = load("dpbt_epr", n=n, d=d)
        apart, start = (count - 1) * cost(one, restore=True) + cost(one), process_time()
        found = load("recycle", n=n, d=d, R=count).estimate(physical=False)
        assert found.protocol and found.measurement
        costs = (
            f"{c.cost:,.0f} | {c.cost / apart:.3f}" for c in (found.protocol, found.measurement)
        )
        print(f"| {n:,} | {d} | {count} | {' | '.join(costs)} | {process_time() - start:.0f} |")


def small_circuits() -> None:
    print("\n| n | Branching: two-qubit gates / qubits | `--uncompute gates` |\n|---|---|---|")
    for n in 2, 3, 4:
        spec = load("recycle", n=n)
        built = (spec.qir(profile="adaptive_ri", uncompute=way) for way in ("auto", "gates"))
        print(f"| {n} | {' | '.join(f'{qir.two_qubit:,} / {qir.qubits}' for qir in built)} |")


def noisy_pairs() -> None:
    print("\n| Sample | n | Without noise, ms | Depolarizing, ms | Ratio |\n" + "|---" * 5 + "|")
    for name, n in TIMED:
        theory = load(name, n=n).theory
        calls = theory, partial(theory, pair_noise="depolarizing:0.1")
        plain, noisy = (1000 * min(repeat(call, timer=process_time, number=1)) for call in calls)
        print(f"| {name} | {n:,} | {plain:.1f} | {noisy:.1f} | {noisy / plain:.2f} |")


if __name__ == "__main__":
    rounds()
    small_circuits()
    noisy_pairs()

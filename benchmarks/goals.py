"""Whether each goal wins its own measure, with no cliffs: python benchmarks/goals.py [SAMPLE …]

It counts three goals under both uncomputations, at every n up to 130 and round some larger powers
of two, and prints the worst ratios of benchmarks/README.md.
"""

import gc
import sys
from itertools import product
from multiprocessing import Pool

from costs import SAMPLES, table

import pbtc

MEASURES = {"gates": "two_qubit", "toffoli": "cost", "qubits": "qubits"}
UNCOMPUTATIONS = ("gates", "measurement")
PARTS = ("measurement", "resource", "protocol")
STEPS = range(7, 131)
PORTS = (*range(2, 131), 255, 256, 257, 511, 512, 513, 1000, 1024, 10_000, 100_000)

Case = tuple[str, int, str, str]  # The sample, n, the goal and the uncomputation.


def counted(case: Case) -> pbtc.Estimate:
    name, n, goal, erase = case
    spec = pbtc.load(SAMPLES / f"{name}.pbt", n=n)
    return spec.estimate(goal=goal, erase=erase, preparation="schur", physical=False)


def row(found: dict[Case, pbtc.Estimate], names: list[str], goal: str) -> list[str]:
    def worst(pairs: list[tuple[Case, Case]]) -> str:
        """The largest ratio, in this goal's measure, of a first case to a second."""
        ratios = []
        for pair, part in product(pairs, PARTS):
            own, other = (getattr(getattr(found[case], part), MEASURES[goal]) for case in pair)
            if own or other:
                ratios.append((own / other, f"{pair[0][0]}, n = {pair[0][1]:,}, {part}"))
        return "×{:.3f} ({})".format(*max(ratios))

    rivals = [
        ((name, n, goal, erase), (name, n, rival, erase))
        for name, n, erase, rival in product(names, PORTS, UNCOMPUTATIONS, MEASURES.keys() - {goal})
    ]
    steps = [
        ((name, n, goal, erase), (name, n - 1, goal, erase))
        for name, n, erase in product(names, STEPS[1:], UNCOMPUTATIONS)
    ]
    return [f"`{goal}`", f"`{MEASURES[goal]}`", worst(rivals), worst(steps)]


def main() -> None:
    names = sys.argv[1:] or ["dpbt_opt"]
    cases = list(product(names, PORTS, MEASURES, UNCOMPUTATIONS))
    with Pool(initializer=gc.set_threshold, initargs=(100_000,), maxtasksperchild=20) as pool:
        found = dict(zip(cases, pool.imap(counted, cases), strict=True))
    head = ["Goal", "Its measure", "At worst, over the best other goal", "At worst, over n − 1"]
    table("Goals", head, (row(found, names, goal) for goal in MEASURES))


if __name__ == "__main__":
    main()

"""The tables of "The optimal protocols" in benchmarks/README.md: python benchmarks/optimal.py"""

import gc
import time
from multiprocessing import Pool

from costs import SAMPLES, estimate, table

import pbtc

PORTS = range(8, 131)
# Each is a sample, its ports, and the flags besides `--method amplify`.
WHOLE = [
    ("dpbt_opt", 1000, {}),
    ("dpbt_opt", 1000, {"bound": "fidelity"}),
    ("ppbt_opt", 1000, {}),
    ("ppbt_opt", 1000, {"bound": "fidelity"}),
    ("ppbt_epr", 1000, {"bound": "fidelity"}),
    ("dpbt_epr", 4096, {"bound": "resource"}),
    ("dpbt_epr", 4096, {"bound": "resource", "goal": "depth"}),
]
SWEPT = [
    ("dpbt_opt", "any"),
    ("dpbt_opt", "fidelity"),
    ("ppbt_opt", "any"),
    ("ppbt_epr", "fidelity"),
]


def whole(name: str, n: int, options: dict[str, str]) -> list[object]:
    start = time.process_time()
    found = pbtc.load(SAMPLES / f"{name}.pbt", n=n).estimate(method="amplify", **options)
    assert found.protocol and found.resource and found.amplification
    flags = " ".join(f"`--{flag} {value}`" for flag, value in options.items())
    counts = found.resource.cost, found.protocol.cost, found.protocol.depth, found.protocol.qubits
    return [name, n, flags, found.amplification.degree, *counts, time.process_time() - start]


def resource(n: int) -> list[object]:
    row: list[object] = [n]
    for preparation in "schur", "symmetric":
        counted = estimate("dpbt_opt", n, 2, "sweep", preparation=preparation).resource
        assert counted
        row += [counted.cost, counted.qubits]
    return row


def costs(name: str, n: int, bound: str) -> tuple[float, float]:
    found = estimate(name, n, 2, "amplify", bound=bound)
    assert found.protocol and found.resource
    return found.protocol.cost, found.resource.cost


def worst_step(by_ports: list[float]) -> str:
    """The most that one size costs over a larger one."""
    pairs = list(zip(PORTS, by_ports, strict=True))
    ratios = [(a / b, n, m) for n, a in pairs for m, b in pairs if m > n and b]
    return "×{:.2f}, at n = {} and {}".format(*max(ratios)) if ratios else ""


def main() -> None:
    with Pool(initializer=gc.set_threshold, initargs=(100_000,), maxtasksperchild=1) as pool:
        head = ["Sample", "n", "Flags", "Degree", "Resource", "Whole", "Depth", "Qubits", "Seconds"]
        table("Whole protocols", head, pool.starmap(whole, WHOLE, chunksize=1))
        head = ["n", "`schur`: cost", "Qubits", "`symmetric`: cost", "Qubits"]
        table("The resource", head, pool.map(resource, [10, 100, 1000, 10_000, 100_000], 1))
        rows = []
        for name, bound in SWEPT:
            found = pool.starmap(costs, [(name, n, bound) for n in PORTS], chunksize=16)
            rows.append([name, f"`{bound}`", *map(worst_step, map(list, zip(*found, strict=True)))])
        table("The worst ratio to a larger n", ["Sample", "`--bound`", "Whole", "Resource"], rows)


if __name__ == "__main__":
    main()

"""The tables of benchmarks/README.md on amplification: python benchmarks/amplify.py

Each estimate runs in a process of its own, so that its time and memory are a user's.
"""

import json
import os
import subprocess
import sys
from itertools import combinations
from pathlib import Path

from costs import shown, table

import pbtc

SAMPLES = Path(__file__).parent.parent / "samples"
SIZES = [
    (100, 2),
    (1000, 2),
    (1000, 3),
    (1000, 4),
    (1000, 8),
    (10_000, 16),
    (10**6, 2),
    (10**6, 64),
]
SEVERAL = [(100, 2, 2), (1000, 2, 2), (1000, 2, 3), (1000, 3, 2)]
BOUNDS = ("any", "resource", "fidelity")
OTHERS = [(name, n) for name in ("dpbt_opt", "ppbt_opt", "ppbt_epr") for n in (100, 1000)]
STEPS = range(7, 131)


def estimated(sample: str, bound: str, **sizes: int) -> tuple[dict, float, float] | None:
    """The JSON, the processor's seconds and the peak megabytes; None past a limit."""
    command = [sys.executable, "-m", "pbtc", "estimate", str(SAMPLES / f"{sample}.pbt"), "--json"]
    command += ["--method", "amplify", "--bound", bound, *(f"-D{k}={v}" for k, v in sizes.items())]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = json.load(process.stdout)
        used = os.wait4(process.pid, 0)[2]
    if errors := printed.get("errors"):
        assert errors[0]["code"] == "E602", errors
        return None
    return printed, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def row(sample: str, **sizes: int) -> list[object]:
    each = [estimated(sample, bound, **sizes) for bound in BOUNDS]
    cells: list[object] = list(sizes.values())
    for one in each:
        cells += (
            [one[0]["amplification"]["degree"], one[0]["measurement"]["cost"]]
            if one
            else ["refused", ""]
        )
    done = [one for one in each if one]
    qubits = max(one[0]["measurement"]["qubits"] for one in done)
    return [*cells, qubits, *(shown(max(one[place] for one in done)) for place in (1, 2))]


def steps(bound: str) -> list[object]:
    """How much more than at any larger n the measurement can cost."""
    spec = pbtc.load(SAMPLES / "dpbt_epr.pbt")
    scan = spec.scan("estimate", {"n": STEPS}, method="amplify", bound=bound, physical=False)
    costs = dict(zip(STEPS, (point.result.measurement.cost for point in scan.points), strict=True))
    ratio, n, larger = max((costs[n] / costs[m], n, m) for n, m in combinations(STEPS, 2))
    return [f"`{bound}`", f"×{ratio:.2f}", f"{n} and {larger}"]


def main() -> None:
    print(
        "The error, 1e-6, is the trace distance of what the protocol gives out, or the loss in "
        "fidelity. The `resource` and `fidelity` columns hold only with the declared resource."
    )
    head = [f"`{bound}`: {what}" for bound in BOUNDS for what in ("degree", "cost")]
    head += ["Qubits", "Seconds", "Peak MB"]
    table("One input", ["n", "d", *head], (row("dpbt_epr", n=n, d=d) for n, d in SIZES))
    rows = (row("multiport", n=n, d=d, k=k) for n, d, k in SEVERAL)
    table("Several inputs", ["n", "d", "k", *head], rows)
    rows = ([f"`{name}`", *row(name, n=n)] for name, n in OTHERS)
    table("Other protocols", ["Sample", "n", *head], rows)
    table("Steps", ["Bound", "At worst, over a larger n", "At n"], map(steps, BOUNDS))


if __name__ == "__main__":
    main()

"""The tables of benchmarks/README.md on experiments: python benchmarks/certify.py."""

from collections.abc import Iterator
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from costs import SAMPLES, table
from scipy.stats import norm

import pbtc
from pbtc.certify.confidence import POWER, certified_share
from pbtc.certify.tally import Tally

CONFIDENCE, BOUND = 0.99, 2 / 3


def protocol(name: str, n: int) -> pbtc.Spec:
    return pbtc.load(SAMPLES / f"{name}.pbt", n=n)


def sizes(name: str) -> Iterator[str]:
    yield f"`{name}`"
    for n in 2, 3, 4:
        built, (own, *_) = protocol(name, n).qasm(), protocol(name, n).experiment().circuits
        yield f"{built.two_qubit} / {built.qubits}"
        yield f"**{own['two_qubit_gates']} / {own['qubits']}**"


def on_a_fake_device(name: str, n: int) -> list[str]:
    spec, start = protocol(name, n), perf_counter()
    with TemporaryDirectory() as folder:
        auto = spec.experiment(f"{folder}/a", backend="FakeMarrakesh", shots="auto", seed=1)
        seconds = perf_counter() - start
        long = spec.experiment(f"{folder}/b", backend="FakeMarrakesh", shots=10_000, seed=1)
    return [
        *(f"`{name}`", str(n), str(long.routed_two_qubit_gates)),
        "yes" if long.joins_sides else "no",
        f"{long.state_fidelity:.3f} ± {long.state_fidelity_error:.3f}",
        *(f"{auto.shots_per_circuit:,}", "yes" if auto.certified else "no", f"{seconds:.0f}"),
    ]


def model(fidelities: list[float]) -> Tally:
    """Six circuits that always succeed, with these fidelities."""
    good = np.array(fidelities)
    return Tally(np.full(6, 1 / 6), np.ones(6), np.array([0.0, 1.0]), np.c_[1 - good, good])


def calibration(shots: int) -> list[str]:
    """How often classical strategies pass, and a device that a normal approximation would pass."""
    gap = (norm.ppf(CONFIDENCE) + norm.ppf(POWER)) * (BOUND * (1 - BOUND) / (6 * shots)) ** 0.5
    models = [1, 1, 0.5, 0.5, 0.5, 0.5], [BOUND] * 6, [min(1, BOUND + gap)] * 6
    shares = (certified_share(model(one), BOUND, CONFIDENCE, 1, shots) for one in models)
    more = certified_share(model(models[-1]), BOUND, CONFIDENCE, 1, round(1.5 * shots))
    return [f"{shots:,}", *(f"{share:.2%}" for share in (*shares, more))]


def main() -> None:
    names = "mpbt_epr", "dpbt_epr", "mpbt_opt", "dpbt_opt", "ppbt_epr", "ppbt_opt"
    headings = [f"n = {n}: {how}" for n in (2, 3, 4) for how in ("`build`", "`experiment`")]
    table("Two-qubit gates / qubits", ["Sample", *headings], [[*sizes(name)] for name in names])
    table(
        "On FakeMarrakesh",
        [
            *("Sample", "n", "Routed gates", "Sides joined", "State fidelity"),
            *("`--shots auto`", "Certified", "Seconds"),
        ],
        [on_a_fake_device(*one) for one in (("ppbt_opt", 2), ("mpbt_epr", 2), ("mpbt_epr", 3))],
    )
    table(
        "How often the verdict is certified",
        ["Shots of each circuit", "Measure in z", "Random basis", "Device", "With 1.5 × the shots"],
        [calibration(shots) for shots in (10, 100, 1000, 100_000)],
    )


if __name__ == "__main__":
    main()

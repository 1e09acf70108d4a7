"""The figures of benchmarks/README.md: python benchmarks/noise.py."""

import re
from time import process_time

import numpy as np
from qdk.simulation import NoiseConfig, run_qir

import pbtc
from pbtc.commands.interface import interface_of
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.experiment.selection import select
from pbtc.files.bundled import bundled
from pbtc.noise.model import Noise
from pbtc.noise.teleportation import teleported
from pbtc.noise.trajectories import Trajectories

NOISE = Noise(two_qubit=1e-3, one_qubit=3e-5)
AXES = ("0", "1", "1,1", "1,-1", "1,1j", "1,-1j")


def protocol(n: int) -> pbtc.Spec:
    return pbtc.load(bundled("samples") / "dpbt_epr.pbt", n=n)


def by_state(n: int) -> None:
    runs = [protocol(n).run(state=state, seed=1, **NOISE.keywords) for state in AXES]
    for state, run in zip(AXES, runs, strict=True):
        print(f"n = {n}, state {state}: {run.state_fidelity:.4f} ± {run.state_fidelity_error:.4f}")
    mean = np.average([run.state_fidelity for run in runs], weights=[run.success for run in runs])
    print(f"n = {n}, their mean: {mean:.4f}")


def coverage(n: int, samples: int, seeds: int) -> None:
    """How often an error bar holds the mean of all the seeds' figures."""
    compilation = compiled_for_base(protocol(n)._program, {})
    circuit = select(Experiment(compilation, interface_of(compilation).start)).circuit
    layout = compilation.eigenvalues.declaration.layout
    randoms = map(np.random.default_rng, range(seeds))
    found = np.array(
        [teleported(Trajectories(circuit, NOISE, r), layout, samples)[:4] for r in randoms]
    )
    figures, errors = found[:, ::2], found[:, 1::2]
    sizes = abs(figures - figures.mean(axis=0)) / errors
    for name, column in zip(("success", "state fidelity"), sizes.T, strict=True):
        shares = f"{(column < 1).mean():.0%} within one, {(column < 2).mean():.0%} within two"
        print(f"n = {n}, {seeds} seeds of {samples} trajectories, {name}: {shares}")


def beside_qdk(n: int, shots: int) -> None:
    """The processor time that qdk's simulator of QIR would take for the same error."""
    start = process_time()
    run = protocol(n).run(seed=1, **NOISE.keywords)
    own_seconds = process_time() - start
    qir, config = protocol(n).qir().text, NoiseConfig()
    for gate in set(re.findall(r"__qis__(c[xz])__", qir)):
        getattr(config, gate).set_depolarizing(NOISE.two_qubit)
    start = process_time()
    run_qir(qir, shots, config, seed=1, type="cpu")
    each = (process_time() - start) / shots
    needed = run.state_fidelity * (1 - run.state_fidelity) / run.state_fidelity_error**2
    print(
        f"n = {n}: ±{run.state_fidelity_error:.4f} in {own_seconds:.1f} s; "
        f"NoiseConfig needs {needed:,.0f} shots of {each:.3f} s each"
    )


if __name__ == "__main__":
    by_state(4)
    coverage(3, samples=200, seeds=400)
    beside_qdk(4, shots=20)

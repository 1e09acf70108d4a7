"""The QIR profiles, and the Azure Quantum targets that take QIR."""

from dataclasses import dataclass

from pbtc import limits
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, did_you_mean, error

# qdk's name for each of our profiles. Each profile allows all that the ones before it do.
PROFILES = {
    "base": "Base",
    "adaptive_ri": "Adaptive_RI",
    "adaptive_rif": "Adaptive_RIF",
    "adaptive": "Adaptive",
}

SAMPLED_SHOTS = 100
# A target that does not sample rounds each basis state to whole shots, so it needs very many.
UNSAMPLED_SHOTS = 500_000
FEWEST_UNSAMPLED_SHOTS = 100_000
# IonQ's documentation: debiasing is on by default from so many shots, and impossible below.
DEBIASED_SHOTS = 500


@dataclass(frozen=True)
class Target:
    """An Azure Quantum target: its size, the richest profile that it takes, and if it charges."""

    name: str
    qubits: int  # Where Microsoft's documentation and its SDK differ, the smaller.
    profile: str
    paid: bool
    max_shots: int | None = None
    samples: bool = True  # If not, its counts are probabilities times the shots.

    @property
    def provider(self) -> str:
        return self.name.partition(".")[0]

    @property
    def checks_syntax_only(self) -> bool:
        return self.provider == "quantinuum" and self.name.endswith("sc")

    @property
    def gate_names(self) -> dict[str, str]:
        """The provider's own names for gates, such as `cnot`. Azure itself takes qdk's names."""
        return {"cx": "cnot", "m": "mz"} if self.provider == "quantinuum" else {}

    @property
    def default_shots(self) -> int:
        return SAMPLED_SHOTS if self.samples else UNSAMPLED_SHOTS

    def checked_shots(self, shots: object) -> int:
        """Validates a caller's `--shots` for one job on this target. None takes the default."""
        given = self.default_shots if shots is None else shots
        count = arguments.whole("--shots", given, f"from 1 to {limits.SHOTS:,}", 1, limits.SHOTS)
        check_shots(self, count)
        return count


TARGETS = {
    target.name: target
    for target in (
        Target("ionq.simulator", 29, "base", paid=False, samples=False),
        Target("ionq.qpu.aria-1", 25, "base", paid=True, max_shots=10_000),
        Target("ionq.qpu.forte-1", 35, "base", paid=True, max_shots=10_000),
        Target("ionq.qpu.forte-enterprise-1", 35, "base", paid=True, max_shots=10_000),
        Target("quantinuum.sim.h2-1sc", 56, "adaptive_ri", paid=False),
        Target("quantinuum.sim.h2-2sc", 56, "adaptive_ri", paid=False),
        Target("quantinuum.sim.h2-1e", 32, "adaptive_ri", paid=True),
        Target("quantinuum.sim.h2-2e", 32, "adaptive_ri", paid=True),
        Target("quantinuum.qpu.h2-1", 56, "adaptive_ri", paid=True, max_shots=10_000),
        Target("quantinuum.qpu.h2-2", 56, "adaptive_ri", paid=True, max_shots=10_000),
        Target("quantinuum.sim.helios-1sc", 98, "adaptive_rif", paid=False),
        Target("quantinuum.sim.helios-1e", 98, "adaptive_rif", paid=True),
        Target("quantinuum.qpu.helios-1", 98, "adaptive_rif", paid=True, max_shots=10_000),
        Target("rigetti.sim.qvm", 20, "base", paid=False, max_shots=10_000),
        Target("rigetti.qpu.cepheus-1-108q", 108, "base", paid=True, max_shots=10_000),
    )
}


def find_target(given: object) -> Target:
    name = arguments.text("--target", given, "a target's name")
    if target := TARGETS.get(name.lower()):
        return target
    hint = did_you_mean(name.lower(), TARGETS) or "`pbtc submit --list-targets` lists them"
    raise error(Code.TARGET, f"unknown target `{name}`", help=hint)


def check_profile(target: Target, profile: str) -> None:
    order = list(PROFILES)
    if order.index(profile) > order.index(target.profile):
        raise error(
            Code.TARGET,
            f"`{target.name}` takes the `{target.profile}` profile, and this QIR is `{profile}`",
            help="leave out `--profile`: the target picks it",
        )


def check_shots(target: Target, shots: int) -> None:
    if target.max_shots is not None and shots > target.max_shots:
        raise error(
            Code.TARGET,
            f"`{target.name}` takes at most {target.max_shots:,} shots in a job, not {shots:,}",
            help="lower `--shots`; for more, send several jobs, each with its own `--record`",
        )


def check_qubits(target: Target, qubits: int, at_least: bool = False) -> None:
    if qubits <= target.qubits:
        return
    hint = "try smaller parameters or `--goal qubits`"
    wider = [other.name for other in TARGETS.values() if other.qubits >= qubits]
    if wider and not at_least:
        hint += f", or a target with room: {', '.join(wider)}"
    raise error(
        Code.TARGET,
        f"the circuit needs {'at least ' if at_least else ''}{qubits:,} qubits, "
        f"and `{target.name}` has {target.qubits}",
        help=hint,
    )

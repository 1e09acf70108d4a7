"""The targets that pbtc can compile for, and what a workspace says of them."""

from dataclasses import dataclass

from pbtc.backends.azure import workspace as workspaces
from pbtc.emit.qir.targets import TARGETS, Target


@dataclass(frozen=True)
class AzureTarget:
    """A target, with the most `qubits` and `max_shots` that pbtc sends to it.

    `max_shots` is None where no limit is known, and `availability` and `queue_seconds` without
    a workspace.
    """

    name: str
    qubits: int
    profile: str
    paid: bool
    availability: str | None
    queue_seconds: int | None
    max_shots: int | None


def list_targets(workspace: str | None = None) -> tuple[AzureTarget, ...]:
    """The targets of this workspace or the environment's; with neither, all that pbtc knows."""
    name = workspaces.checked_name(workspace)
    if not name and not workspaces.is_configured():
        return tuple(_listed(target, target.qubits) for target in TARGETS.values())
    return tuple(
        _listed(offer.target, offer.max_qubits, offer.availability, offer.queue_seconds)
        for offer in workspaces.list_targets(workspaces.connect(name))
    )


def _listed(
    target: Target, qubits: int, availability: str | None = None, queue: int | None = None
) -> AzureTarget:
    return AzureTarget(
        target.name, qubits, target.profile, target.paid, availability, queue, target.max_shots
    )

"""Connecting to an Azure Quantum workspace, and listing its targets."""

import os
from dataclasses import dataclass, field
from typing import Any

from pbtc.backends.azure.failures import CONNECTION_STRING_VARIABLE, azure_errors, redact
from pbtc.backends.runtime import import_qdk
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, error, missing_extra
from pbtc.emit.qir.targets import TARGETS, Target

_NAME_VARIABLE = "AZURE_QUANTUM_WORKSPACE_NAME"


@dataclass(frozen=True)
class Offer:
    """A workspace's target with its current availability, queue time and number of qubits."""

    target: Target
    availability: str
    queue_seconds: int | None
    qubits: int | None
    remote: Any = field(repr=False)  # The SDK's own object, which takes jobs.

    @property
    def max_qubits(self) -> int:
        """The most qubits that a job may use: the lesser of Azure's limit and pbtc's own."""
        return min(self.target.qubits, self.qubits or self.target.qubits)

    def __str__(self) -> str:
        facts = [f"{self.target.name} is {self.availability}"]
        if self.availability.lower() == "degraded":
            facts[0] += " (it takes jobs, but runs none for now)"
        if self.qubits:
            facts.append(f"it has {self.qubits:,} qubits")
        if self.queue_seconds is not None:
            facts.append(f"its average queue time is {self.queue_seconds:,} s")
        return "; ".join(facts)

    def check_can_run(self, qubits: int) -> None:
        """Raises if the target is unavailable, or has fewer qubits than the job needs."""
        name = self.target.name
        if self.availability.lower() == "unavailable":
            problem = f"`{name}` is Unavailable"
        elif qubits > self.max_qubits:
            problem = (
                f"the circuit needs {qubits:,} qubits, and `{name}` now has {self.max_qubits:,}"
            )
        else:
            return
        hint = "`pbtc submit --list-targets` shows the state of the workspace's targets"
        raise error(Code.TARGET, f"{problem}; nothing was sent", help=hint)


def checked_name(workspace: object) -> str | None:
    """Checks that the `workspace` argument is a string or None, and returns it."""
    if workspace is None:
        return None
    return arguments.text("--workspace", workspace, "a name or a resource id")


def is_configured() -> bool:
    return any(map(os.environ.get, (CONNECTION_STRING_VARIABLE, _NAME_VARIABLE)))


def connect(workspace: str | None = None) -> Any:
    """The SDK's `Workspace` with this name or resource id, or the one in the environment."""
    workspace_class = _import_workspace()
    if not workspace and not is_configured():
        raise error(
            Code.OPTION,
            "no Azure Quantum workspace is given",
            help=f"pass `--workspace` its name or resource id, or set {CONNECTION_STRING_VARIABLE}",
        )
    if connection_string := os.environ.get(CONNECTION_STRING_VARIABLE):
        with azure_errors(f"reading {CONNECTION_STRING_VARIABLE}", code=Code.OPTION):
            connected = workspace_class.from_connection_string(connection_string.strip())
        # Left to itself, the SDK would send this key to whichever workspace is named.
        names = (connected.name.lower(), resource_id(connected).lower())
        if workspace and workspace.lower() not in names:
            raise error(
                Code.OPTION,
                f"{CONNECTION_STRING_VARIABLE} is for {resource_id(connected)}, "
                f"not for {redact(workspace)}",
                help="set it to that workspace's connection string, or unset it to sign in",
            )
        return connected
    with azure_errors("connecting to the workspace"):
        if workspace and workspace.startswith("/"):
            return workspace_class(resource_id=workspace)
        return workspace_class(name=workspace)


def resource_id(workspace: Any) -> str:
    return (
        f"/subscriptions/{workspace.subscription_id}/resourceGroups/{workspace.resource_group}"
        f"/providers/Microsoft.Quantum/Workspaces/{workspace.name}"
    )


def list_targets(workspace: Any) -> list[Offer]:
    """The workspace's targets that pbtc can compile for."""
    from azure.quantum.target import Target as Remote
    from azure.quantum.target.target_factory import TargetFactory

    offers = {}
    with azure_errors("listing the targets", workspace):
        factory = TargetFactory(base_cls=Remote, workspace=workspace)
        # The public `get_targets` makes the same request, but drops the number of qubits.
        for provider, status in workspace._get_target_status():
            if target := TARGETS.get(status.id.lower()):
                availability = status.current_availability or "Unknown"
                offers[target.name] = Offer(
                    target,
                    redact(str(getattr(availability, "value", availability))),
                    _valid_count(status.average_queue_time),
                    _valid_count(status.num_qubits) or None,
                    factory.from_target_status(provider, status),
                )
    return [offers[name] for name in TARGETS if name in offers]


def find_offer(workspace: Any, target: Target) -> Offer:
    offers = {offer.target.name: offer for offer in list_targets(workspace)}
    if target.name not in offers:
        offered = f"it offers {', '.join(offers)}" if offers else "it offers none that pbtc knows"
        raise error(
            Code.TARGET,
            f"the workspace `{workspace.name}` has no target `{target.name}`",
            help=f"{offered}; providers are added in the Azure portal",
        )
    return offers[target.name]


def _valid_count(value: object) -> int | None:
    """A count that Azure reported, or None if it is missing or out of range."""
    return value if isinstance(value, int) and 0 <= value < 2**32 else None


def _import_workspace() -> Any:
    import_qdk()  # First, so that telemetry is off should the SDK import qdk.
    try:
        from azure.quantum import Workspace
    except ImportError as failure:
        message = "talking to Azure Quantum needs the azure-quantum package"
        raise missing_extra(message, "azure", "azure-quantum==3.13.*") from failure
    return Workspace

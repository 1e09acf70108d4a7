"""How a user's input enters a protocol, and how its results are read."""

from collections.abc import Mapping, Sequence
from typing import Any

from pbtc.commands import inputs
from pbtc.commands.interface.operation import OperationInterface
from pbtc.commands.interface.teleportation import TeleportationInterface
from pbtc.driver.compilation import Compilation

Interface = TeleportationInterface | OperationInterface


def interface_of(
    compilation: Compilation,
    state: inputs.QuditState | None = "+",
    values: Mapping[str, Any] | None = None,
    show: Sequence[str] = (),
    seed: int | None = 0,
) -> Interface:
    """Validates `--state`, `--set` and `--show`, and gives the interface that applies them."""
    values, show = inputs.register_values(values), inputs.register_names(show)
    if declaration := compilation.declaration:
        return TeleportationInterface(compilation, declaration, state, values, show, seed)
    return OperationInterface(compilation, state, values, show)

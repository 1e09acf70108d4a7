"""How a user's input enters a protocol, and how its results are read."""

from collections.abc import Mapping, Sequence
from typing import Any

from pbtc.commands import inputs
from pbtc.commands.interface.operation import OperationInterface
from pbtc.commands.interface.teleportation import TeleportationInterface
from pbtc.diagnostics.errors import Code, error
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
    if not compilation.declaration:
        inputs.check_unused_state(state)
        return OperationInterface(compilation, values, show)
    if values:
        hint = "pick an operation with `--op`; a protocol's input is `--state`"
        raise error(Code.OPTION, "`--set` gives values to an operation's registers", help=hint)
    if show:
        hint = "pick an operation with `--op`"
        raise error(Code.OPTION, "`--show` names an operation's registers", help=hint)
    return TeleportationInterface(compilation, inputs.state_text(state), seed)

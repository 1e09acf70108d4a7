"""`verify`: the simulated Q# against theory, or for operations against the interpreter."""

from pbtc.commands.verify_operations import OperationVerification, verify_operations
from pbtc.commands.verify_protocol import Verification, verify_protocol
from pbtc.driver.compilation import Compilation


def verify(compilation: Compilation) -> Verification | OperationVerification:
    return (verify_protocol if compilation.declaration else verify_operations)(compilation)

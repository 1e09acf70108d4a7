"""A reversible-arithmetic compiler for port-based teleportation. docs/api.md is the guide.

Only the names listed here are public.
"""

from pbtc.backends.readout import RunResult
from pbtc.commands.build import Project, Qasm, Qir
from pbtc.commands.check import Checked
from pbtc.commands.estimate import Cost, Estimate
from pbtc.commands.run import OperationRun
from pbtc.commands.theory import Theory
from pbtc.commands.verify_operations import OperationVerification
from pbtc.commands.verify_protocol import Verification
from pbtc.diagnostics.errors import PbtError
from pbtc.protocol.request import Amplification
from pbtc.report import Report
from pbtc.scan.result import Scan, ScanPoint
from pbtc.spec import Spec, load, loads

__all__ = [
    "Amplification",
    "Checked",
    "Cost",
    "Estimate",
    "OperationRun",
    "OperationVerification",
    "PbtError",
    "Project",
    "Qasm",
    "Qir",
    "Report",
    "RunResult",
    "Scan",
    "ScanPoint",
    "Spec",
    "Theory",
    "Verification",
    "load",
    "loads",
]

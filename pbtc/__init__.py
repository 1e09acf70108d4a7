"""A reversible-arithmetic compiler for port-based teleportation. docs/api.md is the guide.

Only the names listed here are public.
"""

from pbtc.api.build import Project, Qir
from pbtc.api.check import Checked
from pbtc.api.compare import OperationVerification
from pbtc.api.estimate import Cost, Estimate
from pbtc.api.run import OperationRun
from pbtc.api.scan.result import Scan, ScanPoint
from pbtc.api.spec import Spec, load, loads
from pbtc.api.theory import Theory
from pbtc.api.verify import Verification
from pbtc.errors import PbtError
from pbtc.readout import RunResult
from pbtc.report import Report

__all__ = [
    "Checked",
    "Cost",
    "Estimate",
    "OperationRun",
    "OperationVerification",
    "PbtError",
    "Project",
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

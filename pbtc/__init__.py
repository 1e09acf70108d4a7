"""A reversible-arithmetic compiler for port-based teleportation. docs/api.md is the guide.

Only the names listed here are public.
"""

from pbtc.backends.azure.results import JobResult
from pbtc.certify.analysis import Analysis
from pbtc.certify.analyze import analyze
from pbtc.certify.experiment_set import ExperimentSet
from pbtc.commands.built import CircuitFile, Project, Qasm, Qir
from pbtc.commands.check import Checked
from pbtc.commands.estimate import Cost, Estimate
from pbtc.commands.theory import Theory
from pbtc.commands.verify_operations import OperationVerification
from pbtc.commands.verify_protocol import Verification
from pbtc.diagnostics.errors import PbtError, PbtWarning
from pbtc.jobs.job import Job, fetch
from pbtc.jobs.listing import AzureTarget, list_targets
from pbtc.report import Report
from pbtc.results.amplification import Amplification
from pbtc.results.operation_run import OperationRun
from pbtc.results.protocol_run import ProtocolRun
from pbtc.results.readout import RunResult
from pbtc.scan.result import Scan, ScanPoint
from pbtc.spec import Spec, load, loads

__all__ = [
    "Amplification",
    "Analysis",
    "AzureTarget",
    "Checked",
    "CircuitFile",
    "Cost",
    "Estimate",
    "ExperimentSet",
    "Job",
    "JobResult",
    "OperationRun",
    "OperationVerification",
    "PbtError",
    "PbtWarning",
    "Project",
    "ProtocolRun",
    "Qasm",
    "Qir",
    "Report",
    "RunResult",
    "Scan",
    "ScanPoint",
    "Spec",
    "Theory",
    "Verification",
    "analyze",
    "fetch",
    "list_targets",
    "load",
    "loads",
]

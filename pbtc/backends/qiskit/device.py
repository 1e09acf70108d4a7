"""A Qiskit backend as pbtc uses it: finding it by name, and sending, finding and reading jobs."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from qiskit.providers import BackendV2
from qiskit.providers.basic_provider import BasicProviderJob
from qiskit_aer import AerJob, AerSimulator

from pbtc.backends.qiskit import models
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, PbtError, did_you_mean, error
from pbtc.noise.model import Noise

AER = "aer"

_NAMES = "`aer`, a fake device such as `FakeMarrakesh`, `ibm_NAME`, or `package.Provider:NAME`"
_RUNTIME = "qiskit_ibm_runtime"


@dataclass(frozen=True)
class Device:
    """A Qiskit `backend`. pbtc's own `aer` takes the gates as they are, so needs no routing."""

    backend: Any
    name: str

    @property
    def is_fake(self) -> bool:
        """Whether the backend runs by simulating a snapshot of an IBM device."""
        return self._runs_in(f"{_RUNTIME}.fake_provider")

    @property
    def is_simulator(self) -> bool:
        return self.is_fake or isinstance(self.backend, AerSimulator)

    @property
    def job_finder(self) -> Callable[[str], Any] | None:
        """The provider's function from a job's id to the job. Qiskit has no standard one."""
        holders = (getattr(self.backend, name, None) for name in ("service", "provider"))
        names = "retrieve_job", "job"
        found = (getattr(one, name, None) for one in (self.backend, *holders) for name in names)
        return None if self.is_fake else next(filter(callable, found), None)

    def model(self, circuits: Sequence[Any]) -> "Device | None":
        """A local simulator with this backend's noise, if it has a model of that."""
        if isinstance(self.backend, AerSimulator):
            return self
        if not models.has_error_rates(self.backend):
            return None
        return Device(models.as_calibrated(self.backend, circuits), self.name)

    def send(self, circuit: Any, shots: int, seed: int) -> Any:
        if self._runs_in(f"{_RUNTIME}.ibm_backend"):  # IBM's devices take only primitives.
            return import_module(_RUNTIME).SamplerV2(self.backend).run([circuit], shots=shots)
        seeded = {"seed_simulator": seed} if hasattr(self.backend.options, "seed_simulator") else {}
        return self.backend.run(circuit, shots=shots, **seeded)

    def _runs_in(self, module: str) -> bool:
        return str(getattr(self.backend.run, "__module__", "")).startswith(module)


def is_local(job: Any) -> bool:
    """Whether the job is a simulation in this process, which costs nothing to repeat."""
    return isinstance(job, AerJob | BasicProviderJob)


def counts_of(job: Any) -> Any:
    """Waits for a job of one circuit, and gives its counts in Qiskit's order of bits."""
    result = job.result()
    return result.get_counts() if hasattr(result, "get_counts") else result[0].data.c.get_counts()


@contextmanager
def provider_errors(doing: str, hint: str | None = None) -> Iterator[None]:
    """Reports whatever Qiskit or a provider raises as pbtc's own error."""
    try:
        yield
    except (PbtError, MemoryError):
        raise
    except Exception as failure:
        cause = " ".join(str(getattr(failure, "message", failure)).split())
        message = f"{doing} failed: {type(failure).__name__}: {cause}"
        raise error(Code.BACKEND, message, help=hint) from failure


def device_of(backend: object, noise: Noise | None) -> Device:
    """The device that `--backend` names, or that wraps a `BackendV2`. Only `aer` takes `noise`."""
    if isinstance(backend, BackendV2):
        return Device(backend, backend.name)
    name = arguments.text("--backend", backend, f"a `BackendV2`, or a name: {_NAMES}")
    if name.lower() == AER:
        return Device(models.under_rates(noise or Noise()), AER)
    with provider_errors(f"opening the backend `{name}`"):
        found = _named(name)
    if not isinstance(found, BackendV2):
        raise error(Code.OPTION, f"`{name}` is not a Qiskit `BackendV2`")
    return Device(found, found.name)


def _named(name: str) -> object:
    if match := re.fullmatch(r"([\w.]+)\.(\w+):(.+)", name):
        provider = getattr(import_module(match[1]), match[2])()
        return (getattr(provider, "get_backend", None) or provider.backend)(match[3])
    if name.startswith("ibm_"):
        return import_module(_RUNTIME).QiskitRuntimeService().backend(name)
    fakes = vars(import_module(f"{_RUNTIME}.fake_provider"))
    devices = {key: fake for key, fake in fakes.items() if hasattr(fake, "backend_name")}
    for key, fake in devices.items():
        if name.lower() in (key.lower(), fake.backend_name):
            return fake()
    hint = did_you_mean(name, [AER, *devices]) or f"give {_NAMES}"
    raise error(Code.OPTION, f"there is no backend `{name}`", help=hint)

"""Running an experiment's circuits on a Qiskit backend, each at most once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from secrets import randbits
from typing import Any

import numpy as np

from pbtc.backends.qiskit import routing
from pbtc.backends.qiskit.device import AER, Device, counts_of, is_local, provider_errors
from pbtc.certify.counts.forms import read
from pbtc.certify.journal import COUNTS, RUN, Journal, Run, resumed
from pbtc.certify.record import Record
from pbtc.certify.shots import Running, Simulation, enough_shots, under_rates
from pbtc.certify.tally import Readings
from pbtc.commands.simulation import DEFAULT_SHOTS
from pbtc.diagnostics.errors import Code, error
from pbtc.diagnostics.progress import log
from pbtc.noise.model import Noise

_SIMULATED = "these counts are from a simulation, not from hardware"
_NO_MODEL = "`--shots auto` assumed no noise, as the backend gives no error rates"


@dataclass
class QiskitRun:
    """A run of an experiment on a device, with its files in `folder`."""

    record: Record
    device: Device
    running: Running
    folder: Path

    def prepare(self) -> None:
        """Routes the circuits and settles the shots, so that a refusal comes before any file."""
        if self._waiting:
            log.info("routed %d circuits", len(self._circuits))

    def complete(self) -> None:
        """Sends each circuit that has not been sent, and saves each one's counts as they come."""
        journal, waiting = self._journal, self._waiting
        # Jobs that can be found again may queue together. Any other is saved before the next.
        jobs = {name: self._job(name) for name in waiting} if self.device.job_finder else {}
        for name in waiting:
            job = jobs.get(name) or self._job(name)
            log.info("waiting for the circuit %s", name)
            with provider_errors(f"the job of `{name}`", self._resuming(name)):
                readings = self._readings(job)
            with journal.saving():
                journal.add(self.record, name, readings)

    @property
    def _waiting(self) -> list[str]:
        return [name for name in self.record.names if name not in self._journal.counts]

    @property
    def _is_free(self) -> bool:
        """Whether the backend is known to simulate in this process, so a job may be repeated."""
        return self.device.is_simulator or _SIMULATED in self._journal.run.notes

    @cached_property
    def _journal(self) -> Journal:
        running, checksum = self.running, self.record.stored["sha256"]
        settings = {"backend": self.device.name, **running.settings}
        if earlier := resumed(self.folder, checksum, settings):
            return earlier
        seed = randbits(31) if running.seed is None else running.seed
        run = Run(checksum, settings, running.shots or DEFAULT_SHOTS, seed)
        if running.is_auto:
            run.shots = enough_shots(self.record, self._simulation(run), running.confidence)
        return Journal(self.folder, run)

    @cached_property
    def _sides(self) -> routing.Sides:
        return routing.Sides(range(self.record.alice_bits), self.record.bob_bits)

    @cached_property
    def _circuits(self) -> dict[str, Any]:
        """The routed circuits, by name."""
        record, device = self.record, self.device
        circuits = [routing.qiskit_circuit(record.circuit(s), s.name) for s in record.settings]
        needed, most = circuits[0].num_qubits, device.backend.num_qubits
        if most and needed > most:
            message = f"the circuits need {needed:,} qubits, and `{device.name}` has {most:,}"
            raise error(Code.TARGET, message, help="try smaller parameters or `--goal qubits`")
        if device.name != AER:
            with provider_errors(f"routing for `{device.name}`"):
                seed = self.running.seed or 0
                circuits = routing.routed(circuits, device.backend, self._sides, seed)
        return dict(zip(record.names, circuits, strict=True))

    @cached_property
    def _model(self) -> Device | None:
        with provider_errors(f"modelling the noise of `{self.device.name}`"):
            return self.device.model([*self._circuits.values()])

    def _simulation(self, run: Run) -> Simulation:
        """The simulation for `--shots auto`: under the noise flags, or else the backend's model."""
        noise, seed = self.running.noise, self.running.seed or 0
        if noise or not (model := self._model):
            run.notes += [_NO_MODEL] * (not noise)
            return under_rates(self.record, noise or Noise(), seed)
        random = np.random.default_rng([seed, 1])  # Not the run's seeds: its shots are new.

        def simulate(shots: int) -> Sequence[Readings]:
            with provider_errors("the simulation for `--shots auto`", "give a number of `--shots`"):
                return [
                    self._readings(model.send(circuit, shots, int(random.integers(1 << 31))))
                    for circuit in self._circuits.values()
                ]

        return simulate

    def _job(self, name: str) -> Any:
        """The circuit's job: the one that the journal records, or else a new one."""
        journal, finder = self._journal, self.device.job_finder
        if name not in journal.run.jobs:
            circuit = self._circuits[name]
            with journal.saving():
                # Another process may have sent it meanwhile.
                if is_new := name not in journal.run.jobs:
                    journal.run.jobs |= {} if self._is_free else {name: None}
            if is_new:
                return self._sent(name, circuit)
        if finder and (job_id := journal.run.jobs[name]):
            with provider_errors(f"finding the job {job_id}", self._resuming(name)):
                return finder(job_id)
        known = journal.run.jobs[name]
        message = (
            f"`{name}` was sent as job {known}, and `{self.device.name}` cannot find a job again"
            if known
            else f"`{name}` was being sent when the run stopped, so its job may exist"
        )
        hint = f"look for it at the provider, and add its counts to {self.folder / COUNTS}"
        raise error(Code.JOB_RECORD, message, help=f"{hint}; {self._resending(name)}")

    def _sent(self, name: str, circuit: Any) -> Any:
        journal, index = self._journal, self.record.names.index(name)
        device = (self._model if self.device.is_fake else None) or self.device
        # Aer gives shot i the seed + i, so near seeds would share shots.
        seed = int(np.random.default_rng([journal.run.seed or 0, 0, index]).integers(1 << 31))
        log.info("sending the circuit %s", name)
        with provider_errors(f"sending `{name}`", self._resuming(name)):
            job = device.send(circuit, journal.run.shots, seed)
            job_id = str(job.job_id())
        with journal.saving():
            run = journal.run
            run.routed[name] = routing.two_qubit_gates(circuit)
            run.joined = sorted({*run.joined, *[name] * routing.joins(circuit, self._sides)})
            run.qubits[name], run.jobs[name] = routing.measured_qubits(circuit), job_id
            if is_local(job) and not self.device.job_finder:
                run.notes += [_SIMULATED] * (_SIMULATED not in run.notes)
                del run.jobs[name]
        return job

    def _readings(self, job: Any) -> Readings:
        return read(counts_of(job), "qiskit", self.record.measured).readings

    def _resuming(self, name: str) -> str:
        again = f"; {self._resending(name)}" * (name in self._journal.run.jobs)
        return f"repeat the command to resume{again}"

    def _resending(self, name: str) -> str:
        return f"to send it anew, remove `{name}` from `jobs` in {self.folder / RUN}"

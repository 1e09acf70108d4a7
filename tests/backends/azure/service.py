"""A stand-in for Azure Quantum and its blob storage, on loopback.

Its replies have the form of recorded real ones, but for `unknown_job` and `repeated_job`, of which
we have no recording. Jobs run on qirrunner, and those for IonQ's simulator on `exact.py`.
"""

import json
import re
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import parse_qs, urlsplit

from tests.backends.azure.exact import rounded_counts
from tests.emit.qir.runner import run_qir

KEY = "fake-key-0f9e8d7c"
SIGNATURE = "fake-signature-1a2b3c4d"
SUBSCRIPTION = "00000000-0000-0000-0000-000000000001"
RESOURCE_ID = (
    f"/subscriptions/{SUBSCRIPTION}/resourceGroups/group/providers/Microsoft.Quantum/Workspaces/lab"
)
OFFERED = {
    "quantinuum": ["quantinuum.sim.h2-1e", "quantinuum.sim.h2-1sc"],
    "ionq": ["ionq.simulator", "ionq.qpu.forte-1"],
    "rigetti": ["rigetti.sim.qvm"],
    "pasqal": ["pasqal.sim.emu-tn"],
}
FOREVER = 10**6


@dataclass
class Fault:
    """What the next `times` requests of one step get: an HTTP status, "drop" or "lose reply"."""

    step: str
    effect: int | str
    times: int


class Service:
    def __init__(self):
        self.jobs = {}
        self.blobs = {}
        self.steps = []
        self.faults = []
        self.statuses = ["Waiting", "Executing", "Succeeded"]
        self.error_data = None
        self.output = None  # If set, it replaces what the job recorded.
        self.target_status = {"currentAvailability": "Available", "averageQueueTime": 7}
        self.signed_until = "2999-01-01T00:00:00Z"
        self.unknown_job = 404
        self.repeated_job = 409
        self._polls = {}
        self._server = HTTPServer(("127.0.0.1", 0), _Handler)
        self._server.service = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def fail(self, step, effect, times=FOREVER):
        self.faults.append(Fault(step, effect, times))

    def answer(self, method, address, headers, body):
        """(status, body, headers), or None to hang up."""
        url = urlsplit(address)
        step = _step(method, url.path)
        self.steps.append(step)
        if step in ("upload", "download"):
            if parse_qs(url.query).get("sig") != [SIGNATURE]:
                return _problem(403, "no valid signature")
        elif (key := headers["x-ms-quantum-api-key"]) != KEY:
            return _problem(401, f"the key {key} is not valid")
        elif not url.path.lower().startswith(RESOURCE_ID.lower()):
            return _problem(404, "no such workspace")
        effect = self._take_fault(step)
        if effect == "drop":
            return None
        if isinstance(effect, int):
            return _problem(effect, f"cannot serve {address}")
        reply = getattr(self, f"_{step}")(url.path, body)
        return None if effect == "lose reply" else reply

    def _take_fault(self, step):
        for fault in self.faults:
            if fault.step == step and fault.times:
                fault.times -= 1
                return fault.effect
        return None

    def _targets(self, path, body):
        providers = [
            {"id": provider, "targets": [{"id": name, **self.target_status} for name in names]}
            for provider, names in OFFERED.items()
        ]
        return _json(200, {"value": providers})

    def _sign(self, path, body):
        request = json.loads(body)
        name = "/".join(filter(None, [request["containerName"], request.get("blobName")]))
        return _json(200, {"sasUri": f"{self.url}/account/{name}?sv=2026-01-01&sig={SIGNATURE}"})

    def _upload(self, path, body):
        if path in self.blobs:
            return 409, b"", {"x-ms-error-code": "BlobAlreadyExists"}
        self.blobs[path] = body
        return 201, b"", {}

    def _download(self, path, body):
        blob = self.blobs[path]
        extent = f"bytes 0-{len(blob) - 1}/{len(blob)}"
        return 206, blob, {"Content-Range": extent, "x-ms-blob-type": "BlockBlob"}

    def _create(self, path, body):
        job_id = path.rpartition("/")[2]
        if job_id in self.jobs:
            if self.repeated_job == 200:
                return _json(200, self.jobs[job_id] | {"status": "Waiting"})
            return _problem(self.repeated_job, "the job exists")
        job = json.loads(body)
        qir = self.blobs[urlsplit(job["inputDataUri"]).path].decode()
        parameters = job["inputParams"]
        if job["inputDataFormat"] != "qir.v1" or f"@{parameters['entryPoint']}(" not in qir:
            return _problem(400, "the input is not QIR with that entry point")
        output = f"{urlsplit(job['containerUri']).path}/rawOutputData"
        self.blobs[output] = self.output or _run(qir, job)
        signed = f"{self.url}{output}?sv=2026-01-01&se={self.signed_until}&sig={SIGNATURE}"
        self.jobs[job_id] = job | {"id": job_id, "outputDataUri": signed}
        self._polls[job_id] = 0
        return _json(200, self.jobs[job_id] | {"status": "Waiting"})

    def _poll(self, path, body):
        job_id = path.rpartition("/")[2]
        if job_id not in self.jobs:
            return _problem(self.unknown_job, "no such job")
        status = self.statuses[min(self._polls[job_id], len(self.statuses) - 1)]
        self._polls[job_id] += 1
        return _json(200, self.jobs[job_id] | {"status": status, "errorData": self.error_data})


def results(histogram, data_format="microsoft.quantum-results.v2"):
    rows = [{"Outcome": bits, "Display": str(bits), "Count": count} for bits, count in histogram]
    shots = [row["Outcome"] for row in rows for _ in range(int(row["Count"]))]
    result = {"Histogram": rows, "Shots": shots}
    return json.dumps({"DataFormat": data_format, "Results": [result]}).encode()


def _run(qir, job):
    shots, samples = job["inputParams"]["shots"], job["target"] != "ionq.simulator"
    counts = run_qir(qir, shots, seed=1) if samples else rounded_counts(qir, shots)
    return results(counts.items(), job["outputDataFormat"])


def _step(method, path):
    if path.startswith("/account/"):
        return "upload" if method == "PUT" else "download"
    if re.search(r"/jobs/[^/]+$", path):
        return "create" if method == "PUT" else "poll"
    return {"providerStatus": "targets", "sasUri": "sign"}[path.rpartition("/")[2]]


def _json(status, value):
    return status, json.dumps(value).encode(), {"Content-Type": "application/json"}


def _problem(status, message):
    status, body, headers = _json(status, {"error": {"code": "Refused", "message": message}})
    return status, body, headers | ({"Retry-After": "1"} if status == 429 else {})


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        reply = self.server.service.answer(self.command, self.path, self.headers, body)
        if reply is None:
            return
        status, body, headers = reply
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_PUT = do_POST = do_GET

    def log_message(self, *_):
        pass

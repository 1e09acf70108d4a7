import json
import os
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from pbtc.backends.azure.record import new_record, read_record, write_record
from pbtc.backends.azure.submission import Submission
from pbtc.diagnostics.errors import PbtError
from pbtc.results.readout import ShotLayout
from tests.samples import ROOT

SUBMISSION = Submission("demo", "qir", ShotLayout(3, 2, 2), 9, 50, "λ")
RECORD = new_record(SUBMISSION, "/workspace", "ionq.simulator", 10)
PATH = Path("job.json")


@pytest.mark.parametrize("hard_links", [True, False])
def test_a_record_is_written_once_and_read_back(monkeypatch, hard_links):
    def unsupported(*_):
        raise PermissionError

    if not hard_links:
        monkeypatch.setattr(os, "link", unsupported)
    write_record(RECORD, PATH)
    with pytest.raises(PbtError, match="File exists"):
        write_record(replace(RECORD, shots=11), PATH)
    assert read_record(PATH) == RECORD
    assert os.listdir() == [PATH.name]


def test_the_default_path_stays_in_the_folder_whatever_the_name():
    path = replace(RECORD, name="../a b/$c").default_path
    assert str(path) == f"a-b-c-{RECORD.fingerprint[:10]}.job.json"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "other"}, "not a pbtc job record"),
        ({"version": 4}, "version 4"),
        ({"version": 2}, "`inputs` is missing"),
        ({"version": 2, "layout": asdict(ShotLayout(2, 2, 2, 3))}, "more than `ports`"),
        ({"job_id": "../quotas"}, "`job_id` is not a UUID"),
        ({"shots": "10"}, "`shots`"),
        ({"workspace": None}, "`workspace`"),
        ({"layout": []}, "`layout`"),
        ({"layout": {"ports": 0, "dimension": 2, "outcome_bits": 1}}, "`ports`"),
    ],
)
def test_a_damaged_record_names_the_field(change, cause):
    write_record(RECORD, PATH)
    PATH.write_text(json.dumps(json.loads(PATH.read_text()) | change))
    with pytest.raises(PbtError, match=cause):
        read_record(PATH)


def test_a_missing_record():
    with pytest.raises(PbtError, match=r"cannot read the job record job\.json: No such file"):
        read_record(PATH)


@pytest.mark.parametrize(
    ("version", "layout", "name"),
    [
        (1, ShotLayout(2, 3, 2), "mpbt_epr-e6f2ef3d5e"),
        (2, ShotLayout(3, 2, 2, 2), "multiport-79dfeea00c"),
        (3, None, "z_0-140770e3b2"),
    ],
)
def test_each_version_is_frozen(version, layout, name):
    """Users keep these files: never edit an example. A new format needs a new version."""
    frozen = ROOT / "tests" / "released" / f"version_{version}.job.json"
    record = read_record(frozen)
    assert (record.target, record.shots, record.layout) == ("ionq.simulator", 500, layout)
    # Under another name, a repeated command would not find its job, and would pay again.
    assert record.default_path == Path(f"{name}.job.json")
    write_record(record, PATH)
    assert PATH.read_text() == frozen.read_text()

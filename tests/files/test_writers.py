"""Several writers in one place, writers that are killed, and writes that the system cuts short."""

import errno
import fcntl
import json
import os
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from pbtc.diagnostics.errors import PbtError
from pbtc.files.atomic import create_file
from pbtc.files.output import write_project
from tests.files.test_output import FIRST, OUT, SECOND, assert_refused, contents, write_qir
from tests.samples import ROOT

STAGE = f".pbtc-{'0' * 32}.tmp"
# Forks are cheap, and in a process of its own no other thread holds a lock.
PRELUDE = f"""
import os, signal, sys
from pathlib import Path
from pbtc.files.atomic import create_file
from pbtc.files.output import write_file, write_project
FIRST, SECOND = {FIRST!r}, {SECOND!r}

def forked(action, *arguments):
    if not (child := os.fork()):
        action(*arguments)
        os._exit(0)
    return child
"""


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(script):
    command, environment = [sys.executable, "-c", PRELUDE + script], {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def whole(files):
    write_project(Path("whole"), files)
    return contents(Path("whole"))


def test_processes_leave_one_writers_project_and_nothing_else():
    statuses = run("""
def write(files):
    for number in range(12):
        write_project(Path(f"out/{number // 3}"), files)
        write_file(Path(f"single/{number // 3}/a.ll"), files["src/Main.qs"], comment="; {}")

for child in [forked(write, files) for files in (FIRST, SECOND, FIRST)]:
    print(os.waitpid(child, 0)[1])
""")
    assert statuses == ["0"] * 3
    either = whole(FIRST), whole(SECOND)
    assert [contents(folder) in either for folder in OUT.iterdir()] == [True] * 4
    assert [os.listdir(folder) for folder in Path("single").iterdir()] == [["a.ll"]] * 4


def test_threads_leave_one_writers_project_and_nothing_else():
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write_project, [OUT] * 12, [FIRST, SECOND] * 6))
    assert contents(OUT) in (whole(FIRST), whole(SECOND))


KILLING = """
def killed(number, action, *arguments):
    def count(event, _):
        nonlocal number
        if event in ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.link"):
            if (number := number - 1) == 0:
                os.kill(os.getpid(), signal.SIGKILL)

    return os.waitpid(forked(lambda: sys.addaudithook(count) or action(*arguments)), 0)[1]
"""


def test_the_next_writer_mends_a_project_wherever_its_writer_was_killed():
    run(f"""{KILLING}
for number in range(1, 999):
    write_project(folder := Path(f"out/{{number}}"), FIRST)
    if not killed(number, write_project, folder, SECOND):
        break
""")
    third = {"qsharp.json": "{}", "src/Main.qs": "// ν\n"}
    folders, wanted = list(OUT.iterdir()), whole(third)
    assert sum(not (folder / "src/Main.qs").exists() for folder in folders) > 1
    for folder in folders:
        write_project(folder, third)
        files = {name: data for name, data in contents(folder).items() if data}
        assert files == {name: data for name, data in wanted.items() if data}
        assert not list(folder.glob(".pbtc-*.tmp"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "write", ["write_file(path, 'new', comment='; {}')", "create_file(path, b'new\\n')"]
)
def test_a_killed_writer_of_one_file_leaves_it_whole_or_absent(write):
    run(f"""{KILLING}
for number in range(1, 999):
    (path := Path(f"out/{{number}}/a.ll")).parent.mkdir(parents=True)
    if not killed(number, lambda: {write}):
        break
""")
    assert list(OUT.glob("*/.pbtc-*.tmp"))
    for folder in OUT.iterdir():
        write_qir(folder / "b.ll")
        assert set(os.listdir(folder)) <= {"a.ll", "b.ll"}
    assert {path.read_text().split("\n")[0] for path in OUT.glob("*/a.ll")} == {"new"}


def test_an_edit_after_the_kill_is_kept():
    run("""
write_project(Path("out"), FIRST)
replace = os.replace
os.replace = lambda old, new: os._exit(0) if "manifest" in new.name else replace(old, new)
write_project(Path("out"), SECOND)
""")
    (OUT / "src/Main.qs").write_text("mine")
    with pytest.raises(PbtError, match=r"Main\.qs: it was edited"):
        write_project(OUT, SECOND)
    assert (OUT / "src/Main.qs").read_text() == "mine"
    assert contents(OUT).keys() == whole(FIRST).keys()


@pytest.mark.parametrize("journal", [None, "[", {"folders": [], "old": ["../a"], "new": {"b": ""}}])
def test_a_stage_without_a_sound_journal_is_only_removed(journal):
    (stage := OUT / STAGE).mkdir(parents=True)
    (stage / "old-0").write_text("old")
    (stage / "new-0").write_text("new")
    if journal:
        (stage / "journal.json").write_text(journal if journal == "[" else json.dumps(journal))
    write_project(OUT, FIRST)
    assert os.listdir() == ["out"] and contents(OUT) == whole(FIRST)


def test_without_locks_it_writes_but_leaves_a_stage_that_may_be_in_use(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    (OUT / STAGE).mkdir(parents=True)
    write_project(OUT, FIRST)
    assert contents(OUT) == whole(FIRST) | {STAGE: None}


def test_a_write_that_the_system_cuts_short_changes_nothing():
    write_project(OUT, FIRST)
    write_qir(Path("a.ll"))
    long, usual = "x" * 10_000, resource.getrlimit(resource.RLIMIT_FSIZE)

    def limited(write, *arguments):
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, usual[1]))
        try:
            write(*arguments)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)

    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    for folder in OUT, Path("new/out"):
        assert_refused("out: File too large", limited, write_project, folder, {"a.qs": long})
    assert_refused("a.ll: File too large", limited, write_qir, Path("a.ll"), long)
    with pytest.raises(OSError, match="File too large"):
        limited(create_file, Path("b"), long.encode())
    assert sorted(os.listdir()) == ["a.ll", "out"]

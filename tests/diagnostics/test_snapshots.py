"""Each NAME.pbt is refused with exactly NAME.err. `PBTC_SNAPSHOTS=write pytest` rewrites them."""

import os
import re
from pathlib import Path

import pytest

import pbtc
from pbtc.diagnostics.errors import Code, PbtError
from tests.samples import ROOT

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", sorted(path.stem for path in HERE.glob("*.pbt")))
def test_snapshot(name, monkeypatch):
    monkeypatch.chdir(HERE)
    with pytest.raises(PbtError) as caught:
        pbtc.load(f"{name}.pbt").check()
    snapshot, shown = Path(f"{name}.err"), f"{caught.value}\n"
    if os.environ.get("PBTC_SNAPSHOTS") == "write":
        snapshot.write_text(shown, encoding="utf-8")
    assert shown == snapshot.read_text(encoding="utf-8")
    for diagnostic in caught.value.diagnostics:
        places = [diagnostic.span, *(note.span for note in diagnostic.notes)]
        assert any(place and place.source.name == f"{name}.pbt" for place in places)


def test_the_docs_explain_exactly_the_codes():
    text = (ROOT / "docs" / "errors.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| (E\d+) \|", text, re.MULTILINE) == [code.value for code in Code]

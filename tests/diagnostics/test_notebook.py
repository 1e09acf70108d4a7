"""pbtc in a real Jupyter kernel."""

import os
import shutil

import nbformat
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from tests.samples import ROOT, SAMPLES

CELLS = {
    "spec": "import pbtc\nspec = pbtc.load('dpbt_epr.pbt', n=2)\nspec",
    "result": "spec.theory()",
    "error": "x = 1\npbtc.loads('op double(x: uint(3)) { x += x }').check()",
    "progress": "pbtc.diagnostics.progress.QUIET_SECONDS = 0\n"
    "pbtc.loads('op f(a: bit) { a ^= 1 }').run().shots",
}


class Client(NotebookClient):
    """Also keeps each text that a display has held."""

    texts: list[str]

    def process_message(self, msg, cell, cell_index):
        if msg["msg_type"] in ("display_data", "update_display_data"):
            self.texts.append(msg["content"]["data"]["text/plain"])
        return super().process_message(msg, cell, cell_index)


def executed(notebook, folder, **options):
    shutil.copytree(SAMPLES, folder / "samples")
    client = Client(notebook, resources={"metadata": {"path": folder / "samples"}}, **options)
    client.texts = []
    settings = {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(folder / "ipython")}
    client.execute(env=os.environ | settings)
    return client


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS.values())])
    client = executed(notebook, tmp_path_factory.mktemp("kernel"), allow_errors=True)
    return {name: c.outputs for name, c in zip(CELLS, notebook.cells, strict=True)}, client.texts


def test_a_kernel_shows_specs_results_errors_and_progress(session):
    outputs, texts = session
    assert outputs["spec"][-1].data["text/plain"] == "Spec('dpbt_epr.pbt', n=2, d=2)"

    result = outputs["result"][-1].data
    assert "<td>fidelity</td>" in result["text/html"]
    assert result["text/plain"].splitlines()[0].split() == ["ports", "2"]

    error = outputs["error"][-1]
    assert error.ename == "PbtError" and len(error.traceback) < 10
    assert error.traceback[0].startswith("line 2: pbtc.loads(")
    assert error.traceback[1].startswith("PbtError: error[E302]")

    line, shots = outputs["progress"]
    assert any("loading the Q# into qdk …" in text for text in texts)
    assert (line.data["text/plain"], shots.data["text/plain"]) == ("", "1000")


def test_the_sample_notebook_is_valid_and_holds_no_output():
    notebook = nbformat.read(SAMPLES / "first_figure.ipynb", as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells)


@pytest.mark.slow
def test_the_sample_notebook_ends_in_a_figure(tmp_path):
    notebook = nbformat.read(SAMPLES / "first_figure.ipynb", as_version=4)
    executed(notebook, tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert "image/png" in outputs[-1].data
    assert not [output.text for output in outputs if output.output_type == "stream"]
    assert any("ok: they agree" in output.data["text/plain"] for output in outputs)


@pytest.mark.slow
def test_the_sample_notebook_stops_if_it_has_nothing_to_install_from(tmp_path):
    notebook = nbformat.read(SAMPLES / "first_figure.ipynb", as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell("import sys; sys.modules['pbtc'] = None"))
    with pytest.raises(CellExecutionError, match=r"FileNotFoundError.*set `source` to its"):
        executed(notebook, tmp_path)

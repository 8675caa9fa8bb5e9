from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def kinds(notebook):
    """For each cell, its forms of output: text, LaTeX, pictures, errors."""
    outputs = (cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    return [{kind for out in cell for kind in out.get("data", [out.get("name", out.output_type)])} for cell in outputs]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_what_was_committed(path, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(path, as_version=4)
    committed = kinds(notebook)
    NotebookClient(notebook, timeout=120).execute()
    assert kinds(notebook) == committed
    assert any("text/latex" in cell for cell in committed)
    assert path.stat().st_size < 200_000

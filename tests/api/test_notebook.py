"""The notebook among the examples runs in a real kernel, and its values show themselves."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]


def test_the_tour_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for folder in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(folder, str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [one for cell in notebook.cells for one in cell.get("outputs", ())]
    assert [one for one in outputs if one.output_type != "execute_result"] == []
    wiring, failure, ticks, frame, plot, extremes = (one.data for one in outputs)
    assert "<svg" in wiring["image/svg+xml"] and plot["image/png"]
    assert failure["text/html"].startswith("<iframe") and "does not hold" in failure["text/plain"]
    assert "'b2': []" in ticks["text/plain"]
    assert [row.split()[1] for row in frame["text/plain"].splitlines()[1:]] == ["3", "4", "5"]
    assert extremes["text/plain"] == "Extremes(min=18, max=18)"

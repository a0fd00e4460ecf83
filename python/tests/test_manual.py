"""The notebook, and the Python in the manual, as they are written."""

import re
import runpy
import shutil
from pathlib import Path

import nbformat
import pytest
from conftest import ROOT
from nbclient import NotebookClient


def test_the_notebook_goes_from_an_array_to_both_curves(desk):
    notebook = nbformat.read(ROOT / "examples/rock.ipynb", as_version=4)
    check = """
assert curves.converged and curves.invasion.converged
assert set(curves.branch) == {"drainage", "imbibition"}
assert curves.invasion.saturation.min() < 0.5 < curves.invasion.saturation.max()
assert ((curves.kr_wetting > 0.01) & (curves.kr_nonwetting > 0.01)).any()
"""
    notebook.cells.append(nbformat.v4.new_code_cell(check))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": desk}}).execute()
    [shown] = [cell.outputs for cell in notebook.cells if "mn.relperm(" in cell.source and cell.cell_type == "code"]
    assert any("% done" in output.get("text", "") for output in shown)
    assert "image/png" in shown[-1]["data"]


@pytest.mark.parametrize(
    ("page", "expected"), [("README.md", r"^(119\.[7-9]|120\.[0-3])"), ("docs/python.md", r"\n5000\n")]
)
def test_the_python_of_a_page_runs(page, expected, capsys):
    shutil.copytree(ROOT / "scenes", "scenes")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    Path("page.py").write_text("".join(blocks), encoding="utf-8")
    runpy.run_path("page.py")
    assert re.search(expected, capsys.readouterr().out)

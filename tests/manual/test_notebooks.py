import json
import re

import pytest

from tests.manual.claims import CLAIMS
from tests.support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(notebook):
    return [output for cell in notebook["cells"] for output in cell.get("outputs", [])]


@pytest.mark.manual
@every_notebook
def test_it_runs_and_bears_out_its_text(path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    if "ppo" in path.stem:
        pytest.importorskip("stable_baselines3")
    notebook = nbformat.read(path, as_version=4)
    for words, claim in CLAIMS[path.stem].items():
        notebook.cells.append(nbformat.v4.new_code_cell(f"assert {claim}, {words!r}"))
    nbclient.execute(notebook, cwd=str(path.parent), timeout=900)
    assert [output.text for output in outputs(notebook) if output.get("name") == "stderr"] == []


@every_notebook
def test_it_is_stored_after_one_clean_run(path):
    text = path.read_text(encoding="utf-8")
    notebook = json.loads(text)
    counts = [cell["execution_count"] for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert counts == list(range(1, len(counts) + 1))
    kinds = {output.get("name", output["output_type"]) for output in outputs(notebook)}
    assert "display_data" in kinds
    assert not kinds & {"error", "stderr"}
    assert not re.search(r"site-packages|ipykernel_\d", text)


@every_notebook
def test_each_claim_quotes_the_text(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    text = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    assert [words for words in CLAIMS[path.stem] if words not in text] == []

import re
import shutil

import pytest

from tests.manual.examples import read_blocks, run_page
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
needs_bash = pytest.mark.skipif(not shutil.which("bash"), reason="the sh examples need bash")


@pytest.mark.manual
@needs_bash
@every_page
def test_every_example_runs(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    exit_code, output = run_page(page, tmp_path)
    assert exit_code == 0, output[-3000:]


@every_page
def test_every_block_is_found(page):
    fences = re.findall(r"^ *```", page.read_text(encoding="utf-8"), re.MULTILINE)
    assert 2 * len(read_blocks(page)) == len(fences)


@every_page
def test_every_link_leads_to_a_file(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    links = re.findall(r"\]\((?!\w+://)([^)#\s]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


def run_text(text, folder):
    (folder / "page.md").write_text(text, encoding="utf-8")
    return run_page(folder / "page.md", folder)


@needs_bash
def test_blocks_run_in_order_and_obey_their_comments(tmp_path):
    exit_code, output = run_text(
        "<!-- file: a/b.toml -->\n```toml\nsix = 6\n```\n"
        "```python\nx = 6\n```\n"
        "1. In a list:\n   ```sh\n   cat a/b.toml\n   ```\n"
        "<!-- not run: it fails -->\n\n```sh\nfalse\n```\n"
        "<!-- run with: --help -->\n```sh\nowpuw watch\n```\n"
        "```python\nprint('answer', 7 * x)\n```\n",
        tmp_path,
    )
    assert exit_code == 0
    assert re.search("six = 6.*Usage: owpuw watch.*answer 42", output, re.DOTALL)


@needs_bash
@pytest.mark.parametrize(
    ("text", "report"),
    [
        ("Words.\n```python\nx = 1\n1 / 0\n```\n", 'page.md", line 4'),
        ("Words.\n```sh\nfalse | cat\ntrue\n```\n", "page.md:2 failed"),
        ("```bash\ntrue\n```\n", "page.md:1: label the block"),
    ],
)
def test_a_broken_example_fails_with_its_line(text, report, tmp_path):
    exit_code, output = run_text(text, tmp_path)
    assert exit_code != 0
    assert report in output

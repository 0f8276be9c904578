"""Finds and runs the code examples of a Markdown page.

Every `python` and `sh` block runs, in order, and the Python blocks share a namespace. An HTML
comment before a block changes that:

    <!-- file: NAME -->         write the block to this file instead
    <!-- run with: FLAGS -->    append the flags to each owpuw command, to make it quick
    <!-- not run: REASON -->    leave the block out
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path
from typing import NamedTuple

DATA = {"text", "toml", "json", "csv", "latex", "bibtex", "math"}
BLOCK = re.compile(
    r"(?:<!--\s*(?P<order>file|run with|not run):\s*(?P<argument>(?:(?!-->).)+?)\s*-->\s*?\n)?"
    r"^[ ]*```(?P<language>[^\n]*)\n(?P<code>.*?)^[ ]*```[ ]*$",
    re.MULTILINE | re.DOTALL,
)


class Block(NamedTuple):
    line: int  # of the opening fence
    language: str
    code: str
    order: str | None
    argument: str | None


def read_blocks(page):
    """Return the page's blocks. A language that would slip past unrun is an error."""
    text, blocks = Path(page).read_text(encoding="utf-8"), []
    for match in BLOCK.finditer(text):
        line = text.count("\n", 0, match.start("code"))
        language, order = match["language"].strip(), match["order"]
        if language not in DATA | {"python", "sh"} and order not in ("file", "not run"):
            known = ", ".join(sorted(DATA))
            raise ValueError(f"{page}:{line}: label the block python, sh or one of {known}")
        code = textwrap.dedent(match["code"])
        blocks.append(Block(line, language, code, order, match["argument"]))
    return blocks


def run_page(page, folder):
    """Run the page in a new Python process in `folder`; return the exit code and the output."""
    environment = os.environ | {
        "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"],
        "MPLBACKEND": "agg",
        "PYTHONUTF8": "1",
    }
    # With -c, the examples run in a __main__ that has no file, as they would at a prompt.
    start = "import runpy, sys; runpy.run_path(sys.argv.pop())['_run_blocks'](sys.argv.pop())"
    log = folder / "output.log"
    with log.open("wb") as output:  # not a pipe, which a background command would hold open
        process = subprocess.run(
            [sys.executable, "-c", start, page, __file__],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            timeout=600,
        )
    return process.returncode, log.read_text(encoding="utf-8", errors="replace")


def _run_blocks(page):
    for block in read_blocks(page):
        if block.order == "not run":
            continue
        print(f"--- {page}:{block.line}", flush=True)
        if block.order == "file":
            Path(block.argument).parent.mkdir(parents=True, exist_ok=True)
            Path(block.argument).write_text(block.code, encoding="utf-8")
        elif block.language == "python":
            code = compile("\n" * block.line + block.code, page, "exec")
            exec(code, vars(sys.modules["__main__"]))
        elif block.language == "sh":
            shorten = f'owpuw() {{ command owpuw "$@" {block.argument or ""}; }}\n'
            bash = [shutil.which("bash"), "-e", "-o", "pipefail", "-c", shorten + block.code]
            if subprocess.run(bash).returncode:
                sys.exit(f"{page}:{block.line} failed")

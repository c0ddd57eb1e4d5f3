"""Every example in the README, CONTRIBUTING.md and the manual runs.

A page's `python` blocks run in order, as one module, in an empty folder, and any `test_`
function that they define is called. So does each line of an `sh` block that starts with
`cpframework`. A block whose first line is a comment naming a file, such as `# pipeline.toml`,
is saved there first.
"""

import os
import re
import shlex
import subprocess
import sys
import textwrap
import types
import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner

import cpframework as cp
from cpframework import registry
from cpframework.io import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w+)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w/-]+\.(?:py|toml))\n")


def blocks(text):
    """The language, code and first line number of each fenced block."""
    for match in BLOCK.finditer(text):
        yield match[2], textwrap.dedent(match[3]), text.count("\n", 0, match.start(3))


def run_command(line):
    """In this process, which is quick, unless the line needs a shell."""
    words = shlex.split(line, comments=True)
    if {"|", "||", "&&", "<", ">", ">>"} & set(words):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            line, shell=True, env={**os.environ, "PATH": path}, capture_output=True, text=True
        )
        status, output = done.returncode, done.stderr
    else:
        result = CliRunner().invoke(cli.main, words[1:], catch_exceptions=False)
        status, output = result.exit_code, result.output
    assert status in ((0, 1) if "--fail-on-change" in words else (0,)), f"{line}\n{output}"


def run_page(page, module):
    for language, code, line in blocks(page.read_text(encoding="utf-8")):
        if named := FILE_NAME.match(code):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(code, encoding="utf-8")
        if language == "python":
            exec(compile("\n" * line + code, str(page), "exec"), vars(module))
            for name in re.findall(r"^def (test_\w+)\(\)", code, re.MULTILINE):
                getattr(module, name)()
        elif language in ("sh", "bash"):
            for command in code.replace("\\\n", " ").splitlines():
                if command.startswith("cpframework "):
                    run_command(command)


@pytest.fixture
def module(tmp_path, monkeypatch, scratch_registry):
    """A fresh module to run a page in, in an empty folder."""
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "example", types.ModuleType("example"))
    with warnings.catch_warnings(action="error", category=cp.PluginWarning):
        yield sys.modules["example"]
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_examples_run(page, module):
    run_page(page, module)


@pytest.mark.parametrize(
    "example",
    [
        "```python\nassert False\n```\n",
        "1. Step\n\n   ```python\n   def test_it():\n       assert False\n   ```\n",
        "```sh\ncpframework detect \\\n  no-such-file.csv\n```\n",
    ],
)
def test_a_broken_example_is_caught(example, module, tmp_path):
    (tmp_path / "page.md").write_text(example)
    with pytest.raises(AssertionError):
        run_page(tmp_path / "page.md", module)


def test_every_picture_has_a_script():
    pictures = {path.stem for path in (ROOT / "docs/images").iterdir()}
    assert pictures == {path.stem for path in (ROOT / "docs/pictures").glob("[!_]*.py")}


def test_the_table_of_parts_is_complete():
    text = (ROOT / "docs/pipelines.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"^\| (\w+) \| `([\w-]+)` \|", text, re.MULTILINE))
    entries = registry.catalogue().entries.values()
    built_in = {(e.role, e.name) for e in entries if e.distribution == "cpframework"}
    assert listed == {(role, name) for role, name in built_in if role != "pipeline"}


def test_the_api_page_is_complete():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert [name for name in cp.__all__ if not re.search(rf"\.{name}\b", text)] == []

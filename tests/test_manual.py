"""The manual says what the product does."""

import importlib
import os
import re
import runpy
import subprocess
from pathlib import Path

import pytest

from tests.harness.service import CLOSEMARK

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.M | re.S)


@pytest.mark.slow(40)
def test_the_tutorial_s_commands_print_what_it_shows(tmp_path):
    second_terminal = (
        "closemark up > up.log 2>&1 & up=$!\ntrap 'kill $up; wait $up' EXIT\n"
        "until grep -qs ready up.log; do kill -0 $up; sleep 0.2; done\n"
    )
    script = "".join(
        second_terminal if block == "closemark up\n" else block for block in blocks("getting-started.md", "sh")
    )
    environment = os.environ | {"PATH": f"{Path(CLOSEMARK).parent}:{os.environ['PATH']}"}
    environment |= {"CLOSEMARK_FLOWER_PORT": "0", "CLOSEMARK_WEB_PORT": "0"}
    with subprocess.Popen(
        ["bash", "-ec", script], cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
    ) as shell:
        try:
            printed, _ = shell.communicate(timeout=240)
        finally:
            shell.terminate()
    assert shell.returncode == 0, printed
    for shown in blocks("getting-started.md", "text"):
        assert shown in printed
    assert printed.rindex("2024-04-01,101.41") > printed.index("Restatement of")


def test_the_python_example_runs(capsys):
    exec(blocks("python.md", "python")[0], {})
    assert "DUO on 2024-03-06: 110.50" in capsys.readouterr().out


@pytest.mark.parametrize("module", ["closemark", "closemark.checks"])
def test_the_python_page_lists_exactly_the_public_names(module):
    [table] = re.findall(rf"^\| in `{module}` \|.*?\n((?:\|.*\n)+)", (ROOT / "docs/python.md").read_text(), re.M)
    listed = {name for row in table.splitlines() for name in re.findall(r"`(\w+)", row.split("|")[1])}
    imported = importlib.import_module(module)
    assert listed == set(imported.__all__)
    assert [name for name in listed if not hasattr(imported, name)] == []


def test_the_reference_is_that_of_the_code():
    for path, text in runpy.run_path(str(ROOT / "scripts/make_reference.py"))["pages"]().items():
        assert path.read_text() == text, "run scripts/make_reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
    assert page.name == "README.md" or f"({page.relative_to(ROOT)})" in PAGES[0].read_text()

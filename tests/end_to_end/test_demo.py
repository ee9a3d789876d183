"""The demo, from a wheel, as a new user gets it."""

import compileall
import re
import subprocess
import sys
from pathlib import Path

import pytest

from closemark.methods.registry import METHOD_NAMES
from tests.harness.service import CLOSEMARK

ROOT = Path(__file__).parents[2]


@pytest.mark.slow(45)
def test_the_demo_runs_from_a_built_wheel_in_any_folder(tmp_path):
    """The wheel is unpacked ahead of the checkout on the path, so that a file which it lacks is missed."""
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    subprocess.run([sys.executable, "-m", "zipfile", "-e", *tmp_path.glob("*.whl"), tmp_path / "site"], check=True)
    compileall.compile_dir(tmp_path / "site", quiet=1)  # as an installer does
    (folder := tmp_path / "elsewhere").mkdir()
    (folder / "tasks.py").write_text("raise SystemExit('shadowed')")

    environment = {"PYTHONPATH": str(tmp_path / "site"), "PATH": "/usr/bin:/bin"}
    demo = subprocess.run([CLOSEMARK, "demo"], cwd=folder, env=environment, capture_output=True, text=True)

    assert demo.returncode == 0, demo.stdout + demo.stderr
    for method in METHOD_NAMES:
        assert re.search(rf"^\S+ +{method} +\d{{4}}-\d\d-\d\d +\S+$", demo.stdout, re.M), f"no row shows {method}"
    assert "IBM close on 2013-02-20, 200.31 → 199.31" in demo.stdout
    assert "Flower is at http://127.0.0.1:" in demo.stdout
    assert [path.name for path in folder.iterdir()] == ["tasks.py"]

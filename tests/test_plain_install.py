"""What `pip install closemark` brings is enough. The tests' own environment has much more, which would hide a lack."""

import ast
import re
import subprocess
import sys
import sysconfig
import tomllib
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGES = PYPROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
GUARD = "_needing"
"""`with _needing("EXTRA")` turns a failed import into advice to install that extra."""
LOADED_BY_NAME = (
    *("celery.apps.worker", "celery.apps.beat", "celery.bin.celery", "celery.concurrency.prefork"),
    *("kombu.transport.redis", "flower.command", "flower.app", "uvicorn.protocols.http.auto"),
)
"""What the service's processes load only once they run."""


@cache
def brought(extra=None):
    """The distributions that an install brings, with all that they need in turn."""
    project, seen = PYPROJECT["project"], set()
    waiting = [
        (text, "") for text in project["dependencies"] + (project["optional-dependencies"][extra] if extra else [])
    ]
    while waiting:
        text, asked_with = waiting.pop()
        needed = Requirement(text)
        if needed.marker and not needed.marker.evaluate({"extra": asked_with}):
            continue
        for name, own_extra in {(canonicalize_name(needed.name), one) for one in ("", *needed.extras)} - seen:
            seen.add((name, own_extra))
            waiting += [(further, own_extra) for further in distribution(name).requires or ()]
    return {name for name, _ in seen}


@cache
def installed_files(extra=None):
    """The files and folders that an install puts at the top of site-packages."""
    records = (distribution(name).read_text("RECORD") for name in (*brought(extra), "closemark"))
    return {re.split("[/,]", line)[0] for record in records for line in record.splitlines()} - {"..", "__pycache__"}


def importable(extra):
    return {name.partition(".")[0] for name in installed_files(extra)}


def imports_in(node, extra=None):
    """Each module that is imported, also within a function, with the extra that guards the import."""
    match node:
        case ast.Import(names):
            yield from ((one.name, extra) for one in names)
        case ast.ImportFrom(module, level=0):
            yield module, extra
        case ast.With([ast.withitem(ast.Call(ast.Name(name), [ast.Constant(named)]))]) if name == GUARD:
            extra = named
    for child in ast.iter_child_nodes(node):
        yield from imports_in(child, extra)


@cache
def source_imports():
    """By module of the source."""
    files = (file for package in PACKAGES for file in (ROOT / package).rglob("*.py"))
    return {
        ".".join(file.relative_to(ROOT).with_suffix("").parts): list(imports_in(ast.parse(file.read_text())))
        for file in files
    }


@cache
def extra_of(module):
    """The extra that guards every import of a module of the source, if one does."""
    guards = {extra for own in source_imports().values() for imported, extra in own if imported == module}
    return guards.pop() if len(guards) == 1 else None


def test_the_source_imports_only_what_its_dependencies_bring():
    lacking = []
    for module, own in source_imports().items():
        for imported, extra in own:
            top = imported.partition(".")[0]
            if top in sys.stdlib_module_names or top in PACKAGES:
                continue
            if top not in importable(extra or extra_of(module)):
                lacking.append(f"{module} imports {imported}")
    assert lacking == []
    assert "paramiko" in importable("sftp") - importable(None)


def plain_site_packages(folder):
    """Links to the files of a plain install. With the others' metadata gone, their entry points are hidden too."""
    installed = Path(sysconfig.get_path("purelib"))
    for top in installed_files():
        (folder / top).symlink_to(installed / top)
    return folder


def test_every_module_and_every_process_loads_with_all_other_distributions_hidden(tmp_path):
    scripts = (".__main__", ".migrations.env")  # these act when they are loaded
    modules = [name for name in source_imports() if not (extra_of(name) or name.endswith(scripts))]
    code = f"""if True:
        import importlib, importlib.util, sys
        sys.path += {[str(ROOT), str(plain_site_packages(tmp_path))]}
        assert importlib.util.find_spec("pytest") is None
        for name in {[*LOADED_BY_NAME, *modules]}:
            importlib.import_module(name.removesuffix(".__init__"))
    """
    ran = subprocess.run([sys.executable, "-I", "-S", "-c", code], capture_output=True, text=True, cwd=tmp_path)
    assert ran.returncode == 0, ran.stderr

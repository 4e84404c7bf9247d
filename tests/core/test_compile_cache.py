import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.extending import is_jitted

import qregime.core
from qregime.core import jit
from qregime.core.warm_up import compile_kernels

INNER = "from qregime.core.jit import routine\n@routine\ndef inner(x):\n    return x + {}\n"
OUTER = """from qregime.core.jit import kernel
from qregime.core.inner import inner
@kernel
def outer(x):
    return inner(x)
print(outer(1), len(outer.stats.cache_hits))
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A package of one kernel, which calls a routine in another file."""
    folder = tmp_path / "a site" / "qregime" / "core"
    folder.mkdir(parents=True)
    (folder.parent / "__init__.py").touch()
    shutil.copy(jit.__file__, folder)
    (folder / "inner.py").write_text(INNER.format(1))
    (folder / "outer.py").write_text(OUTER)
    monkeypatch.setattr(jit, "__file__", str(folder / "jit.py"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    return folder


def chosen_folder():
    return jit.cache_folder.__wrapped__()


def run_jobs(package, count):
    command = [sys.executable, "-B", "-c", "import qregime.core.outer"]
    environment = os.environ | {"PYTHONPATH": str(package.parents[1])}
    jobs = [
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in range(count)
    ]
    return [tuple(map(int, job.communicate()[0].split())) for job in jobs]


def test_the_folder_follows_kernel_sources_only(package):
    first = chosen_folder()
    assert first.parent == package / "__pycache__"
    (package / "plain.py").write_text("x = 1\n")
    assert chosen_folder() == first
    (package / "inner.py").write_text(INNER.format(2))
    assert chosen_folder() != first


def test_unwritable_places_are_passed_over(package, tmp_path, monkeypatch):
    # A file in the folder's place stops even the administrator, whom permissions would not.
    (package / "__pycache__").touch()
    assert chosen_folder().parent == tmp_path / "user" / "qregime"
    monkeypatch.setenv("XDG_CACHE_HOME", str(package / "__pycache__"))
    assert chosen_folder() is None
    assert run_jobs(package, 1) == [(2, 0)]
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    assert chosen_folder().parent == tmp_path / "chosen"


def test_jobs_that_start_together_share_a_cache_that_an_edit_replaces(package):
    assert [value for value, _ in run_jobs(package, 2)] == [2, 2]
    assert run_jobs(package, 1) == [(2, 1)]
    (package / "inner.py").write_text(INNER.format(5))
    assert run_jobs(package, 1) == [(6, 0)]


def test_all_compiled_code_lies_where_the_digest_looks():
    core = Path(qregime.core.__file__).parent
    users = [p for p in core.parent.rglob("*.py") if b"qregime.core.jit" in p.read_bytes()]
    assert {path.parent for path in users} == {core}


def test_warming_up_caches_every_kernel_for_one_set_of_types():
    compile_kernels()
    if jit.cache_folder() is None:
        pytest.skip("no cache folder is writable")
    kernels = {
        value
        for module in pkgutil.iter_modules(qregime.core.__path__, "qregime.core.")
        for value in vars(importlib.import_module(module.name)).values()
        if is_jitted(value) and value.stats.cache_path
    }
    assert len(kernels) >= 9
    for kernel in kernels:
        # These are compiled into their callers, so a cached caller does not load them.
        if not kernel.__name__.startswith("new_"):
            assert len(kernel.signatures) == 1, kernel.__name__

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import qregime

PACKAGE = Path(qregime.__file__).parent
LAYERS = {
    "core": set(),
    "models": {"core"},
    "inference": {"core", "models"},
    "data": set(),
    "simulation": {"core", "models", "inference"},
    "studies": {"core", "models", "inference", "data"},
    "report": {"core", "models", "inference", "data", "studies", "simulation"},
    "pipeline": {"core", "models", "inference", "data", "studies", "simulation", "report"},
}


def imported_layers(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qregime."):
                yield path.name, node.module.split(".")[1]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    forbidden = LAYERS.keys() - LAYERS[layer] - {layer}
    found = {pair for pair in imported_layers(layer) if pair[1] in forbidden}
    # A result's plot() imports the figures when it is called.
    assert found == ({("result.py", "report")} if layer == "core" else set())


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        ("import qregime.cli", "numpy pandas pydantic snakemake"),
        ("import qregime.pipeline.rules", "numpy pandas numba"),
        ("import qregime; qregime.stability_test", "matplotlib snakemake pydantic"),
    ],
)
def test_heavy_packages_load_only_where_needed(statement, unwanted):
    code = f"{statement}; import sys; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert set(loaded.stdout.split()) & set(unwanted.split()) == set()


def test_every_public_name_exists_and_is_documented():
    assert [name for name in qregime.__all__ if not getattr(qregime, name).__doc__] == []

import re
from pathlib import Path

import pytest

import qregime

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_python_examples_run(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    namespace = {}
    for example in examples:
        exec(example, namespace)
    assert "Null:" in capsys.readouterr().out


def test_library_page_names_every_public_function_and_error():
    text = (ROOT / "docs/library.md").read_text("utf-8")
    results = {name for name in qregime.__all__ if name.endswith(("Fit", "Choice"))}
    assert [name for name in set(qregime.__all__) - results if name not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_citation_has_the_package_version():
    assert f"\nversion: {qregime.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")

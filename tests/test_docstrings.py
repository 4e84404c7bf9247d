"""Every public name is documented as a new user needs it, and every example is true."""

import dataclasses
import doctest
import inspect
import re

import matplotlib
import pytest

import qregime

matplotlib.use("agg")

PUBLIC = {name: getattr(qregime, name) for name in qregime.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if not isinstance(value, type)]
RESULTS = [name for name, value in PUBLIC.items() if dataclasses.is_dataclass(value)]
# These hold no statistical method, so they have nothing to cite.
WITHOUT_REFERENCES = {"load_series", "load_study", "use_threads"}


def sections(documented):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}$", inspect.getdoc(documented), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described_names(section):
    entries = re.findall(r"^(\S[^:\n]*).*\n(?=\S|\s+\S)", section + "\n", flags=re.MULTILINE)
    return set(re.findall(r"\w+", " ".join(entries)))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_gives_its_arguments_result_example_and_reference(name):
    found = sections(PUBLIC[name])
    wanted = {"Parameters", "Returns", "Examples"}
    wanted |= set() if name in WITHOUT_REFERENCES else {"References"}
    assert wanted - {title for title, text in found.items() if text.strip()} == set()
    arguments = set(inspect.signature(PUBLIC[name]).parameters)
    assert arguments - described_names(found["Parameters"]) == set()


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_gives_its_fields(name):
    fields = {field.name for field in dataclasses.fields(PUBLIC[name]) if field.name[0] != "_"}
    assert fields - described_names(sections(PUBLIC[name]).get("Attributes", "")) == set()


@pytest.mark.parametrize("name", FUNCTIONS + RESULTS)
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, report = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE), []
    for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}):
        runner.run(example, out=report.append)
    assert not report, "".join(report)
    assert runner.tries or name in RESULTS

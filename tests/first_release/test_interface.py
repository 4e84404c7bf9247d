"""A program written against the first release still works. frozen/ holds what it saw then."""

import json
import warnings
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from support.first_release import attribute, config_keys, flags, kind_of, parameters, program

import qregime
from qregime.cli import _parser
from qregime.config.models import Config

FIRST = json.loads((Path(__file__).parent / "frozen/interface.json").read_text())
# The Wald form, which was the default, rejected true nulls far too often.
CORRECTED = {"mean_threshold_test"}


@pytest.fixture(scope="module")
def results():
    with warnings.catch_warnings(action="ignore", category=qregime.QRegimeWarning):
        return program()


def test_every_name_is_still_exported():
    assert set(FIRST["names"]) <= set(qregime.__all__)


@pytest.mark.parametrize("name", FIRST["signatures"])
def test_arguments_keep_their_names_positions_and_defaults(name):
    now = parameters(reduce(getattr, name.split("."), qregime))
    by_name = {parameter[0]: parameter for parameter in now}
    first = {parameter[0]: parameter for parameter in FIRST["signatures"][name]}
    positional = [p for p, kind, _ in first.values() if kind == "POSITIONAL_OR_KEYWORD"]
    assert [p for p, kind, _ in now if kind == "POSITIONAL_OR_KEYWORD"][
        : len(positional)
    ] == positional
    for parameter, _, default in first.values():
        assert default in ("required", by_name[parameter][2])
    assert [p for p, _, default in now if p not in first and default == "required"] == []


@pytest.mark.parametrize("label", FIRST["results"])
def test_results_keep_their_attributes_types_and_shapes(label, results):
    for name, first in FIRST["results"][label]["attributes"].items():
        now = kind_of(attribute(results[label], name))
        names, first_names = now.pop("names", []), first.get("names", [])
        assert now == {key: value for key, value in first.items() if key != "names"}, name
        if now["type"] == "DataFrame":
            assert names[: len(first_names)] == first_names, name
        assert set(first_names) <= set(names), name


@pytest.mark.parametrize("label", sorted(FIRST["results"].keys() - CORRECTED))
def test_results_keep_their_numbers(label, results):
    first = FIRST["results"][label]["numbers"]
    sums = results[label].to_frame()[list(first)].replace([np.inf, -np.inf], np.nan).sum()
    assert sums.to_dict() == pytest.approx(first, rel=1e-7)


def test_every_flag_is_still_taken():
    assert set(FIRST["flags"]) <= set(flags(_parser()))


def test_every_config_key_and_choice_is_still_taken():
    schema = Config.model_json_schema()
    assert set(FIRST["config"]) <= set(config_keys(schema, schema["$defs"]))

from pathlib import Path

import pandas as pd
import pytest
import yaml
from support.small_studies import plan_of, sample_of, shifted, study_of

from qregime.analyses.outcomes import run_analysis
from qregime.analyses.table import ANALYSES
from qregime.errors import DataError
from qregime.pipeline.saved_results import load, save

# Written by the first release. Never regenerate these files: they stand for users' own.
FROZEN = Path(__file__).parent / "frozen"


@pytest.mark.parametrize("name", ANALYSES)
def test_every_result_survives_saving(name, tmp_path):
    study = study_of()
    outcome = run_analysis(name, sample_of(study, y=shifted(80, after=40)), study.request(name, 1))
    save(tmp_path / "result.json", outcome)
    loaded = load(tmp_path / "result.json")
    assert outcome.results
    for part, result in outcome.results.items():
        pd.testing.assert_frame_equal(
            loaded.results[part].to_frame(), result.to_frame(), check_exact=True
        )
        assert loaded.results[part].summary() == result.summary()


def test_a_version_1_result_still_opens():
    saved = load(FROZEN / "result-1.json")
    assert len(saved["sample"].design()[0]) == 29
    assert saved["sample"].lag_choice.lags == 1
    assert str(saved["breaks"].lead.dates[0]) == "2001-03"
    assert saved["changes"].rows == (24, 24, 29)
    assert saved["series"].frequency == "M"
    for name in ("linear", "threshold", "stability", "breaks"):
        for result in saved[name].results.values():
            assert len(result.to_frame())
            assert result.summary()


def test_a_version_1_config_still_plans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = plan_of(yaml.safe_load((FROZEN / "config-1.yaml").read_text("utf-8")))
    assert {job.step for job in plan.jobs.values()} >= {*ANALYSES, "screen_batch", "realtime_batch"}


@pytest.mark.parametrize(
    "content",
    ['"version": 2, "value": 1', '"version": 1, "value": {"type": "Popen", "fields": {}}'],
)
def test_an_unknown_version_or_class_is_refused(content, tmp_path):
    (path := tmp_path / "result.json").write_text(f'{{"format": "qregime.result", {content}}}')
    with pytest.raises(DataError, match="upgrade qregime"):
        load(path)

"""Screens, and studies over vintages."""

import numpy as np
import pandas as pd
import pytest
from support.small_studies import (
    QUICK,
    blocks_of,
    monthly,
    noise,
    run_steps,
    shifted,
    text_of,
    write_series,
)

from qregime.errors import DownloadError
from qregime.inference.multiplicity import false_discovery_rates
from qregime.releases import batches
from qregime.report.document import Figure
from qregime.report.render.outline import Outline

MODEL = {"analyses": ["linearity", "stability"], **QUICK}


def screened(**screen):
    endpoints = screen.pop("endpoints", {})
    config = {"screens": {"s": MODEL | screen}, "endpoints": endpoints, "release": "2020-01-01"}
    return pd.read_csv(run_steps(config) / "results.csv")


def drawn(document):
    Outline(document)
    return [block.draw() for block in blocks_of(document) if isinstance(block, Figure)]


def test_a_screen_of_a_file(documents):
    columns = {"calm": noise(), "broken": shifted(), "flat": monthly(np.ones(120))}
    write_series("all.csv", **columns, short=noise(10), other=noise(seed=2))
    rows = screened(file="all.csv", batches=8)
    assert rows.equals(screened(file="all.csv", batches=1))
    notes = rows[rows["pvalue"].isna()].set_index("study")["note"]
    assert "is constant" in notes["s/flat"]
    assert "too short" in notes["s/short"]
    joint = rows[rows["tau"].isna() & (rows["test"] == "stability.gradient")]
    assert joint["study"].tolist() == ["s/calm", "s/broken", "s/other"]
    assert joint["qvalue"].to_numpy() == pytest.approx(false_discovery_rates(joint["pvalue"]))
    assert (joint["draws"] == 5 / 0.05).all()
    assert "3 of 5 series could be analysed" in text_of(documents[0])
    assert len(drawn(documents[0])) == 1


def test_a_fault_in_one_series_stops_no_other(documents, monkeypatch):
    write_series("all.csv", long=noise(), short=noise(60))
    run_leads = batches.run_leads

    def faulty(study, sample, *rest):
        return run_leads(study, sample, *rest) if len(sample.frame) > 60 else 1 / 0

    monkeypatch.setattr(batches, "run_leads", faulty)
    rows = screened(file="all.csv", batches=1).set_index("study")
    assert rows.loc["s/long", "pvalue"].notna().all()
    assert "fault in qregime: ZeroDivisionError" in rows.loc["s/short", "note"]


@pytest.mark.parametrize("settings", [{"analyses": ["linear"]}, {"lags": 500}])
def test_a_screen_without_a_single_test_still_reports(settings, documents):
    write_series("all.csv", a=noise(), b=noise(seed=1))
    assert screened(file="all.csv", **settings)["pvalue"].isna().all()
    assert not drawn(documents[0])


def test_an_unknown_id_is_listed_but_an_outage_stops_the_run(services, documents):
    services.add_fred("GOOD", noise())
    screen = {"fred": ["GOOD", "NOPE"], "endpoints": services.endpoints}
    services.fail("ok", 1)
    services.fail("500")
    with pytest.raises(DownloadError, match="HTTP 500"):
        screened(**screen)
    services.recover()
    assert "HTTP 404" in screened(**screen).set_index("study").loc["s/NOPE", "note"]
    assert sum(request.query["id"] == "GOOD" for request in services.requests) == 1


def test_fred_md_s_own_codes_are_used(samples, documents):
    rows = screened(file=str(samples / "fred/md_qd/2026-02-MD.csv"), analyses=False, batches=1)
    assert rows.empty
    assert "126 of 126 series" in text_of(documents[0])
    table = next(block.frame for block in blocks_of(documents[0]) if hasattr(block, "frame"))
    assert table.loc[["INDPRO", "CPIAUCSL"], "Transform"].tolist() == ["log_diff", "log_diff2"]


@pytest.mark.parametrize("source", ["alfred", "file"])
def test_real_time_dates_the_first_detection(source, services, documents):
    values = shifted(200, after=120)
    vintages = {"2009-01-15": values[:108], "2015-01-15": values[:180], "2016-09-15": values}
    for day, known in vintages.items():
        services.add_fred("Y", known, day)
    write_series("matrix.csv", **{f"Y_{d.replace('-', '')}": v for d, v in vintages.items()})
    entry = {"file": "matrix.csv"} if source == "file" else {"vintages": list(vintages)}
    study = {"y": "y", "on_demand": True, **QUICK, "lags": 0, "analyses": "breaks"}
    config = {"series": {"y": {"fred": "Y"}}, "studies": {"s": study}}
    report = run_steps(
        config | {"realtime": {"r": {"study": "s", **entry}}, "endpoints": services.endpoints}
    )
    text = text_of(documents[0])
    assert "First rejects in the vintage of 2015-01-15, and in every later one." in text
    assert "not adjusted for looking repeatedly" in text
    dates = pd.read_csv(report / "estimates.csv").dropna(subset="date")
    assert dates[["study", "date"]].to_numpy().tolist() == [
        ["r/2015-01-15", "2009-12"],
        ["r/2016-09-15", "2009-12"],
    ]
    assert len(drawn(documents[0])) == 2

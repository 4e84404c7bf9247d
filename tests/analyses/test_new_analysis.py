"""An analysis is this much code, and one line in the table."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import Field
from support.small_studies import noise, write_series

import qregime
from qregime.analyses.base import Analysis
from qregime.analyses.presentation import Answer, Presentation
from qregime.analyses.settings import Settings
from qregime.core.result import Result


class WidthSettings(Settings):
    reach: float = Field(default=0.1, description="The lower of the two quantiles compared.")


@dataclass(frozen=True, repr=False, eq=False)
class Widths(Result):
    taus: np.ndarray
    widths: np.ndarray
    notes: tuple[str, ...] = ()

    def to_frame(self):
        return pd.DataFrame({"tau": self.taus, "width": self.widths})

    def _headline(self):
        return ["Widths"]


def run(sample, request):
    y, X = sample.design()
    taus = np.array([request.settings.reach, 0.25])
    return {
        "widths": lambda: Widths(taus, np.quantile(y, 1 - taus) - np.quantile(y, taus)),
        "skew": lambda: qregime.slope_test(y, X, [0.25, 0.75], "symmetric", draws=99),
    }


class WidthPresentation(Presentation):
    def answers(self):
        yield Answer("How wide is it?", f"{self.lead.widths[0]:.2f}")

    def sentences(self):
        yield f"The toy finds a range of {self.lead.widths[0]:.2f}."


ANALYSIS = Analysis("The toy's widths", "Width", run, WidthSettings, WidthPresentation)

# The config's models are built from the table, so the line must be there before they load.
PROGRAM = """
import sys
from qregime.analyses.table import ANALYSES
sys.path[:0] = sys.argv[1:3]
import test_new_analysis
ANALYSES["toy"] = test_new_analysis.ANALYSIS
from qregime.cli import main
sys.exit(main(["run", "--cores", "1"]))
"""


def test_a_toy_analysis_with_a_new_kind_of_result_reaches_the_report(tmp_path, monkeypatch):

    monkeypatch.chdir(tmp_path)
    write_series("y.csv", y=noise())
    Path("config.yaml").write_text(
        "series: {y: {file: y.csv}}\nstudies: {s: {y: y, lags: 1, analyses: [toy]}}\n"
    )
    here = Path(__file__).parent
    ran = subprocess.run(
        [sys.executable, "-c", PROGRAM, here, here.parent], capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    width = np.diff(np.quantile(noise()[1:], [0.1, 0.9]))[0]
    report = Path("reports/bundled")
    page = (report / "index.html").read_text("utf-8")
    assert f"The toy finds a range of {width:.2f}." in page
    assert f"range of {width:.2f}" in ran.stdout
    assert "How wide is it?" in page
    assert (report / "figures/s-toy.png").is_file()
    assert pd.read_csv(report / "tables/s-toy.csv")["width"][0] == pytest.approx(width)
    estimates = pd.read_csv(report / "estimates.csv").query("analysis == 'toy'")
    assert estimates["value"].iloc[0] == pytest.approx(width)
    assert "toy.skew.ave" in set(pd.read_csv(report / "results.csv")["test"])

import runpy
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt

matplotlib.use("agg")

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_worked_example_runs_from_any_folder(tmp_path, monkeypatch):
    shown = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: shown.append(plt.gcf()))
    found = runpy.run_path(str(EXAMPLES / "unemployment.py"))
    plt.close("all")
    assert shown == [found["figure"]]
    assert found["test"].pvalue <= 0.05
    assert len(set(found["regimes"].threshold)) == 1
    assert (tmp_path / "unemployment.png").read_bytes().startswith(b"\x89PNG")

import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates

from qregime.plots import style
from qregime.plots.recessions import RECESSIONS


def dated_axes(start, end):
    _, axes = style.new_figure()
    days = pd.date_range(start, end, periods=50)
    axes[0, 0].plot(days, np.arange(50) + 10)
    return axes[0, 0]


def test_figures_have_one_width_and_leave_the_settings_alone():
    with matplotlib.rc_context({"font.size": 30, "axes.grid": True}):
        before = matplotlib.rcParams.copy()
        with style.figure_style():
            assert matplotlib.rcParams["font.size"] == 10
            assert not matplotlib.rcParams["axes.grid"]
            figure, axes = style.new_figure(1, 3, height=2)
        assert matplotlib.rcParams.copy() == before
    assert axes.shape == (1, 3)
    assert tuple(figure.get_size_inches()) == (style.WIDTH, 2)


def test_a_figure_saved_later_keeps_text_plain_and_fonts_truetype():
    with style.figure_style():
        figure, axes = style.new_figure()
        axes[0, 0].set_title(r"$\not{math$")
        axes[0, 0].semilogy([0.001, 1])
    saved = io.BytesIO()
    figure.savefig(saved, format="pdf")
    assert b"/CIDFontType2" in saved.getvalue()
    assert b"/Type3" not in saved.getvalue()
    assert "0.01" in [label.get_text() for label in axes[0, 0].get_yticklabels()]


def test_shading_covers_recessions_and_moves_no_limit():
    plain, shaded = dated_axes("2005", "2012"), dated_axes("2005", "2012")
    bars = style.shade_recessions(shaded)
    shaded.autoscale_view()
    assert (shaded.get_xlim(), shaded.get_ylim()) == (plain.get_xlim(), plain.get_ylim())

    def is_shaded(day):
        point = dates.date2num(np.datetime64(day)), 0.5
        return any(path.contains_point(point) for path in bars.get_paths())

    assert is_shaded("2008-09-15")
    assert not is_shaded("2007-11-15")
    assert not is_shaded("2009-07-15")


def test_peaks_and_troughs_alternate():
    months = np.array(RECESSIONS, dtype="datetime64[M]").ravel()
    assert (np.diff(months).astype(int) > 0).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("years", [1, 2, 3, 7, 30, 75, 160])
def test_date_axis_names_a_year_without_crowding(years):
    ax = dated_axes(str(2020 - years), "2020")
    style.date_axis(ax)
    labels = [label.get_text() for label in ax.get_xticklabels()]
    assert 3 <= len(labels) <= 13
    assert any(label.isdigit() and len(label) == 4 for label in labels)

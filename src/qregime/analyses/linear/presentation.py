"""The linear model's coefficients, as a table and a figure."""

from collections.abc import Iterator

import pandas as pd

from qregime.analyses.presentation import Presentation
from qregime.plots import fits
from qregime.report.cells import estimates, tau_index
from qregime.report.document import Block


class LinearPresentation(Presentation):
    def exhibits(self) -> Iterator[Block]:
        fit = self.lead
        frame = pd.DataFrame(estimates(fit.coef, fit.std_errors, fit.names), tau_index(fit.taus))
        note = "Standard errors in parentheses."
        yield self.table("linear", "Coefficients at each quantile τ.", frame, note=note)
        caption = "Coefficients across quantiles, with pointwise 95% bands."
        yield self.figure("linear", caption, fits.coefficients, fit)

    def appendix(self) -> Iterator[Block]:
        yield self.settings(self.lead)

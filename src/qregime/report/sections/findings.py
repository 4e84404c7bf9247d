"""A study's results in plain sentences, with its tests read together."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from qregime.analyses.outcomes import Outcome
from qregime.inference.multiplicity import holm
from qregime.report.document import Paragraph
from qregime.report.formatting import format_number
from qregime.report.wording import SIGNIFICANCE, counted, listed, p_equals, percent

# The tests whose p-values are adjusted together.
FAMILY = ("specification", "linearity", "stability", "distribution")


class Evidence:
    def __init__(self, outcomes: Mapping[str, Outcome]) -> None:
        self.outcomes = outcomes
        self.leads = {name: own.lead for name, own in outcomes.items() if own.lead is not None}
        tested = [name for name in FAMILY if name in self.leads]
        raw = [self.leads[name].pvalue for name in tested]
        self.adjusted = dict(zip(tested, holm(raw).tolist(), strict=True))

    def rejects(self, name: str) -> bool:
        return self.adjusted.get(name, 1.0) <= SIGNIFICANCE

    def passes(self, name: str) -> bool:
        """Was run, and does not reject even on its own."""
        return name in self.leads and self.leads[name].pvalue > SIGNIFICANCE

    @property
    def found_breaks(self) -> bool:
        """By tests: a number of breaks that the user chose is no evidence."""
        fit = self.leads.get("breaks")
        return fit is not None and fit.test_pvalues.size > 0 and fit.breaks.size > 0

    def cite(self, name: str) -> str:
        return p_equals(self.adjusted[name], "adjusted p")

    def is_weak(self, name: str) -> bool:
        """Significant on its own, but not once the other tests are allowed for."""
        return not self.rejects(name) and self.leads[name].pvalue <= SIGNIFICANCE

    def weakly(self, name: str) -> str:
        alone = p_equals(self.leads[name].pvalue)
        return f"rejects alone ({alone}), but not among several tests ({self.cite(name)})"

    def quantiles(self, name: str) -> list[float]:
        test = self.leads[name]
        return sorted(test.taus[holm(test.pvalues) <= SIGNIFICANCE].tolist())

    def where(self, name: str) -> str:
        taus = self.quantiles(name)
        if len(taus) == self.leads[name].taus.size > 1:
            return "at every quantile"
        if not taus:
            return "though at no single quantile"
        return f"at τ = {listed(f'{tau:g}' for tau in taus)}"


def findings(outcomes: Mapping[str, Outcome]) -> list[Paragraph]:
    evidence = Evidence(outcomes)
    questions = {
        "Is the linear model adequate?": _adequacy,
        "Do the regressors only shift the location?": _location_shift,
        "Is there a threshold?": _threshold,
        "Is there a break?": _change,
        "Reading the tests together.": _together,
    }
    answers = {lead: " ".join(answer(evidence)) for lead, answer in questions.items()}
    # Such as a test that was chosen in place of the default, and that ties make unreliable.
    cautions = (note for name in evidence.adjusted for note in evidence.leads[name].notes)
    answers["Caution."] = " ".join(dict.fromkeys(cautions))
    return [Paragraph(text, lead) for lead, text in answers.items() if text]


def _not_tested(evidence: Evidence, name: str) -> Iterator[str]:
    if (outcome := evidence.outcomes.get(name)) is not None:
        yield f"Not tested. {outcome.skipped[outcome.main]}"


def _adequacy(evidence: Evidence) -> Iterator[str]:
    name = "specification"
    if name not in evidence.leads:
        yield from _not_tested(evidence, name)
    elif evidence.outcomes[name].main.startswith("threshold"):
        verdict = "rejected" if evidence.rejects(name) else "not rejected"
        yield f"The first test chosen is of the threshold model, which is {verdict}"
        yield f"({evidence.cite(name)})."
    elif evidence.rejects(name):
        yield f"No. The specification test rejects it ({evidence.cite(name)}),"
        yield f"{evidence.where(name)}."
    elif evidence.is_weak(name):
        yield f"In doubt. The specification test {evidence.weakly(name)}."
    else:
        verdict = f"The specification test does not reject it ({evidence.cite(name)})"
        if evidence.quantiles(name):
            verdict += f" over all quantiles, though it does {evidence.where(name)}"
        yield f"{verdict}."
        if evidence.rejects("linearity"):
            yield "The threshold test, which looks for one kind of nonlinearity, does reject it."


def _location_shift(evidence: Evidence) -> Iterator[str]:
    results = evidence.outcomes.get("location_scale", Outcome()).results
    if (shift := results.get("constant")) is None:
        return
    cited = p_equals(shift.pvalue, "unadjusted p")
    if shift.pvalue > SIGNIFICANCE:
        yield f"Nothing is found against that ({cited})."
        return
    yield f"No ({cited})."
    if (scale := results.get("linear")) is not None:
        verdict = "rejected too" if scale.pvalue <= SIGNIFICANCE else "not rejected"
        yield f"A shift in location and scale is {verdict} ({p_equals(scale.pvalue)})."


def _threshold(evidence: Evidence) -> Iterator[str]:
    name = "linearity"
    if name not in evidence.leads:
        yield from _not_tested(evidence, name)
        return
    if evidence.is_weak(name):
        yield f"Perhaps. The threshold test {evidence.weakly(name)}."
        if evidence.quantiles(name):
            yield f"The evidence lies {evidence.where(name)}."
    elif not evidence.rejects(name):
        yield f"None is found ({evidence.cite(name)})."
    else:
        where = f", {evidence.where(name)}" if evidence.leads[name].taus.size else " in the mean"
        yield f"Yes ({evidence.cite(name)}){where}."
        yield from _estimated_threshold(evidence.leads[name], evidence.leads.get("threshold"))
        tested = evidence.outcomes.get("specification", Outcome()).results.get("threshold_model")
        if tested is not None and not tested.notes:
            verdict = "is itself rejected" if tested.pvalue <= SIGNIFICANCE else "is not rejected"
            yield f"The threshold model {verdict} ({p_equals(tested.pvalue)})."


def _estimated_threshold(test: Any, fit: Any) -> Iterator[str]:
    if fit is None or not test.taus.size or fit.settings["known_threshold"]:
        return
    tau = test.taus[np.nanargmax(test.statistics)]
    for k in (fit.taus == tau).nonzero()[0]:
        value, lower, upper = map(format_number, (fit.threshold[k], *fit.interval[k]))
        yield (
            f"The evidence is strongest at τ = {tau:g}, where the regimes split at {fit.variable} "
            f"= {value} ({percent(fit.settings['level'])} interval {lower} to {upper})."
        )


def _change(evidence: Evidence) -> Iterator[str]:
    subjects = {"stability": "coefficients", "distribution": "conditional distribution"}
    tested = [name for name in subjects if name in evidence.leads]
    rejected = any(map(evidence.rejects, tested))
    fit = evidence.leads.get("breaks")
    hinted = evidence.found_breaks or any(
        evidence.is_weak(name) or evidence.quantiles(name) for name in tested
    )
    asked = [name for name in (*subjects, "breaks") if name in evidence.outcomes]
    if tested:
        yield "Yes." if rejected else "Perhaps." if hinted else "None is found."
    elif asked and asked[0] not in evidence.leads:
        yield from _not_tested(evidence, asked[0])
    for name in tested:
        if evidence.rejects(name):
            verdict = f"rejects ({evidence.cite(name)}), {evidence.where(name)}"
        elif evidence.is_weak(name):
            verdict = evidence.weakly(name)
        else:
            verdict = f"does not reject ({evidence.cite(name)})"
            if evidence.quantiles(name):
                verdict += f" over all quantiles, though it does {evidence.where(name)}"
        yield f"The test of unchanged {subjects[name]} {verdict}."
    if fit is None:
        return
    if fit.breaks.size == 0:
        if fit.test_pvalues.size:
            yield "Break dating finds no date."
        return
    dates = fit.dates_frame().astype(str).itertuples()
    level = percent(fit.settings["level"])
    spans = listed(f"{d.date} ({level} interval {d.lower} to {d.upper})" for d in dates)
    asked_for = "" if evidence.found_breaks else ", as many as were asked for,"
    yield f"Break dating puts {counted(fit.breaks.size, 'break')}{asked_for} after {spans}."
    if evidence.found_breaks and not rejected:
        yield "Its tests assume errors without serial dependence, so treat that with caution."


def _together(evidence: Evidence) -> Iterator[str]:
    """Says nothing of a test that was not run, and takes a doubtful result for no support."""
    form = [name for name in ("specification", "linearity") if name in evidence.leads]
    if "specification" in form and evidence.outcomes["specification"].main.startswith("threshold"):
        form.remove("specification")
    nonlinear = any(map(evidence.rejects, form))
    linear_break = evidence.rejects("stability") or evidence.found_breaks
    if evidence.rejects("distribution"):
        if nonlinear:
            yield (
                "The change over time is no artefact of a wrong linear model, since the "
                "nonparametric test finds it. The tests of form assume a stable series, so the "
                "nonlinearity may in turn reflect that change: rerun them within one regime."
            )
        elif linear_break:
            yield "Linear and nonparametric methods agree on a change."
        elif evidence.passes("stability"):
            yield "Only the nonparametric test finds a change; the linear test may lack the power."
    elif linear_break and nonlinear:
        yield (
            "The linear model is rejected, and a neglected nonlinearity can look like a break to "
            "tests that assume it (Su and Xiao, 2009, §4.3)."
        )
        if "distribution" in evidence.leads:
            doubt = "finds none" if _is_quiet(evidence, "distribution") else "leaves it in doubt"
            yield f"On the break, trust the nonparametric test, which {doubt}."
    elif evidence.rejects("stability"):
        if form and all(map(evidence.passes, form)):
            yield "The linear model is not rejected, so its test of stability can be trusted."
            if evidence.passes("distribution"):
                yield "The nonparametric test can miss a change in slopes alone."
        else:
            yield f"The linear model is {'in doubt' if form else 'untested'}, and a neglected"
            yield "nonlinearity can look like a break (Su and Xiao, 2009, §4.3)."
    elif nonlinear and "distribution" in evidence.leads:
        tested = [name for name in ("stability", "distribution") if name in evidence.leads]
        if all(_is_quiet(evidence, name) for name in tested):
            yield "No change over time is found, so the nonlinearity is unlikely to hide a break."
        else:
            yield "A change over time is not ruled out, and it can look like a nonlinearity."


def _is_quiet(evidence: Evidence, name: str) -> bool:
    return evidence.passes(name) and not evidence.quantiles(name)

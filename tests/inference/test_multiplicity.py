import numpy as np
import pytest

from qregime.inference.multiplicity import false_discovery_rates, holm


def rejected_by_holm(pvalues, level):
    rejected = set()
    for rank, k in enumerate(np.argsort(pvalues)):
        if pvalues[k] > level / (len(pvalues) - rank):
            break
        rejected.add(k)
    return rejected


def rejected_by_benjamini_hochberg(pvalues, level):
    passing = [p for rank, p in enumerate(sorted(pvalues), 1) if p <= level * rank / len(pvalues)]
    return {k for k, p in enumerate(pvalues) if p <= max(passing, default=-1)}


@pytest.mark.parametrize(
    ("adjust", "procedure"),
    [(holm, rejected_by_holm), (false_discovery_rates, rejected_by_benjamini_hochberg)],
)
def test_adjusted_values_reject_what_the_procedure_rejects(adjust, procedure):
    rng = np.random.default_rng(0)
    for _ in range(100):
        pvalues = (rng.random(rng.integers(1, 12)) ** 4).round(3)
        level = rng.uniform(0.001, 0.5)
        assert set(np.flatnonzero(adjust(pvalues) <= level)) == procedure(pvalues, level)


def test_worked_examples():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    adjusted = false_discovery_rates([0.04, np.nan, 0.01, 0.03])
    assert adjusted == pytest.approx([0.04, np.nan, 0.03, 0.04], nan_ok=True)

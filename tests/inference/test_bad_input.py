import numpy as np
import pandas as pd
import pytest
from support.made_samples import labelled, regression, rounded
from support.public_calls import CALLS, numbers

import qregime

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TAUS = [0.3, 0.6]
Y, X, Q = regression(80, 1)
FITS = ["threshold_fit", "mean_fit", "breaks", "two_breaks"]
IN_TIME = ["breaks", "gradient", "coefficient", "sq", "dw", "block", "pivotal"]


def with_value(array, position, value):
    array = array.astype(type(value) if isinstance(value, complex) else float)
    array[position] = value
    return array


@pytest.mark.parametrize("name", CALLS)
def test_bad_data(name):
    y, design, q = labelled(Y, X, Q)
    cases = [
        ((with_value(Y, 3, np.nan), X, Q), "y has NaN .* at row 3. Drop"),
        ((Y, with_value(X, (5, 1), np.inf), Q), "infinite value at row 5"),
        ((y.mask(y.index == "1961Q1"), design, q), "at row 1961Q1"),
        ((Y[1:], X, Q), "80 rows but y has 79"),
        ((y, design.shift(1, freq="Q"), q), "different indexes; align"),
        ((["a"] * 80, X, Q), "numbers only"),
        ((with_value(Y, 0, 1j), X, Q), "real numbers"),
        ((X, X, Q), "y must be one column"),
        (([], X, Q), "non-empty"),
        ((Y[:2], X[:2], Q[:2]), "Too few rows"),
    ]
    if name not in FITS or name == "breaks":
        cases += [((y, X, Q), "fits every row|too few rows near") for y in (0 * Y + 2, X @ [1, 3])]
    if name not in ("block", "pivotal", "threshold_model"):
        cases.append(((Y, np.column_stack([X, 2 * Q]), Q), "collinear columns: x2"))
    for data, message in cases:
        with pytest.raises(qregime.InputError, match=message):
            CALLS[name](*data, TAUS)


@pytest.mark.parametrize("name", sorted(set(CALLS) - {"mean_fit", "hansen"}))
def test_bad_quantiles(name):
    for taus in (0, 1.0, 50, [0.5, np.nan], [], [0.5, 0.5], [[0.2, 0.5]], "median", None):
        with pytest.raises(qregime.InputError, match="tau"):
            CALLS[name](Y, X, Q, taus)


@pytest.mark.parametrize("name", IN_TIME)
def test_dates_out_of_order(name):
    with pytest.raises(qregime.InputError, match="oldest first; sort"):
        CALLS[name](*(part.iloc[::-1] for part in labelled(Y, X, Q)), TAUS)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("threshold_fit", {"trim": 15}, "trim must lie strictly between 0 and 0.5"),
        ("threshold_fit", {"threshold": 9.0}, "No threshold in q leaves"),
        ("threshold_fit", {"threshold": [0, 9]}, "threshold 9 leaves a regime"),
        ("threshold_fit", {"threshold": [0, 0, 0]}, "one for each of the quantiles"),
        ("threshold_fit", {"threshold": 0, "grid": 5}, "not both"),
        ("threshold_fit", {"grid": 1}, "grid must be a whole number from 2"),
        ("threshold_fit", {"level": 95}, "level must lie"),
        ("threshold_fit", {"se": "kernel"}, "Did you mean 'ker'"),
        ("mean_fit", {"threshold": [0, 1]}, "threshold must be one finite number"),
        ("mean_fit", {"threshold": np.nan}, "threshold must be one finite number"),
        ("breaks", {"n_breaks": 6}, "n_breaks must be a whole number from 0 to 5"),
        ("breaks", {"trim": 0.01}, "Raise trim"),
        ("breaks", {"significance": 5}, "significance must lie"),
        ("score", {"method": "Wald"}, "Did you mean 'wald'"),
        ("score", {"density": "quotient"}, "needs method='wald'"),
        ("score", {"residuals": "regimes"}, "needs method='wald'"),
        ("score", {"bandwidth": -1}, "bandwidth must be positive"),
        ("score", {"draws": 99.5}, "draws must be a whole number"),
        ("score", {"seed": -1}, "seed must be a whole number"),
        ("wald_2014", {"bandwidth": 1e-9}, "singular at every threshold"),
        ("hansen", {"functional": "max"}, "functional must be one of"),
        ("restriction", {"R": [1, 0]}, "4 columns"),
        ("restriction", {"R": np.ones((2, 4))}, "follow from the others"),
        ("restriction", {"R": np.ones((0, 4))}, "R must"),
        ("restriction", {"r": [0]}, "each of R's 2 rows"),
        ("gradient", {"block_length": 80}, "block_length must be a whole number from 1 to"),
        ("gradient", {"block_length": "min_volatility"}, "Did you mean 'min-volatility'"),
        ("gradient", {"standardize": "no"}, "standardize must be True or False"),
        ("sq", {"split_ties": "no"}, "split_ties must be True or False"),
        ("dw", {"trim": 0.01}, "Raise trim"),
        ("block", {"smoothing": -1}, "smoothing must be"),
        ("block", {"block_length": 41}, "from 1 to 40"),
        ("block", {"fit": "linear"}, "fit must be local_quantile_regression"),
        ("simulation", {"subsample_size": 20}, "need method='subsampling'"),
        ("simulation", {"standardize": 30}, "standardize must be True or False"),
        ("subsampling", {"subsample_size": 80}, "from 3 to 79"),
        ("subsampling", {"subsample_size": [20, [30]]}, "subsample_size must be a whole"),
        ("subsampling", {"subsample_size": []}, "empty list"),
        ("subsampling", {"model": "threshold"}, "model must be a function"),
        ("subsampling", {"model": lambda y, X, taus: y}, r"shape \(2, 80\)"),
        ("subsampling", {"model": qregime.threshold_model(0)}, "Columns count from 0"),
        ("subsampling", {"model": qregime.threshold_model(2)}, "column must be .* from 0 to 1"),
        ("location", {"weight": 2 * Q + 1}, "linear function of the regressors"),
        ("location", {"weight": Q[1:]}, "weight has 79 rows"),
    ],
)
def test_bad_options(name, options, message):
    with pytest.raises(qregime.InputError, match=message):
        CALLS[name](Y, X, Q, TAUS, **options)


DATED = pd.Series(Y, pd.period_range("2000-01", periods=80, freq="M"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qregime.lagged(Y, -1), "lags must be a whole number"),
        (lambda: qregime.lagged(Y, [0, 1]), "each lag must be"),
        (lambda: qregime.lagged(Y[:2], 2), "Use fewer lags"),
        (lambda: qregime.lagged(X), "one column"),
        (lambda: qregime.lagged(Y, 1, Q[1:]), "the series' 80 rows"),
        (lambda: qregime.lagged(DATED.iloc[::-1]), "oldest first"),
        (lambda: qregime.lagged(DATED, 1, DATED.iloc[[0, 0]]), "duplicate dates"),
        (lambda: qregime.lagged(DATED, 1, DATED.to_timestamp()), "shares no date"),
        (lambda: qregime.select_lags(Y, max_lags=1, min_lags=2), "max_lags must be"),
        (lambda: qregime.select_lags(Y[:8]), "Too few rows"),
        (lambda: qregime.threshold_test(Y, X, 0 * Q), "more distinct values"),
        (lambda: qregime.specification_test(Y, X[:, :1]), "only a constant"),
        (lambda: qregime.specification_test(Y, X > 0), "cannot be wrong"),
        (lambda: qregime.location_scale_test(Y, X[:, :1]), "only a constant"),
        (lambda: qregime.location_scale_test(Y, Q, scale="linear"), "needs a constant"),
        (lambda: qregime.distribution_change_test(Y, X), "constant column"),
        (lambda: qregime.stability_test(Y[:29], X[:29]), "It needs 30"),
        (lambda: qregime.threshold_model(1.5), "column must be a whole number"),
    ],
)
def test_other_mistakes(call, message):
    with pytest.raises(qregime.InputError, match=message):
        call()


def test_a_local_fit_of_other_data_is_refused():
    fit = qregime.local_quantile_regression(Y, Q, TAUS)
    for y, x, taus in ((-Y, Q, TAUS), (Y, -Q, TAUS), (Y, Q, 0.3), (Y[1:], Q, TAUS)):
        with pytest.raises(qregime.InputError, match=r"fit must be|same rows"):
            qregime.distribution_change_test(y, x, taus, fit=fit)


def awkward_sample(seed):
    """Short, coarse, flat for long, dummy-laden, exactly fitted or outlying, at any quantiles."""
    generator = np.random.default_rng(seed)
    n = int(generator.choice([6, 12, 31, 45, 70]))
    y, X, q = rounded(n, seed, 0.07) if seed % 2 else regression(n, seed, p=3)
    match seed // 2 % 7:
        case 0:
            y[: 2 * n // 3] = 0.25
        case 1:
            X[:, 2] = np.arange(n) == generator.integers(n)
        case 2:
            y = np.where(q > 0, 1 + q, -q)
        case 3:
            y[generator.integers(n)] = 1e7
        case 4:
            y = (y > 0) * 1.0
        case 5:
            X[generator.integers(n), 1] = 1e5
    return y, X, q, [[0.5], [0.01, 0.99], [0.1, 0.5, 0.9]][generator.integers(3)]


def assert_answers_or_explains(name, seed):
    try:
        result = CALLS[name](*awkward_sample(seed))
    except qregime.InputError:
        return 0
    assert result.notes or not np.isnan(numbers(result)).any(), seed
    if isinstance(result, qregime.TestResult):
        assert np.isfinite(result.statistic), seed
        assert 0 <= result.pvalue <= 1, seed
    assert result.summary()
    return 1


@pytest.mark.filterwarnings("ignore::qregime.QRegimeWarning")
@pytest.mark.parametrize("name", CALLS)
def test_awkward_data_gets_an_answer_or_a_reason(name):
    assert sum(assert_answers_or_explains(name, seed) for seed in (*range(42), 86)) > 0

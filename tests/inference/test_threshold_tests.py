import numpy as np
import pytest
from numpy.linalg import inv
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chi2
from support import literal_fits as literal
from support import literal_thresholds as thresholds
from support.made_samples import regression

import qregime

TAUS, DRAWS, SEED = [0.6, 0.3], 150, 11


def multipliers(kind, q):
    """The k-th random number goes to the row with the k-th smallest q."""
    return literal.random_numbers(kind, q.shape, DRAWS, SEED)[q.argsort().argsort()]


def assert_both_functionals(result, by_variable):
    """``by_variable[v][k]`` is the process and its draws for variable v and quantile k."""
    for own, functional in ((result, np.nanmax), (result.related["ave"], np.nanmean)):
        statistics, draws = (
            np.max([[functional(pair[part], axis=0) for pair in v] for v in by_variable], axis=0)
            for part in (0, 1)
        )
        if own.taus.size:
            literal.assert_test(own, statistics, draws)
        else:
            literal.assert_joint_test(own, statistics[0], draws[0])


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("score", {}),
        ("score", {"density": "uniform", "bandwidth": "bofinger", "multipliers": "gaussian"}),
        ("wald", {}),
        ("wald", {"density": "gaussian", "bandwidth": [0.7, 0.9]}),
        ("wald", {"bandwidth": [0.15, 0.15]}),
        ("wald", {"density": "quotient", "multipliers": "gaussian"}),
    ],
    ids=["score", "score-options", "2014", "given-widths", "singular", "2009"],
)
def test_statistics_and_draws(method, options):
    y, X, q = regression(70, 1, jump=0.7)
    grid, paths = thresholds.admissible(q, X, 0.25), []
    density = options.get("density", "gaussian" if method == "score" else "uniform")
    rule = options.get("bandwidth", "hall-sheather")
    for k, tau in enumerate(TAUS):
        null = literal.fit(y, X, tau)
        h = literal.kernel_width(null.residuals, tau, rule) if isinstance(rule, str) else rule[k]
        densities = {
            "gaussian": literal.kernel_density(null.residuals, tau, h),
            "uniform": (np.abs(null.residuals) <= h) / (2 * h),
            "quotient": None,
        }[density]
        marks = tau - (multipliers("random", q) <= tau)
        if "multipliers" in options:
            marks = null.signs[:, None] * multipliers("standard_normal", q)
        process = thresholds.score_process if method == "score" else thresholds.wald_process
        paths.append(process(y, X, q, tau, grid, marks, densities))
    result = qregime.threshold_test(
        y, X, q, TAUS, method, trim=0.25, draws=DRAWS, seed=SEED, **options
    )
    assert_array_equal(result.process.axis, grid)
    assert_allclose(result.process.values, [values for values, _ in paths], rtol=1e-7, atol=1e-10)
    left_out = any("left out" in note for note in result.notes)
    assert left_out == np.isnan(result.process.values).any() == (rule == [0.15, 0.15])
    assert_both_functionals(result, [paths])


def test_wald_with_the_regimes_own_residuals():
    y, X, q = regression(70, 6, jump=0.7)
    paths = []
    for tau in TAUS:
        marks, parts = tau - (multipliers("random", q) <= tau), []
        for gamma in thresholds.admissible(q, X, 0.3):
            residuals = literal.fit(y, thresholds.two_regimes(X, q, gamma), tau).residuals
            h = literal.kernel_width(residuals, tau)
            densities = (np.abs(residuals) <= h) / (2 * h)
            parts.append(thresholds.wald_process(y, X, q, tau, [gamma], marks, densities))
        paths.append([np.concatenate(part) for part in zip(*parts, strict=True)])
    result = qregime.threshold_test(
        y, X, q, TAUS, "wald", trim=0.3, residuals="regimes", draws=DRAWS, seed=SEED
    )
    assert_both_functionals(result, [paths])


def test_a_search_over_variables_gives_each_row_one_multiplier():
    y, X, q = regression(60, 2, p=3)
    uniforms, by_variable = multipliers("random", q), []
    for own in X.T[1:]:
        paths = []
        for tau in TAUS:
            densities = literal.kernel_density(literal.fit(y, X, tau).residuals, tau)
            grid, marks = thresholds.admissible(own, X), tau - (uniforms <= tau)
            paths.append(thresholds.score_process(y, X, own, tau, grid, marks, densities))
        by_variable.append(paths)
    result = qregime.threshold_test(y, X, X[:, 1:], TAUS, draws=DRAWS, seed=SEED)
    assert_both_functionals(result, by_variable)
    assert_allclose(result.process.values.max(), result.statistic)


@pytest.mark.parametrize("variables", [1, 2])
def test_hansens_test(variables):
    y, X, q = regression(60, 3, p=3, jump=0.5)
    normals, columns = multipliers("standard_normal", q), X[:, 1 : 1 + variables]
    by_variable = [
        [thresholds.hansen_process(y, X, own, thresholds.admissible(own, X), normals)]
        for own in columns.T
    ]
    result = qregime.mean_threshold_test(y, X, columns, method="wald", draws=DRAWS, seed=SEED)
    assert_both_functionals(result, by_variable)


def test_the_functional_asked_for_comes_first():
    data = regression(60, 4)
    ave = qregime.threshold_test(*data, TAUS, functional="ave")
    assert ave.to_frame().equals(qregime.threshold_test(*data, TAUS).related["ave"].to_frame())
    assert list(ave.related) == ["sup"]


@pytest.mark.parametrize("se", ["ker", "nid"])
@pytest.mark.parametrize("given", [{}, {"R": [[0, 1, 0, -2]], "r": [0.3]}, {"r": [1.0, 0.0]}])
def test_restrictions_at_known_thresholds(se, given):
    y, X, q = regression(90, 5, jump=0.5)
    R = np.array(given.get("R", [[1, 0, -1, 0], [0, 1, 0, -1]]))
    gammas, gaps, loadings = [0.2, -0.1], [], []
    for tau, gamma in zip(TAUS, gammas, strict=True):
        Z, f = thresholds.two_regimes(X, q, gamma), np.empty(90)
        for rows in (q <= gamma, q > gamma):
            f[rows] = literal.density(y[rows], X[rows], tau, se)
        gaps.append(R @ literal.fit(y, Z, tau).coef - given.get("r", 0))
        loadings.append(R @ inv(Z.T @ np.diag(f) @ Z) @ Z.T)
    pairs = list(zip(TAUS, loadings, strict=True))
    V = [[(min(s, t) - s * t) * a @ b.T for t, b in pairs] for s, a in pairs]
    each = [gaps[k] @ inv(V[k][k]) @ gaps[k] for k in range(2)]
    joint = np.concatenate(gaps) @ inv(np.block(V)) @ np.concatenate(gaps)
    result = qregime.restriction_test(y, X, q, TAUS, threshold=gammas, se=se, **given)
    frame, degrees = result.to_frame(), [len(R), len(R), 2 * len(R)]
    assert_allclose(frame["statistic"], [*each, joint], rtol=1e-7)
    assert_allclose(frame["pvalue"], chi2.sf([*each, joint], degrees), rtol=1e-6)
    assert_allclose(frame["critical_5"], chi2.ppf(0.95, degrees))


@pytest.mark.parametrize("switching", [None, [0], [1, 2]])
def test_hansens_lm_averages_over_all_variables_thresholds(switching):
    y, X, q = regression(60, 3, p=3, jump=0.5)
    X[:, 2] = X[:, 2].round(1)
    normals, columns = multipliers("standard_normal", q), switching or slice(None)
    parts = [
        thresholds.lm_process(y, X, own, thresholds.admissible(own, X), normals, columns)
        for own in X.T[1:]
    ]
    result = qregime.mean_threshold_test(
        y, X, ["x1", "x2"], draws=DRAWS, seed=SEED, switching=switching
    )
    assert_both_functionals(result, [[list(map(np.concatenate, zip(*parts, strict=True)))]])


@pytest.mark.parametrize("switching", [[0], [1, 2]])
def test_hansens_wald_with_shared_regressors(switching):
    y, X, q = regression(60, 7, p=3, jump=0.5)
    grid, normals = thresholds.admissible(q, X), multipliers("standard_normal", q)
    result = qregime.mean_threshold_test(
        y, X, q, method="wald", draws=DRAWS, seed=SEED, switching=switching
    )
    assert_both_functionals(
        result, [[thresholds.hansen_process(y, X, q, grid, normals, switching)]]
    )


@pytest.mark.parametrize(
    ("switching", "options"),
    [
        ([0], {}),
        ([1, 2], {}),
        ([0, 1], {"method": "wald", "density": "gaussian"}),
        ([1], {"method": "wald", "density": "gaussian", "residuals": "regimes"}),
        ([0], {"method": "wald", "density": "quotient"}),
    ],
)
def test_only_some_regressors_may_switch(switching, options):
    y, X, q = regression(71, 8, p=3, jump=0.7)
    # No regime has a whole number of rows below a quantile, which would leave its fit open.
    grid, paths = np.sort(q)[[26, 33, 43]], []
    process = thresholds.wald_process if options else thresholds.score_process
    for tau in TAUS:
        marks, parts = tau - (multipliers("random", q) <= tau), []
        for gamma in grid:
            Z = (
                thresholds.shared_regimes(X, q, gamma, switching)[0]
                if "residuals" in options
                else X
            )
            densities = literal.kernel_density(literal.fit(y, Z, tau).residuals, tau)
            densities = None if options.get("density") == "quotient" else densities
            parts.append(process(y, X, q, tau, [gamma], marks, densities, switching=switching))
        paths.append([np.concatenate(part) for part in zip(*parts, strict=True)])
    result = qregime.threshold_test(
        y, X, q, TAUS, grid=grid, draws=DRAWS, seed=SEED, switching=switching, **options
    )
    assert_both_functionals(result, [paths])
    assert result.settings["switching"] == [f"x{k}" for k in switching]


def test_a_common_threshold_averages_the_quantiles_first():
    y, X, q = regression(60, 9, p=3)
    uniforms, means = multipliers("random", q), []
    for own in X.T[1:]:
        paths = []
        for tau in TAUS:
            densities = literal.kernel_density(literal.fit(y, X, tau).residuals, tau)
            grid, marks = thresholds.admissible(own, X), tau - (uniforms <= tau)
            paths.append(thresholds.score_process(y, X, own, tau, grid, marks, densities))
        means.append([np.mean(part, axis=0) for part in zip(*paths, strict=True)])
    data, drawn = (y, X, X[:, 1:], TAUS), {"draws": DRAWS, "seed": SEED}
    result = qregime.threshold_test(*data, common=True, **drawn)
    for own, functional in ((result, np.max), (result.related["ave"], np.mean)):
        joint = [np.max([functional(pair[k], axis=0) for pair in means], axis=0) for k in (0, 1)]
        literal.assert_joint_test(own, *joint)
    assert result.to_frame()[:2].equals(qregime.threshold_test(*data, **drawn).to_frame()[:2])


def test_restrictions_with_shared_regressors():
    y, X, q = regression(91, 10, p=3, jump=0.5)
    Z, places = thresholds.shared_regimes(X, q, 0.1, [0, 2])
    coef, bread = literal.fit(y, Z, 0.4).coef, inv((Z.T * literal.density(y, Z, 0.4, "ker")) @ Z)
    covariance = (0.24 * bread @ Z.T @ Z @ bread)[np.ix_(places, places)]
    equal, other = np.hstack([np.eye(3), -np.eye(3)]), np.array([[0, 1, 0, 0, 0, 1]])
    options = {"taus": 0.4, "threshold": 0.1, "switching": ["x0", "x2"]}
    for given, R in ((None, equal[[0, 2]]), (other, other)):
        gap = R @ coef[places]
        result = qregime.restriction_test(y, X, "x1", R=given, **options)
        assert_allclose(result.statistic, gap @ inv(R @ covariance @ R.T) @ gap, rtol=1e-7)
    with pytest.raises(qregime.InputError, match="does not switch"):
        qregime.restriction_test(y, X, q, R=equal, **options)

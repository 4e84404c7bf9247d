"""Where the public names live. The package loads this module when one is first used."""

# ruff: noqa: F401
from qregime.core.threads import use_threads
from qregime.inference.distribution_change import distribution_change_test
from qregime.inference.location_scale import location_scale_critical_values, location_scale_test
from qregime.inference.mean_threshold import mean_threshold_test
from qregime.inference.restriction import restriction_test
from qregime.inference.result import TestResult
from qregime.inference.specification import specification_test
from qregime.inference.stability import stability_test
from qregime.inference.threshold import threshold_test
from qregime.inference.threshold_model import threshold_model
from qregime.models.breaks import BreakFit, date_breaks
from qregime.models.lag_choice import LagChoice, select_lags
from qregime.models.lags import lagged
from qregime.models.linear import QuantileFit, quantile_regression
from qregime.models.local_polynomial import LocalFit, local_quantile_regression
from qregime.models.mean_threshold import MeanThresholdFit, mean_threshold_regression
from qregime.models.threshold import ThresholdFit, threshold_regression

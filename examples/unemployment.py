"""Does US unemployment behave differently after it has risen? From the data to a figure.

Run it as ``python examples/unemployment.py``. It saves unemployment.png in the current folder.
"""

import matplotlib.pyplot as plt

import qregime

# The series ships with qregime, so nothing is downloaded. Stopping in 2019 leaves out the pandemic.
levels = qregime.load_series(fred="UNEMPLOY")[:"2019"]
growth = 100 * levels.pct_change().rename("growth")
y, X = qregime.design("growth ~ lag(growth, 1)", growth)
last_month = "lag(growth, 1)"
taus = [0.1, 0.25, 0.5, 0.75, 0.9]

# A linear quantile autoregression, and whether last month moves all quantiles alike.
linear = qregime.quantile_regression(y, X, taus)
print(linear.params.round(2), end="\n\n")
print(qregime.slope_test(y, X, taus, "equal"), end="\n\n")

# A threshold's estimate means something only if a test finds one.
test = qregime.threshold_test(y, X, last_month, taus)
print(test, end="\n\n")

# One threshold for all quantiles, so that each regime holds the same months throughout.
regimes = qregime.threshold_regression(y, X, last_month, taus, common=True)
lower, upper = regimes.interval[0]
print(f"The threshold is a growth of {regimes.threshold[0]:.1f}% in the month before.")
print(f"Its 95% interval runs from {lower:.1f}% to {upper:.1f}%.")

# Changing volatility also makes that test reject, so ask which causes the data support.
print("Causes found:", ", ".join(qregime.diagnose(growth).findings) or "none")

figure, (above, below) = plt.subplots(2, figsize=(8, 6), layout="constrained")
test.plot(ax=above)
regimes.plot(ax=below)
figure.savefig("unemployment.png", dpi=150)
plt.show()

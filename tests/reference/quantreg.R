# Freezes R quantreg's answers on small generated designs, so that the tests need no R.
# Run from this folder: Rscript quantreg.R
suppressMessages({library(quantreg); library(jsonlite)})
options(warn = -1)
set.seed(1)
n <- 80
taus <- c(0.02, 0.25, 0.5, 0.85, 0.999)
noise <- function(draw = rnorm, ...) round(draw(n, ...), 4)

frozen <- function(y, X, weights = rep(1, n), errors = FALSE, units = rep(1, ncol(X))) {
  fits <- lapply(taus, function(tau) rq(y ~ X - 1, tau = tau, weights = weights))
  loss <- mapply(function(fit, tau) {
    residuals <- y - X %*% coef(fit)
    sum(weights * residuals * (tau - (residuals < 0)))
  }, fits, taus)
  # quantreg's tolerances are absolute, so it fits X; qregime gets X times `units`.
  result <- list(y = y, X = X, units = units, weights = weights, loss = loss)
  if (errors) {
    fits <- fits[2:4]  # the outer quantiles have too few rows beyond them
    of <- function(...) t(sapply(fits, function(fit) unname(summary(fit, ...)$coefficients[, 2])))
    result$coef <- t(sapply(fits, function(fit) unname(coef(fit))))
    result$errors <- list(
      "ker hall-sheather" = of(se = "ker"), "ker bofinger" = of(se = "ker", hs = FALSE),
      "nid hall-sheather" = of(se = "nid"), "nid bofinger" = of(se = "nid", hs = FALSE)
    )
  }
  result
}

a <- noise(); b <- noise(); wild <- noise(rcauchy)
y <- round(1 + a - b + (1 + 0.3 * abs(a)) * noise(), 4)
rate <- round(5 + cumsum(rnorm(n + 2, sd = 0.15)), 1)
policy <- 3 + cumsum(sample(c(-0.25, 0, 0, 0, 0.25), n + 1, TRUE) * (seq_len(n + 1) < 35))
level <- signif(exp(cumsum(rnorm(n + 1, 0.12, 0.05))), 6)
flags <- matrix(rbinom(4 * n, 1, 0.35), n)
cases <- list(
  random = frozen(y, cbind(1, a, b), errors = TRUE),
  weighted = frozen(y, cbind(1, a, b), round(runif(n, 0.2, 3), 3), errors = TRUE),
  heavy_tailed = frozen(round(wild + noise(rcauchy), 4), cbind(1, wild), errors = TRUE),
  no_intercept = frozen(y, cbind(a, b), errors = TRUE),
  badly_scaled = frozen(y, cbind(1, a, b), errors = TRUE, units = c(1, 1e-8, 1e8)),
  wide_weights = frozen(y, cbind(1, a, b), signif(10^runif(n, -3, 3), 3) * (runif(n) > 0.2)),
  rounded = frozen(rate[-(1:2)], cbind(1, rate[2:(n + 1)], rate[1:n])),
  dummies = frozen(sample(5, n, TRUE) + flags[, 1], cbind(1, flags)),
  large_offset = frozen(round(y + 1e4, 4), round(cbind(1, a + 2000, b + 1e4), 4)),
  nearly_collinear = frozen(y, cbind(1, a, round(a + 1e-4 * b, 8))),
  policy_rate = frozen(policy[-1], cbind(1, policy[1:n])),
  explosive = frozen(level[-1], cbind(1, level[1:n]))
)
output <- list(quantreg = format(packageVersion("quantreg")), taus = taus, cases = cases)
writeLines(toJSON(output, auto_unbox = TRUE, digits = I(15)), "quantreg.json")

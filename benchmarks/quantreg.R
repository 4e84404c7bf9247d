# Times quantreg's fitters on the regressions in the binary file that peers.py writes.
# Prints JSON: for each fitter, the CPU seconds of one pass over them, and the coefficients.
suppressMessages({library(quantreg); library(jsonlite)})
options(warn = -1)
arguments <- commandArgs(trailingOnly = TRUE)
least_seconds <- as.numeric(arguments[2])

input <- file(arguments[1], "rb")
take <- function(count) readBin(input, "double", count)
regressions <- lapply(seq_len(take(1)), function(i) {
  shape <- take(3)
  list(taus = take(shape[3]), y = take(shape[1]), X = matrix(take(shape[1] * shape[2]), shape[1]))
})
close(input)

cpu <- function() sum(proc.time()[1:2])
pass <- function(fitter) {
  if (identical(fitter, rq.fit.pfnb)) {
    return(lapply(regressions, function(r) fitter(r$X, r$y, r$taus)$coefficients))
  }
  lapply(regressions, function(r) lapply(r$taus, function(tau) fitter(r$X, r$y, tau = tau)$coefficients))
}
timed <- function(fitter) {
  started <- cpu()
  passes <- 0
  repeat {
    coef <- pass(fitter)
    passes <- passes + 1
    if (cpu() - started >= least_seconds) break
  }
  list(seconds = (cpu() - started) / passes, coef = lapply(coef, function(b) I(as.vector(unlist(b)))))
}

set.seed(1)
results <- list()
for (name in arguments[-(1:2)]) {
  results[[name]] <- tryCatch(timed(get(name)), error = function(e) NULL)
}
# The fastest gets the best of three timings, as qregime does.
name <- names(which.min(sapply(results, `[[`, "seconds")))
for (round in 1:2) {
  again <- tryCatch(timed(get(name))$seconds, error = function(e) Inf)
  results[[name]]$seconds <- min(results[[name]]$seconds, again)
}
cat(toJSON(results, auto_unbox = TRUE, digits = I(17)))

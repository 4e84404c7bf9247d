# Times quantreg's fitters on the regressions in the binary file that peers.py writes.
# Prints JSON: for each fitter, the CPU seconds of one pass over them, and the coefficients.
suppressMessages({library(quantreg); library(jsonlite); library(parallel)})
options(warn = -1)
arguments <- commandArgs(trailingOnly = TRUE)
least_seconds <- as.numeric(arguments[2])
fitters <- arguments[-(1:2)]

input <- file(arguments[1], "rb")
take <- function(count) readBin(input, "double", count)
regressions <- lapply(seq_len(take(1)), function(i) {
  shape <- take(3)
  list(taus = take(shape[3]), y = take(shape[1]), X = matrix(take(shape[1] * shape[2]), shape[1]))
})
close(input)
every <- seq_along(regressions)

one_by_one <- function(fitter, r) lapply(r$taus, function(tau) fitter(r$X, r$y, tau = tau)$coefficients)
all_at_once <- function(i) {
  r <- regressions[[i]]
  set.seed(i)
  rq.fit.pfnb(r$X, r$y, r$taus)$coefficients
}

# rq.fit.pfnb never returns on a few regressions. They are found in a child process, untimed.
find_endless <- function(chosen) {
  found <- c()
  progress <- tempfile()
  patience <- 0.25 + 5e-6 * max(sapply(regressions, function(r) length(r$X) * length(r$taus)))
  while (length(rest <- chosen[chosen > max(found, 0)])) {
    file.create(progress)
    child <- mcparallel({
      for (i in rest) {
        cat(".", file = progress, append = TRUE)
        all_at_once(i)
      }
      TRUE
    }, silent = TRUE)
    repeat {
      started <- file.size(progress)
      if (!is.null(mccollect(child, wait = FALSE, timeout = patience))) return(found)
      if (started > 0 && file.size(progress) == started) break
    }
    tools::pskill(child$pid, tools::SIGKILL)
    mccollect(child)
    found <- c(found, rest[started])
  }
  found
}
trial <- head(every, 30)
endless <- find_endless(trial)
stand_in <- if ("rq.fit.br" %in% fitters) rq.fit.br else rq.fit.fnb

pass <- function(name, chosen) {
  if (name != "rq.fit.pfnb") return(lapply(regressions[chosen], one_by_one, fitter = get(name)))
  lapply(chosen, function(i) {
    if (i %in% endless) one_by_one(stand_in, regressions[[i]]) else all_at_once(i)
  })
}
cpu <- function() sum(proc.time()[1:2])
timed <- function(name, chosen) tryCatch({
  started <- cpu()
  passes <- 0
  repeat {
    coef <- pass(name, chosen)
    passes <- passes + 1
    if (cpu() - started >= least_seconds) break
  }
  list(seconds = (cpu() - started) / passes, coef = lapply(coef, function(b) I(as.vector(unlist(b)))))
}, error = function(e) list(seconds = Inf))

set.seed(1)
seconds_of <- function(results) sapply(results, `[[`, "seconds")
results <- sapply(fitters, timed, chosen = trial, simplify = FALSE)
if (length(every) > length(trial)) {
  # The clearly slower ones stop here. The simplex goes on, because its losses are exact.
  close_enough <- seconds_of(results) <= 1.5 * min(seconds_of(results)) | fitters == "rq.fit.br"
  if ("rq.fit.pfnb" %in% fitters[close_enough]) endless <- c(endless, find_endless(every[-trial]))
  results <- sapply(fitters[close_enough], timed, chosen = every, simplify = FALSE)
}
results <- results[is.finite(seconds_of(results))]
# The fastest gets the best of three timings, as qregime does.
name <- names(which.min(seconds_of(results)))
for (round in 1:2) results[[name]]$seconds <- min(results[[name]]$seconds, timed(name, every)$seconds)
if (name == "rq.fit.pfnb" && length(endless)) {
  message("rq.fit.pfnb did not return on ", length(endless), " of ", length(every), " regressions.")
}
cat(toJSON(results, auto_unbox = TRUE, digits = I(17)))

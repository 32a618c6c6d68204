as_model <- function(fields) {
  fields$cv <- list2DF(fields$cv)
  structure(fields, class = "spt_model")
}

bytes_of <- function(model, name = "model") {
  if (!inherits(model, "spt_model") || !is.list(model) || !is.raw(model[["bytes"]])) {
    fail("`", name, "` must be a model from spt_fit() or spt_read()")
  }
  model[["bytes"]]
}

#' Describe a model
#'
#' @param object,x A model from [spt_fit()].
#' @param ... Unused.
#' @return `summary()` gives a list with the keys of `spt info --json`, such as `total_variance`,
#'   `band_share` and `components_90`. It prints the cross-validation curve and the fit's warnings
#'   as well.
#' @examples
#' path <- system.file("extdata", "death-rates.csv", package = "sptcov")
#' model <- spt_fit(path, log = TRUE)
#' summary(model)
#' summary(model)$band_share
#' @export
summary.spt_model <- function(object, ...) {
  result <- native("summary", list(model = bytes_of(object)))
  result$brief <- NULL
  if (!is.null(result$cv)) result$cv <- object$cv
  with_text(result, "summary.spt_model")
}

#' @export
print.summary.spt_model <- function(x, ...) {
  print_text(x)
  if (length(x$warnings) > 0) writeLines(c("", strwrap(paste("Warning:", x$warnings), exdent = 2)))
  invisible(x)
}

#' @rdname summary.spt_model
#' @export
print.spt_model <- function(x, ...) {
  cat(native("summary", list(model = bytes_of(x)))$brief)
  invisible(x)
}

#' The distance between two models
#'
#' @param model,truth Models on one grid.
#' @return The Frobenius distance between their covariances, over the norm of `truth`.
#' @examples
#' path <- system.file("extdata", "death-rates.csv", package = "sptcov")
#' spt_distance(spt_fit(path, method = "pt", log = TRUE), spt_fit(path, log = TRUE))
#' @export
spt_distance <- function(model, truth) {
  native("distance", list(model = bytes_of(model), truth = bytes_of(truth, "truth")))
}

#' Solve with a covariance, or apply it
#'
#' `solve()` finds the surfaces `x` with `(C + ridge I) x = b`, and `spt_apply()` computes
#' `(C + ridge I) x`. Neither forms the covariance `C`, takes logarithms or subtracts the mean.
#'
#' @param a,model A model from [spt_fit()].
#' @param b,x One surface or several. See [spt_data].
#' @param ridge Added to the covariance's diagonal.
#' @param solver `"pcg"` for conjugate gradients, or `"adi"` for the alternating iteration.
#' @param tol The relative residual that each surface must reach.
#' @param max_iterations The most steps for one surface.
#' @inheritParams spt_fit
#' @return An array of the input's shape.
#' @examples
#' path <- system.file("extdata", "death-rates.csv", package = "sptcov")
#' model <- spt_fit(path, log = TRUE)
#' b <- spt_read(path, log = TRUE)["Chile", , ] - model$mean
#' x <- solve(model, b, ridge = 0.01)
#' max(abs(spt_apply(model, x, ridge = 0.01) - b))
#' @export
solve.spt_model <- function(a, b, ridge = 0, solver = "pcg", tol = 1e-8, max_iterations = 5000,
                            ...) {
  if (missing(b)) fail("`b` is needed: the inverse itself would have (K1 K2)^2 entries")
  arguments <- list(
    model = bytes_of(a), x = as_input(b, "b"), ridge = ridge, solver = solver, tol = tol,
    max_iterations = max_iterations
  )
  native("solve", arguments, list(...))
}

#' @rdname solve.spt_model
#' @export
spt_apply <- function(model, x, ridge = 0, ...) {
  native("apply", list(model = bytes_of(model), x = as_input(x), ridge = ridge), list(...))
}

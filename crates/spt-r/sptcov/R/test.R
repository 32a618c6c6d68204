#' Test separability, with or without a band
#'
#' Tests whether the covariance of complete surfaces is separable, or separable plus a band.
#'
#' @section The tests of covsep:
#' | covsep | `spt_test(x, ...)` |
#' |---|---|
#' | `clt_test` | `asymptotic = TRUE` |
#' | `empirical_bootstrap_test` | `studentise = "full"` |
#' | `gaussian_bootstrap_test` | `studentise = "full", bootstrap = "gaussian"` |
#' | `HS_empirical_bootstrap_test` | `statistic = "hilbert-schmidt"` |
#' | `HS_gaussian_bootstrap_test` | `statistic = "hilbert-schmidt", bootstrap = "gaussian"` |
#'
#' @param bandwidth The bandwidth under the hypothesis; 0 tests separability.
#' @param statistic `"projection"` measures the distance from the hypothesis along the leading
#'   components, and `"hilbert-schmidt"` in full.
#' @param components The numbers of those components, for rows and columns; `c(2, 2)` by default.
#' @param studentise `"no"`, or with `bandwidth = 0`, `"diagonal"` to rescale the components by
#'   their variances and `"full"` by their whole covariance.
#' @param bootstrap `"empirical"` resamples the surfaces, and `"gaussian"` draws from the fit.
#' @param replicates The number of bootstrap replicates; 1000 by default.
#' @param asymptotic Whether to use the chi-square test in place of a bootstrap. It needs
#'   `bandwidth = 0` and Gaussian data.
#' @inheritParams spt_fit
#' @inheritParams predict.spt_model
#' @return An `htest`. Its `parameter` is the number of replicates, or the degrees of freedom.
#' @examples
#' path <- system.file("extdata", "death-rates.csv", package = "sptcov")
#' rates <- spt_read(path, log = TRUE)[1:30, , ]
#' spt_test(rates, asymptotic = TRUE)
#' set.seed(1)
#' spt_test(rates, bandwidth = 1, band = "diagonal", replicates = 200)
#' @export
spt_test <- function(x, bandwidth = 0, band = "stationary", ..., statistic = "projection",
                     components = NULL, studentise = "no", bootstrap = "empirical",
                     replicates = NULL, asymptotic = FALSE, log = FALSE, seed = NULL) {
  if (is.null(seed) && !isTRUE(asymptotic)) seed <- draw_seed()
  arguments <- list(
    bandwidth = bandwidth, band = band, statistic = statistic, components = components,
    studentise = studentise, bootstrap = bootstrap, replicates = replicates,
    asymptotic = asymptotic, log = log, seed = seed
  )
  title <- title_of(substitute(x))
  result <- native_on_sample("test", x, arguments, list(...))
  test <- list(
    statistic = structure(result$statistic, names = result$measure),
    parameter = if (asymptotic) c(df = prod(result$components)) else c(B = result$replicates),
    p.value = result$p_value,
    alternative = paste("the covariance is not", result$hypothesis),
    method = sprintf("Test of a covariance: %s (%s)", result$measured, result$reference),
    data.name = title
  )
  structure(test, class = "htest")
}

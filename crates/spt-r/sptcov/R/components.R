#' Principal components
#'
#' The leading eigenvectors of a model's two factors, or the leading eigen-surfaces of its whole
#' covariance, with the scores of any surfaces. Gaps in those are predicted first.
#'
#' @param x Surfaces to compute the scores of. See [spt_data].
#' @param components How many, for rows and for columns; by default enough for 90 % of each factor.
#' @param whole So many eigen-surfaces of the whole covariance, in place of `components`.
#' @param ridge The ridge with which gaps are predicted, as in [predict.spt_model()].
#' @param reconstruct Whether to give the surfaces as their scores alone describe them.
#' @param report With `whole`, the path of an HTML page of the eigen-surfaces to write.
#' @param model A model from [spt_fit()].
#' @inheritParams solve.spt_model
#' @return An `spt_pca`: a list of `row_eigenvalues`, `row_shares` and `row_eigenvectors`, and the
#'   same for `column_`. With `whole` it has `eigenvalues`, `shares` and `eigenvectors`
#'   (`R x K1 x K2`) instead. `share` is the part of all variance that the components hold. With `x`
#'   there are `scores` (`N x I x J`, or `N x R`), and if asked for, the `reconstruction`.
#' @examples
#' path <- system.file("extdata", "death-rates.csv", package = "sptcov")
#' pca <- spt_pca(spt_fit(path, log = TRUE), path, whole = 3)
#' pca
#' head(pca$scores)
#' @export
spt_pca <- function(model, x = NULL, components = NULL, whole = NULL, ..., ridge = "auto",
                    reconstruct = FALSE, report = NULL) {
  if (is.null(x) && ...length() > 0) fail("further arguments choose data, so they need `x`")
  title <- title_of(substitute(model))
  arguments <- list(
    model = bytes_of(model), x = if (!is.null(x)) as_input(x), components = components,
    whole = whole, ridge = ridge, reconstruct = reconstruct, report = as_path(report), title = title
  )
  with_text(native("pca", arguments, list(...)), "spt_pca")
}

#' @export
print.spt_pca <- function(x, ...) {
  print_text(x)
}

#' The separable expansion
#'
#' Writes the empirical covariance of complete surfaces as a sum of separable terms, and gives the
#' leading ones. It shows how far from separable the data is, and is no model to predict with.
#'
#' @param terms The number of terms; 3 by default.
#' @inheritParams spt_fit
#' @return An `spt_expansion`, whose `plot()` is a scree plot. Term `r` is
#'   `scores[r] * kronecker(a2[r, , ], a1[r, , ])`. `shares` are the terms' parts of the squared
#'   `norm`, `remainder` is that of all later ones, and `symmetric` says which have symmetric
#'   factors.
#' @examples
#' path <- system.file("extdata", "death-rates.csv", package = "sptcov")
#' expansion <- spt_expand(path, terms = 5, log = TRUE)
#' expansion
#' plot(expansion)
#' @export
spt_expand <- function(x, terms = NULL, ..., log = FALSE, report = NULL) {
  arguments <- list(
    terms = terms, log = log, report = as_path(report), title = title_of(substitute(x))
  )
  with_text(native_on_sample("expand", x, arguments, list(...)), "spt_expansion")
}

#' @export
print.spt_expansion <- function(x, ...) {
  print_text(x)
}

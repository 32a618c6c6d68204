#' Predict missing cells
#'
#' Gives each gap its best linear prediction from the observed cells of its surface. A forecast is a
#' surface whose last rows are gaps.
#'
#' With a model of logarithms, surfaces go in and come out in the data's units, and a prediction is
#' a median. The ridge and the standard errors are then those of the logarithms.
#'
#' @param object A model from [spt_fit()].
#' @param newdata One surface or several, with `NA` for the cells to predict. See [spt_data].
#' @param se.fit Whether to give each cell's predictive standard deviation too, calibrated on hidden
#'   cells. It is 0 for a cell that is returned as it was observed.
#' @param ridge Added to the covariance's diagonal; `"auto"` chooses by predicting observed cells.
#'   For a standardised or weighted model it is the mean of the cells' ridges, each in proportion to
#'   its squared unit.
#' @param denoise Whether to return the surface without its banded part, at every cell.
#' @param draws The simulated errors behind `se.fit`, where the grid is too large for exact ones;
#'   200 by default.
#' @param seed The command line's seed, to repeat its result. By default R's generator draws one, so
#'   that [set.seed()] governs the result.
#' @inheritParams spt_fit
#' @return An array on the model's grid. With `se.fit`, a list of that array as `fit`, `se.fit`, the
#'   `ridge`, the `held_out_error` over that of the mean, and the `coverage` of 95 % intervals on
#'   hidden cells.
#' @examples
#' rates <- spt_read(system.file("extdata", "death-rates.csv", package = "sptcov"))
#' model <- spt_fit(rates[rownames(rates) != "Chile", , ], log = TRUE)
#' known <- rates["Chile", , ]
#' known["2020", ] <- NA
#' forecast <- predict(model, known, se.fit = TRUE)
#' cbind(forecast = forecast$fit["2020", ], observed = rates["Chile", "2020", ])
#' @export
predict.spt_model <- function(object, newdata, se.fit = FALSE, # nolint: object_name_linter.
                              ridge = "auto", denoise = FALSE, draws = NULL, ..., seed = NULL) {
  if (missing(newdata)) fail("`newdata` is needed: a model does not keep its data")
  if (is.null(seed) && isTRUE(se.fit)) seed <- draw_seed()
  arguments <- list(
    model = bytes_of(object), x = as_input(newdata, "newdata"), se.fit = se.fit, ridge = ridge,
    denoise = denoise, draws = draws, seed = seed
  )
  result <- native("predict", arguments, list(...))
  if (isTRUE(se.fit)) result else result$fit
}

#' Draw surfaces from a model
#'
#' Draws Gaussian surfaces with the model's mean and covariance. A model of logarithms gives them in
#' the data's units.
#'
#' @param nsim The number of surfaces.
#' @param seed As in [stats::simulate()]: `NULL` goes on with R's generator, and a number is given
#'   to [set.seed()] for this call alone.
#' @param given One surface with gaps. The draws then keep its observed cells, and spread in its
#'   gaps as the standard errors of [predict.spt_model()] say.
#' @param ridge With `given`, the ridge of the prediction.
#' @inheritParams predict.spt_model
#' @return An `nsim x K1 x K2` array.
#' @examples
#' path <- system.file("extdata", "death-rates.csv", package = "sptcov")
#' model <- spt_fit(path, log = TRUE)
#' dim(simulate(model, 5, seed = 1))
#'
#' until_2010 <- spt_read(path, rows = c(1950, 2010))["Chile", , ]
#' simulate(model, 5, given = until_2010)[, "2020", "70-74"]
#' @export
simulate.spt_model <- function(object, nsim = 1, seed = NULL, given = NULL, ridge = "auto", ...) {
  if (is.null(given) && (!missing(ridge) || ...length() > 0)) {
    fail("arguments other than `nsim` and `seed` need `given`")
  }
  arguments <- list(
    model = bytes_of(object), nsim = nsim, ridge = ridge,
    x = if (!is.null(given)) as_input(given, "given"),
    seed = if (is.null(seed)) draw_seed() else draw_seed_from(seed)
  )
  native("simulate", arguments, list(...))
}

# Leaves R's generator as it was.
draw_seed_from <- function(seed) {
  session <- globalenv()
  state <- session[[".Random.seed"]]
  set.seed(seed)
  on.exit(
    if (is.null(state)) rm(".Random.seed", envir = session) else session[[".Random.seed"]] <- state
  )
  draw_seed()
}

#' Score surfaces under a model
#'
#' `spt_score()` says how likely each surface is, over its observed cells. `spt_whiten()` turns
#' surfaces into uncorrelated cells of variance one. With a model of logarithms, both work on those.
#'
#' @inheritParams spt_fit
#' @param model A model from [spt_fit()].
#' @inheritParams solve.spt_model
#' @return `spt_score()` gives a data frame with a row for each surface: its Gaussian
#'   `log_likelihood`, its squared `mahalanobis` distance, the number of `observed` cells, and the
#'   `standard_error` of the first, which is 0 unless the determinant had to be estimated.
#'   `spt_whiten()` gives an array.
#' @examples
#' path <- system.file("extdata", "death-rates.csv", package = "sptcov")
#' model <- spt_fit(path, log = TRUE)
#' scores <- spt_score(model, path, ridge = 0.001)
#' head(scores[order(-scores$mahalanobis), ])
#' sd(spt_whiten(model, path, ridge = 0.001))
#' @export
spt_score <- function(model, x, ridge = 0, ...) {
  arguments <- list(model = bytes_of(model), x = as_input(x), ridge = ridge)
  result <- native("score", arguments, list(...))
  columns <- result[c("log_likelihood", "mahalanobis", "observed", "standard_error")]
  data.frame(columns, row.names = if (!is.null(result$labels)) make.unique(result$labels))
}

#' @rdname spt_score
#' @export
spt_whiten <- function(model, x, ridge = 0, ...) {
  native("whiten", list(model = bytes_of(model), x = as_input(x), ridge = ridge), list(...))
}

#' Read and write surfaces and models
#'
#' The model files are those of the command line and of the Python package. A file appears whole or
#' not at all.
#'
#' @param x For `spt_read()`, the path of a model file, or surfaces in any form of [spt_data]. For
#'   `spt_write()`, a model or surfaces.
#' @param file For a model, a path in `.npz`. For surfaces, one in `.csv` for a long table, `.nc`
#'   for NetCDF, or `.npy` for an array without labels.
#' @inheritParams spt_fit
#' @return `spt_read()` gives the model, or an `N x K1 x K2` array with the labels as `dimnames`; a
#'   lone matrix stays one. `spt_write()` gives `file`, invisibly.
#' @examples
#' rates <- spt_read(system.file("extdata", "death-rates.csv", package = "sptcov"))
#' rates["Japan", , 1:3]
#'
#' file <- tempfile(fileext = ".npz")
#' spt_write(spt_fit(rates, log = TRUE), file)
#' spt_read(file)
#' @export
spt_read <- function(x, ..., log = FALSE) {
  result <- native_on_sample("read", x, list(log = log), list(...))
  if (!is.list(result)) {
    return(result)
  }
  if (log || ...length() > 0) fail(x, " is a model, so leave out the arguments that are for data")
  as_model(result)
}

#' @rdname spt_read
#' @export
spt_write <- function(x, file) {
  arguments <- list(file = as_path(file))
  if (inherits(x, "spt_model")) {
    native("write", c(arguments, list(model = bytes_of(x, "x"))))
  } else {
    native_on_sample("write", x, arguments, list())
  }
  invisible(file)
}

#' Write a page of pictures
#'
#' Writes one self-contained HTML page on a model: its summary, mean, factors, components and band.
#'
#' @param file The path to write.
#' @param title What the page calls the data.
#' @param model A model from [spt_fit()].
#' @return `file`, invisibly, for [utils::browseURL()].
#' @examples
#' path <- system.file("extdata", "death-rates.csv", package = "sptcov")
#' spt_report(spt_fit(path, log = TRUE), tempfile(fileext = ".html"), "death rates")
#' @export
spt_report <- function(model, file, title = NULL) {
  if (!is.character(file) || length(file) != 1) fail("`file` must be one string")
  if (is.null(title)) title <- title_of(substitute(model))
  native("report", list(model = bytes_of(model), report = as_path(file), title = title))
  invisible(file)
}

#' What the functions take as data
#'
#' Every function that takes surfaces takes them in any of three forms.
#'
#' * An `N x K1 x K2` numeric **array**, or a matrix for one surface. `NA` marks a gap, and the
#'   `dimnames` are the labels.
#' * A long **data frame**, with a column each for the surface, the row, the column and the value.
#'   A combination that it lacks is a gap. Numbers, dates and ranges such as `5-9` are sorted by
#'   their value, and a factor whose levels are not in alphabetical order keeps their order.
#' * The **paths** of files or folders: CSV and its kin, `.npy`, `.npz`, NetCDF, `.mat`, `.xlsx` or
#'   the Human Mortality Database's. Large ones are read in chunks for a fit.
#'
#' Labelled data is matched to a model by its labels, and what it lacks is a gap. So a forecast
#' needs only the rows that are known.
#'
#' @section Choosing data:
#' These arguments go into `...`. They have the names of the command line's flags, and a string
#' means what it does there, where indices count from 0.
#'
#' \describe{
#'   \item{`axes`}{The surface, the row and the column: three names of columns or dimensions, or
#'     three positions of dimensions. `"a+b"` joins keys, and `"time.year"` is a part of a date.}
#'   \item{`variable`}{The column of values, or the array in a file.}
#'   \item{`where`}{The values of other keys to keep, such as `list(Sex = "F")`.}
#'   \item{`rows`, `columns`}{The first and the last to keep, such as `c(1964, 2010)`. They are
#'     labels if the data has any, and else positions.}
#'   \item{`gap`}{More marks of a missing value, such as `-999`.}
#'   \item{`nonpositive`}{`"gap"` treats values without a logarithm as missing.}
#'   \item{`sheet`, `layout`, `decimal`, `encoding`, `ignore_valid_range`}{For files whose
#'     reading is not evident. An error or a warning names the one that is needed.}
#' }
#'
#' @examples
#' path <- system.file("extdata", "death-rates.csv", package = "sptcov")
#' table <- read.csv(path)
#' by_age <- spt_read(table, axes = c("Country", "Age", "Year"), columns = c(1990, 2020))
#' by_age["Japan", 1:3, ]
#' @name spt_data
NULL

choice_names <- c(
  "variable", "axes", "where", "rows", "columns", "gap", "ignore_valid_range", "sheet", "layout",
  "decimal", "encoding", "nonpositive"
)

as_choice <- function(choice) {
  given <- if (is.null(names(choice))) character(length(choice)) else names(choice)
  if (any(given == "")) fail("an argument has no name; further options must be named")
  unknown <- setdiff(given, choice_names)
  if (length(unknown) > 0) {
    fail(
      "there is no argument `", unknown[1], "`; those that choose data are ",
      toString(choice_names)
    )
  }
  if (anyDuplicated(given)) fail("`", given[anyDuplicated(given)], "` is given twice")
  if (!is.null(names(choice[["where"]]))) {
    values <- lapply(choice[["where"]], as_labels)
    choice$where <- paste0(rep(names(values), lengths(values)), "=", unlist(values))
  }
  choice
}

# Without the exponent that as.character() gives 100000.
as_labels <- function(values) {
  if (is.numeric(values)) {
    vapply(values, format, "", digits = 15, scientific = FALSE)
  } else {
    as.character(values)
  }
}

# The argument called `name`, as Rust's `Input` takes it.
as_input <- function(x, name = "x") {
  content <- if (is.data.frame(x)) {
    list(table = Map(as_column, x, names(x)))
  } else if (is.character(x) && is.null(dim(x))) {
    if (length(x) == 0 || anyNA(x)) fail("`", name, "` must be at least one path, and none NA")
    list(paths = as_path(x))
  } else {
    as_array_input(x, name)
  }
  c(list(name = name), content)
}

as_column <- function(column, title) {
  if (inherits(column, "POSIXt")) {
    return(format(column, "%Y-%m-%d %H:%M:%S"))
  }
  if (is.list(column) || NCOL(column) != 1) {
    fail("the column `", title, "` must be a plain vector; leave it out, or unnest it")
  }
  if (is.numeric(column)) as.double(column) else as.character(column)
}

is_surfaces <- function(x) {
  is_all_gaps <- is.logical(x) && all(is.na(x))
  is.array(x) && length(dim(x)) %in% 2:3 && (is.numeric(x) || is_all_gaps)
}

as_array_input <- function(x, name) {
  if (!is_surfaces(x)) {
    fail(
      "`", name, "` must be a numeric N x K1 x K2 array, a matrix, a long data frame or the ",
      "paths of files"
    )
  }
  labels <- if (is.null(dimnames(x))) vector("list", length(dim(x))) else dimnames(x)
  if (any(vapply(labels, anyNA, NA))) fail("the dimnames of `", name, "` may not be NA")
  if (any(vapply(utils::tail(labels, 2), anyDuplicated, 0L) > 0)) {
    fail("the labels of the rows of `", name, "` must all differ, and so must those of the columns")
  }
  dimensions <- Map(function(labels, length) list(labels = labels, length = length), labels, dim(x))
  list(values = if (is.double(x)) x else as.double(x), dimensions = dimensions)
}

# Runs a command on surfaces that have no model to give them an order.
native_on_sample <- function(command, x, arguments, choice) {
  arranged <- if (is.data.frame(x)) Filter(is_arranged, x)
  if (length(arranged) > 0) {
    is_of_scale <- names(choice) == "nonpositive"
    x <- native("arrange", list(x = as_input(x)), choice[!is_of_scale])
    x <- in_order_of_levels(x, lapply(arranged, levels))
    choice <- choice[is_of_scale]
  }
  native(command, c(list(x = as_input(x)), arguments), choice)
}

# Alphabetical levels are only R's default, which puts age 100 before age 15.
is_arranged <- function(column) {
  levels <- levels(column)
  is.factor(column) && is.unsorted(levels) &&
    is.unsorted(order(enc2utf8(levels), method = "radix"))
}

in_order_of_levels <- function(x, levels) {
  in_order <- function(labels, name) {
    ranks <- match(labels, levels[[name]])
    if (length(ranks) == 0 || anyNA(ranks)) TRUE else order(ranks)
  }
  indices <- Map(in_order, dimnames(x), names(dimnames(x)))
  do.call(`[`, c(list(x), unname(indices), drop = FALSE))
}

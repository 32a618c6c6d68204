# These need a checkout: SPT_BINARY names the command, and SPT_PYTHON a Python that has sptcov.
run <- function(variable, ...) {
  program <- Sys.getenv(variable)
  testthat::skip_if(program == "", paste(variable, "is not set"))
  printed <- system2(program, shQuote(c(...)), stdout = TRUE, stderr = FALSE)
  testthat::expect_null(attr(printed, "status"))
  printed
}

x <- labelled()
model <- spt_fit(x, bandwidth = 2, band = "directional")
written <- spt_write(model, tempfile(fileext = ".npz"))

test_that("the shell opens R's model, and R the shell's", {
  expect_equal(run("SPT_BINARY", "info", written), capture.output(summary(model)))
  table <- spt_write(x, tempfile(fileext = ".csv"))
  theirs <- tempfile(fileext = ".npz")
  run("SPT_BINARY", "fit", table, "--bandwidth", 2, "--band", "directional", "-o", theirs)
  expect_equal(spt_apply(spt_read(theirs), x), spt_apply(model, x))
})

test_that("a seed gives the shell's p-value", {
  table <- spt_write(x, tempfile(fileext = ".csv"))
  printed <- run("SPT_BINARY", "test", table, "--bandwidth", 1, "--seed", 5)
  expect_match(printed, sprintf("%.3f", spt_test(x, 1, seed = 5)$p.value), all = FALSE)
})

test_that("Python opens R's model, and R Python's", {
  code <- "import sys, sptcov; print(*sptcov.load(sys.argv[1]).band.ravel(order='F'), sep='\\n')"
  expect_equal(as.numeric(run("SPT_PYTHON", "-c", code, written)), c(model$band))

  stack <- spt_write(x, tempfile(fileext = ".npy"))
  theirs <- tempfile(fileext = ".npz")
  code <- paste(
    "import sys, numpy, sptcov",
    "sptcov.fit(numpy.load(sys.argv[1]), bandwidth=2, band='directional').save(sys.argv[2])",
    sep = "; "
  )
  run("SPT_PYTHON", "-c", code, stack, theirs)
  expect_equal(spt_apply(spt_read(theirs), x), spt_apply(model, x))
})

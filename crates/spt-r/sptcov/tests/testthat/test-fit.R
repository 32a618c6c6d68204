test_that("partial tracing equals the traces of the dense covariance", {
  x <- surfaces()
  model <- spt_fit(x, method = "pt")
  full <- array(empirical(x), c(5, 7, 5, 7))
  of_rows <- apply(full, c(1, 3), function(block) sum(diag(block)))
  of_columns <- apply(full, c(2, 4), function(block) sum(diag(block)))
  expect_equal(kronecker(model$a2, model$a1), kronecker(of_columns, of_rows) / sum(diag(of_rows)))
  expect_equal(model$mean, colMeans(x))
  expect_equal(dim(model$band), c(0, 0))
})

test_that("the mortality data gives surfcov's trace and covsep's p-value", {
  folder <- Sys.getenv("SPT_REFERENCE_DATA")
  skip_if(folder == "", "SPT_REFERENCE_DATA is not set")
  x <- spt_read(file.path(folder, "mortality.npy"))
  model <- suppressWarnings(spt_fit(x, bandwidth = 1, raw = TRUE))
  expect_equal(sum(diag(model$a1)) * sum(diag(model$a2)), 1.315560715, tolerance = 1e-9)
  p_value <- spt_test(x, components = c(2, 4), asymptotic = TRUE)$p.value
  expect_equal(p_value / 6.761528487e-34, 1, tolerance = 1e-7)
})

test_that("each kind of band has its shape, its variances and a plot", {
  x <- labelled()
  shapes <- list(stationary = c(2, 2), directional = c(2, 3), general = c(5, 5, 7))
  pdf(NULL)
  on.exit(dev.off())
  for (kind in names(shapes)) {
    model <- spt_fit(x, bandwidth = 2, band = kind, raw = TRUE)
    expect_equal(dim(model$band), shapes[[kind]])
    expect_invisible(plot(model))
  }
  model <- spt_fit(x, bandwidth = 1, band = "diagonal", raw = TRUE)
  expect_equal(model$variance, array(diag(empirical(x)), c(5, 7), dimnames(x)[-1]))
  expect_equal(c(model$band), c(model$variance - outer(diag(model$a1), diag(model$a2))))
  expect_invisible(plot(model, c("band", "mean")))
  expect_equal(par("mfrow"), c(1, 1))
  expect_refusal(plot(model, "cv"), "this model has no cv")
})

test_that("the summary agrees with the arrays", {
  model <- spt_fit(labelled(), max_bandwidth = 3)
  expect_equal(summary(model)$total_variance, sum(diag(dense(model))))
  expect_equal(model$cv$bandwidth[which.min(model$cv$score)], model$bandwidth)
  expect_output(print(model), "year, 2001 to 2005")
  expect_output(print(summary(model)), "<- chosen")
})

test_that("a known mean and weights reach their cells", {
  x <- surfaces()
  known <- matrix(1:35 / 100 + 10, 5)
  expect_equal(spt_fit(x, 0, mean = known)$mean, known)
  weights <- outer(1:5, 1:7)
  weighted <- spt_fit(x, 0, weights = weights)
  scaled <- spt_fit(sweep(x, 2:3, sqrt(weights), "*"), 0)
  expect_equal(weighted$variance, scaled$variance / weights)
  expect_refusal(spt_fit(x, mean = t(known)), "`mean` must be one matrix of 5 x 7")
  expect_refusal(spt_fit(x, weights = "cos-latitude"), "have no labels")
})

test_that("a comparison names the method that auto fits", {
  x <- surfaces(24, 4, 5)
  comparison <- spt_compare(x)
  expect_equal(summary(spt_fit(x, method = "auto"))$method, comparison$best)
  expect_equal(comparison$methods$scattered[comparison$methods$method == "mean"], 1)
  expect_output(print(comparison), "<- best")
})

test_that("options are refused in R's words", {
  x <- surfaces()
  expect_refusal(spt_fit(x, rank = 3), "`rank` needs method = \"likelihood\"")
  expect_refusal(spt_fit(x, band = "wide"), "`band` is one of stationary")
  expect_refusal(spt_fit(x, bandwith = 1), "there is no argument `bandwith`")
  expect_refusal(spt_fit(x, raw = NA), "`raw` must be TRUE or FALSE")
  for (bad in list(-1, 1.5, NA, NA_integer_, Inf, 1:2, "1", sum, 1e10)) {
    expect_refusal(spt_fit(x, bandwidth = bad), "`bandwidth` must be \"auto\" or one whole number")
  }
})

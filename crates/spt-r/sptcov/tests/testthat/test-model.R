x <- labelled()
model <- spt_fit(x, bandwidth = 2)
covariance <- unname(dense(model))
ridged <- covariance + diag(0.1, 35)
centred <- sweep(matrix(x, 37), 2, c(model$mean))

test_that("apply and solve equal the dense matrix", {
  expect_equal(matrix(spt_apply(model, x, ridge = 0.1), 37), matrix(x, 37) %*% ridged)
  for (solver in c("pcg", "adi")) {
    solution <- solve(model, x[1, , ], ridge = 0.1, solver = solver, tol = 1e-11)
    expect_equal(c(solution), solve(ridged, c(x[1, , ])))
    expect_equal(dimnames(solution), dimnames(x)[-1])
  }
  expect_refusal(solve(model), "`b` is needed")
})

test_that("a prediction equals dense kriging", {
  known <- x[1, , ]
  known[5, ] <- NA
  known[2, 3] <- NA
  gaps <- is.na(c(known))
  weights <- ridged[gaps, !gaps] %*% solve(ridged[!gaps, !gaps])
  result <- predict(model, known, se.fit = TRUE, ridge = 0.1)
  expect_equal(result$fit[gaps], c(model$mean[gaps] + weights %*% centred[1, !gaps]))
  expect_identical(result$fit[!gaps], known[!gaps])
  expect_equal(predict(model, known, ridge = 0.1), result$fit)
  expect_equal(predict(model, known, se = TRUE, ridge = 0.1), result)
  # Calibration scales all standard errors of a surface alike.
  exact <- sqrt(diag(ridged[gaps, gaps] - weights %*% ridged[!gaps, gaps]))
  expect_equal(result$se.fit[gaps] / sum(result$se.fit), exact / sum(exact))
  expect_refusal(predict(model, known, draws = 10), "`draws` needs se.fit = TRUE")
})

test_that("new data is matched by its labels", {
  known <- x[1:2, , ]
  known[, 5, ] <- NA
  expected <- predict(model, known, ridge = 0.1)
  expect_equal(predict(model, x[1:2, 1:4, ], ridge = 0.1), expected)
  expect_equal(predict(model, long(x[1:2, 1:4, ]), ridge = 0.1), expected)
  expect_warning(turned <- predict(model, known[, , 7:1], ridge = 0.1), class = "sptcov_warning")
  expect_equal(turned, expected)
  expect_refusal(predict(model, t(known[1, , ])), "its rows are by age")
  expect_refusal(predict(model, unname(t(known[1, , ]))), "7 x 5")
})

test_that("a surface without values has no score", {
  x <- labelled()
  model <- spt_fit(x, bandwidth = 1)
  x[2, , ] <- NA
  expect_equal(which(is.na(spt_score(model, x, ridge = 0.1)$log_likelihood)), 2)
})

test_that("a model of logarithms predicts in the data's units", {
  known <- x[1, 1:4, ]
  of_logs <- spt_fit(exp(x), bandwidth = 2, log = TRUE)
  expect_equal(predict(of_logs, exp(known), ridge = 0.1), exp(predict(model, known, ridge = 0.1)))
})

test_that("scores are the Gaussian density", {
  scores <- spt_score(model, x, ridge = 0.1)
  distances <- mahalanobis(centred, FALSE, ridged)
  expect_equal(scores$mahalanobis, distances)
  constant <- 35 * log(2 * pi) + c(determinant(ridged)$modulus)
  expect_equal(scores$log_likelihood, -(constant + distances) / 2)
  expect_equal(rownames(scores), rownames(x))
  expect_equal(unname(rowSums(spt_whiten(model, x, ridge = 0.1)^2)), distances)
})

test_that("components equal dense eigenvectors", {
  whole <- spt_pca(model, x, whole = 3, reconstruct = TRUE)
  pairs <- eigen(covariance)
  vectors <- pairs$vectors[, 1:3]
  expect_equal(whole$eigenvalues, pairs$values[1:3])
  expect_equal(abs(matrix(whole$eigenvectors, 3)), abs(t(vectors)))
  expect_equal(unname(abs(whole$scores)), abs(centred %*% vectors))
  projected <- centred %*% tcrossprod(vectors)
  expect_equal(matrix(whole$reconstruction, 37), sweep(projected, 2, c(model$mean), "+"))

  factors <- spt_pca(model, x, components = c(2, 3))
  expect_equal(unname(abs(factors$column_eigenvectors)), abs(eigen(model$a2)$vectors[, 1:3]))
  first <- t(factors$row_eigenvectors) %*% (x[1, , ] - model$mean) %*% factors$column_eigenvectors
  expect_equal(factors$scores[1, , ], first, ignore_attr = TRUE)
  expect_output(print(factors), "The 6 scores hold")
})

test_that("draws have the model's moments, and keep what is given", {
  draws <- simulate(model, 20000, seed = 1)
  expect_equal(colMeans(draws), model$mean, tolerance = 0.005)
  expect_lt(norm(empirical(draws) - covariance, "F") / norm(covariance, "F"), 0.05)
  given <- simulate(model, 3, given = x[1, 1:4, ])
  expect_equal(given[2, 1:4, ], x[1, 1:4, ])
  expect_gt(sd(given[, 5, 1]), 0)
})

test_that("the distance is the Frobenius one", {
  separable <- spt_fit(x, method = "pt")
  difference <- kronecker(separable$a2, separable$a1) - covariance
  expect_equal(spt_distance(separable, model), norm(difference, "F") / norm(covariance, "F"))
})

test_that("a model survives its file, and damage is an error", {
  file <- spt_write(model, tempfile(fileext = ".npz"))
  expect_equal(spt_read(file), model)
  expect_refusal(spt_read(file, log = TRUE), "is a model")
  expect_refusal(spt_write(model, tempfile(fileext = ".csv")), "a name in .npz")
  damaged <- model
  damaged$bytes <- head(model$bytes, 500)
  expect_error(summary(damaged), class = "sptcov_error")
  expect_refusal(spt_score(x, x), "`model` must be a model")
})

test_that("pages are written, with the user's text as text", {
  page <- function(write) {
    file <- tempfile(fileext = ".html")
    write(file)
    paste(readLines(file, warn = FALSE), collapse = "")
  }
  expect_match(page(function(file) spt_report(model, file, "a <b>")), "a &lt;b&gt;", fixed = TRUE)
  expect_match(page(function(file) spt_fit(x, 1, report = file)), "<svg")
  expect_match(page(function(file) spt_expand(x, report = file)), "<svg")
  expect_match(page(function(file) spt_pca(model, whole = 2, report = file)), "<svg")
})

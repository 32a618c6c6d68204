test_that("the statistics equal covsep's", {
  rates <- spt_read(rates_path, log = TRUE)[1:30, , ]
  statistic <- function(...) unname(spt_test(rates, replicates = 20, ...)$statistic)
  expect_equal(statistic(), 158.791186, tolerance = 1e-7)
  expect_equal(statistic(studentise = "diagonal"), 342.0568739, tolerance = 1e-7)
  expect_equal(statistic(studentise = "full"), 550.7968683, tolerance = 1e-7)
  expect_equal(statistic(statistic = "hilbert-schmidt"), 43.94228296, tolerance = 1e-7)
})

test_that("a test is an htest", {
  x <- surfaces()
  test <- spt_test(x, components = c(2, 3), asymptotic = TRUE)
  expect_s3_class(test, "htest")
  expect_equal(test$parameter, c(df = 6))
  expect_equal(test$p.value, pchisq(unname(test$statistic), 6, lower.tail = FALSE))
  expect_output(print(test), "data:  x")
  expect_refusal(spt_test(x, 1, asymptotic = TRUE), "`asymptotic` needs bandwidth = 0")
})

test_that("the expansion equals a dense SVD", {
  x <- surfaces()
  rearranged <- matrix(aperm(array(empirical(x), c(5, 7, 5, 7)), c(1, 3, 2, 4)), 25)
  decomposition <- svd(rearranged)
  expansion <- spt_expand(x, terms = 4)
  expect_equal(expansion$scores, decomposition$d[1:4])
  for (term in 1:4) {
    expect_equal(
      outer(c(expansion$a1[term, , ]), c(expansion$a2[term, , ])),
      outer(decomposition$u[, term], decomposition$v[, term]),
      tolerance = 1e-6
    )
  }
  pdf(NULL)
  on.exit(dev.off())
  expect_invisible(plot(expansion))
})

library(testthat)
library(sptcov)

test_check("sptcov")

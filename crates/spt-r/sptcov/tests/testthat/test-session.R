x <- surfaces()
model <- spt_fit(x, bandwidth = 1)

with_options <- function(settings, code) {
  before <- options(settings)
  on.exit(options(before))
  code
}

large <- surfaces(200, 20, 30)

# Far longer than anyone would wait, unless it is stopped.
endless <- function() {
  with_options(
    list(sptcov.progress = TRUE, sptcov.progress_delay = 0),
    spt_test(large, bandwidth = 1, replicates = 1e6)
  )
}

test_that("set.seed governs every draw, whatever the threads", {
  known <- x[1, , ]
  known[5, ] <- NA
  draws <- list(
    function() simulate(model, 3),
    function() simulate(model, 3, given = known),
    function() replicate(3, spt_test(x, 1, replicates = 200)$p.value),
    function() replicate(3, spt_test(x, 1, replicates = 200, bootstrap = "gaussian")$p.value)
  )
  for (draw in draws) {
    set.seed(1)
    first <- draw()
    expect_false(identical(draw(), first))
    set.seed(1)
    expect_equal(with_options(list(sptcov.threads = 1), draw()), first)
  }
})

test_that("a seed of its own leaves R's generator alone, and so does work without draws", {
  set.seed(7)
  expected <- simulate(model)
  state <- .Random.seed
  expect_identical(simulate(model, seed = 7), expected)
  simulate(model, seed = 8)
  spt_test(x, asymptotic = TRUE)
  spt_fit(x)
  expect_identical(.Random.seed, state)
})

test_that("a saved model works in a new session", {
  file <- tempfile()
  saveRDS(model, file)
  code <- "library(sptcov); f <- commandArgs(TRUE); saveRDS(simulate(readRDS(f), seed = 1), f)"
  system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", code, file)), env = "R_TESTS=")
  expect_identical(readRDS(file), simulate(model, seed = 1))
})

test_that("a forked session can fit", {
  fits <- parallel::mclapply(1:2, function(unused) spt_fit(x, bandwidth = 1)$a1, mc.cores = 2)
  expect_equal(fits, list(model$a1, model$a1))
})

test_that("long work shows progress, and a handler's exit stops it", {
  lines <- character()
  note <- function(condition) lines <<- c(lines, conditionMessage(condition))
  tryCatch(withCallingHandlers(endless(), sptcov_progress = note), sptcov_progress = identity)
  expect_match(lines[1], "[a-z]+: [0-9]+ %")
  expect_match(lines[2], "^\r +\r$")
})

test_that("Ctrl-C interrupts, and the session goes on", {
  has_pressed <- FALSE
  press <- function(condition) {
    if (!has_pressed) tools::pskill(Sys.getpid(), tools::SIGINT)
    has_pressed <<- TRUE
    invokeRestart("muffleMessage")
  }
  outcome <- tryCatch(
    withCallingHandlers(endless(), sptcov_progress = press),
    interrupt = function(condition) "interrupted"
  )
  expect_equal(outcome, "interrupted")
  expect_equal(spt_fit(x, bandwidth = 1), model)
})

test_that("a panic is an error", {
  lengths <- list(list(length = 2), list(length = 9))
  too_short <- list(name = "x", values = c(1, 2), dimensions = lengths)
  expect_refusal(native("read", list(x = too_short, log = FALSE)), "this is a bug in sptcov")
})

test_that("work that cannot fit in memory is an error", {
  wide <- spt_fit(surfaces(20, 30, 40), bandwidth = 0)
  expect_error(simulate(wide, .Machine$integer.max), class = "sptcov_error")
})

test_that("a fit's warnings are conditions, and stay in its summary", {
  dimnames(x) <- list(NULL, c(1, 2, 3, 4, 50), NULL)
  expect_warning(uneven <- spt_fit(x, bandwidth = 1), class = "sptcov_warning")
  expect_length(summary(uneven)$warnings, 1)
})

# Times spt_fit against the compute time of the `spt` command named by the argument.

library(sptcov)

rounds <- 25
spt <- commandArgs(trailingOnly = TRUE)[1]
file <- tempfile(fileext = ".npy")

command_seconds <- function(bandwidth) {
  arguments <- c("fit", file, "--bandwidth", bandwidth, "--json")
  json <- paste(system2(spt, arguments, stdout = TRUE, stderr = FALSE), collapse = "")
  as.numeric(sub('.*"compute": *([0-9.e-]+).*', "\\1", json))
}

seconds <- function(work) {
  gc()
  start <- Sys.time()
  force(work)
  as.numeric(Sys.time() - start, units = "secs")
}

system2(spt, c("simulate -n 300 --grid 100x100 --bandwidth 9 -o", file), stdout = FALSE)
x <- spt_read(file)
for (bandwidth in list(9, "auto")) {
  times <- replicate(rounds, c(
    rust = command_seconds(bandwidth),
    r = seconds(suppressWarnings(spt_fit(x, bandwidth))),
    copy = seconds(x + 0)
  ))
  best <- as.list(apply(times, 1, min))
  cat(sprintf(
    "bandwidth %s: %.4f s, less %.4f s for a copy, over %.4f s = %.2f\n",
    bandwidth, best$r, best$copy, best$rust, (best$r - best$copy) / best$rust
  ))
}

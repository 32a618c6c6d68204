#' Plot a model
#'
#' Draws the mean, each cell's variance, the two factors, the band and the cross-validation curve,
#' as far as the model has them. Matrices have their first row at the top. For a general band, the
#' picture is that of its variances.
#'
#' @param x A model from [spt_fit()].
#' @param which The pictures to draw. A single one leaves the device's layout alone.
#' @param ... Passed to [graphics::image()], or for the curve to [plot()].
#' @return `x`, invisibly.
#' @examples
#' model <- spt_fit(system.file("extdata", "death-rates.csv", package = "sptcov"), log = TRUE)
#' plot(model)
#' plot(model, "a2", main = "Between ages")
#' @export
plot.spt_model <- function(x, which = c("mean", "variance", "a1", "a2", "band", "cv"), ...) {
  lacking <- c(if (length(x$band) == 0) "band", if (nrow(x$cv) == 0) "cv")
  which <- setdiff(match.arg(which, several.ok = TRUE), lacking)
  if (length(which) == 0) fail("this model has no ", paste(lacking, collapse = " and no "))
  if (length(which) > 1) {
    before <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(which))), mar = c(4, 4, 3, 1))
    on.exit(graphics::par(before))
  }
  for (picture in which) {
    switch(picture,
      mean = draw_matrix(x$mean, "Mean", list(...)),
      variance = draw_matrix(x$variance, "Variance", list(...)),
      a1 = draw_matrix(x$a1, "Factor of the rows", list(...)),
      a2 = draw_matrix(x$a2, "Factor of the columns", list(...)),
      band = draw_matrix(band_picture(x), "Band", list(...)),
      cv = draw_curve(x$cv, x$bandwidth, list(...))
    )
  }
  invisible(x)
}

band_picture <- function(model) {
  band <- model$band
  kind <- summary(model)$band
  if (length(dim(band)) == 3) {
    return(array(band[1, , ], dim(model$mean), dimnames(model$mean)))
  }
  if (kind %in% c("stationary", "directional")) {
    zero <- if (kind == "directional") (ncol(band) + 1) / 2 else 1
    dimnames(band) <- list(
      `lag in rows` = seq_len(nrow(band)) - 1, `lag in columns` = seq_len(ncol(band)) - zero
    )
  }
  band
}

draw_matrix <- function(values, title, overrides) {
  limits <- range(values, finite = TRUE)
  is_signed <- limits[1] < 0 && limits[2] > 0
  titles <- c(names(dimnames(values)), "", "")
  settings <- list(
    x = 0:ncol(values) + 0.5, y = 0:nrow(values) + 0.5, z = t(values),
    ylim = c(nrow(values), 0) + 0.5,
    zlim = if (is_signed) c(-1, 1) * max(abs(limits)) else limits,
    col = grDevices::hcl.colors(63, if (is_signed) "Blue-Red" else "viridis"),
    main = title, xlab = titles[2], ylab = titles[1], axes = FALSE
  )
  do.call(graphics::image, utils::modifyList(settings, overrides))
  graphics::mtext(paste(signif(limits, 3), collapse = " to "), cex = 0.7)
  draw_labels(1, colnames(values), ncol(values))
  draw_labels(2, rownames(values), nrow(values))
  graphics::box()
}

draw_labels <- function(side, labels, count) {
  at <- unique(round(seq(1, count, length.out = 8)))
  graphics::axis(side, at, if (is.null(labels)) at else labels[at])
}

draw_curve <- function(cv, chosen, overrides) {
  settings <- list(
    x = cv$bandwidth, y = cv$score, type = "b", pch = ifelse(cv$bandwidth == chosen, 19, 1),
    main = "Cross-validation", xlab = "bandwidth", ylab = "score", xaxt = "n"
  )
  do.call(plot, utils::modifyList(settings, overrides))
  graphics::axis(1, cv$bandwidth)
}

#' @export
plot.spt_expansion <- function(x, ...) {
  settings <- list(
    x = seq_along(x$scores), y = x$scores, type = "b", pch = ifelse(x$symmetric, 19, 1),
    ylim = c(0, max(x$scores)), main = "Separable expansion", xlab = "term", ylab = "score",
    xaxt = "n"
  )
  do.call(plot, utils::modifyList(settings, list(...)))
  graphics::axis(1, seq_along(x$scores))
  invisible(x)
}

# Six sites of twelve rows.
sites <- withr::with_seed(7, {
  site <- rep(1:6, each = 12)
  data.frame(site, x = rnorm(72), y = 3 * rnorm(6)[site] + rnorm(72))
})

quietly <- function(call) suppressWarnings(call, classes = "varcomp_warning")

wait_for <- function(condition) {
  deadline <- Sys.time() + 120
  while (!condition()) {
    stopifnot(Sys.time() < deadline)
    Sys.sleep(0.1)
  }
}

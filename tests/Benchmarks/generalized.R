# The tables and the peers of the generalized benchmarks.
#   Rscript generalized.R verbagg|liked|defects|defects5m FILE      writes a table; the first two are public data from lme4
#   Rscript generalized.R glmmTMB|lme4 FILE FORMULA FAMILY          times a fit with its standard errors, as one line of JSON

packaged <- function(name) {
  found <- new.env()
  utils::data(list = name, package = "lme4", envir = found)
  found[[name]]
}

liked <- function() {
  ratings <- packaged("InstEval")
  data.frame(y = as.integer(ratings$y > 3), service = paste0("v", ratings$service), s = ratings$s, d = ratings$d)
}

# Five rows a wafer on average, and 25 wafers a lot.
defects <- function(rows) {
  set.seed(1)
  lots <- rows / 125
  d <- data.frame(lot = sample.int(lots, rows, TRUE), wafer = sample.int(25, rows, TRUE), x = round(stats::rnorm(rows), 4))
  effects <- stats::rnorm(lots, sd = 0.5)[d$lot] + stats::rnorm(25 * lots, sd = 0.3)[25 * (d$lot - 1) + d$wafer]
  d$defects <- stats::rpois(rows, exp(0.2 * d$x + effects))
  d
}

time_fit <- function(peer, file, formula, family) {
  table <- data.table::fread(file, stringsAsFactors = TRUE, data.table = FALSE)
  groupings <- intersect(c("lot", "wafer"), names(table))
  table[groupings] <- lapply(table[groupings], factor)
  loadNamespace(peer)
  taken <- system.time(model <- switch(peer,
    glmmTMB = glmmTMB::glmmTMB(formula, table, family, control = glmmTMB::glmmTMBControl(parallel = parallel::detectCores())),
    lme4 = lme4::glmer(formula, table, family, lme4::glmerControl("nloptwrap"))
  ))
  cat(sprintf("{\"seconds\": %.3f, \"criterion\": %.6f}\n", taken[["elapsed"]], -2 * as.numeric(stats::logLik(model))))
}

args <- commandArgs(trailingOnly = TRUE)
if (length(args) == 4) {
  time_fit(args[1], args[2], stats::as.formula(args[3]), args[4])
} else {
  table <- switch(args[1],
    verbagg = packaged("VerbAgg"),
    liked = liked(),
    defects = defects(5e5),
    defects5m = defects(5e6),
    stop("there is no table ", args[1])
  )
  data.table::fwrite(table, args[2])
}

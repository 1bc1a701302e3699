# Times lme4, glmmTMB, nlme or data.table, and prints one line of JSON.
#   Rscript peer.R fit FILE FORMULA | refit FILE RIGHT_SIDE | read FILE | trial FILE | series FILE
# lme4 gets its fastest settings: data.table's reader, and no derivative check after the fit.

seconds <- function(work) system.time(work)[["elapsed"]]
load_table <- function(file) data.table::fread(file, stringsAsFactors = TRUE, nThread = parallel::detectCores())
quick <- function() lme4::lmerControl(calc.derivs = FALSE)

time_fit <- function(file, formula) {
  table <- load_table(file)
  control <- quick()
  taken <- seconds(model <- lme4::lmer(stats::as.formula(formula), table, control = control))
  c(seconds = taken, criterion = lme4::REMLcrit(model))
}

time_refits <- function(file, right_side, count = 200) {
  table <- load_table(file)
  model <- lme4::lmer(stats::as.formula(paste("y1", right_side)), table, control = quick())
  c(seconds = seconds(for (j in seq_len(count)) lme4::refit(model, table[[paste0("y", j)]])) / count)
}

time_trial <- function(file) {
  table <- load_table(file)
  control <- glmmTMB::glmmTMBControl(parallel = parallel::detectCores())
  formula <- y ~ race + baseline + arm * visit + us(0 + visit | id)
  taken <- seconds(model <- glmmTMB::glmmTMB(formula, table, dispformula = ~0, REML = TRUE, control = control))
  c(seconds = taken, criterion = 2 * model$fit$objective)
}

time_series <- function(file) {
  table <- load_table(file)
  correlation <- nlme::corAR1(form = ~ time | unit)
  taken <- seconds(model <- nlme::lme(y ~ time, table, ~ time | unit, correlation))
  c(seconds = taken, criterion = -2 * as.numeric(stats::logLik(model)))
}

time_read <- function(file) {
  loadNamespace("data.table")
  c(seconds = seconds(load_table(file)))
}

args <- commandArgs(trailingOnly = TRUE)
figures <- suppressMessages(switch(args[1],
  fit = time_fit(args[2], args[3]),
  refit = time_refits(args[2], args[3]),
  trial = time_trial(args[2]),
  series = time_series(args[2]),
  read = time_read(args[2])
))
cat("{", paste0("\"", names(figures), "\": ", sprintf("%.12g", figures), collapse = ", "), "}\n")

vc_fit <- function(data, formula, ..., save = TRUE) {
  model <- if (isTRUE(save)) file.path(scratch_folder(), "model") else if (!isFALSE(save)) save
  if (isTRUE(save)) on.exit(unlink(dirname(model), recursive = TRUE))
  result <- run_analysis("fit", data, list(formula = formula, save = model, ...))
  if (!is.null(model)) attr(result, "model") <- read_bytes(model)
  result
}

vc_check <- function(data, formula, ...) run_analysis("check", data, list(formula = formula, ...))

vc_compare <- function(data, formulas, ...) run_analysis("compare", data, list(formula = formulas, ...))

vc_batch <- function(data, formula, ...) run_analysis("batch", data, list(formula = formula, ...))

vc_growth <- function(data, responses, ...) run_analysis("growth", data, list(responses = responses, ...))

vc_power <- function(data, formula, ...) run_analysis("power", data, list(formula = formula, ...))

vc_simulate <- function(data, formula, ...) run_analysis("simulate", data, list(formula = formula, ...))

vc_precision <- function(data, response, ...) run_analysis("precision", data, list(response = response, ...))

vc_gauge <- function(data, response, ...) run_analysis("gauge", data, list(response = response, ...))

vc_predict <- function(data, model = NULL, ...) {
  if (inherits(model, "varcomp_result")) {
    scratch <- scratch_folder()
    on.exit(unlink(scratch, recursive = TRUE))
    model <- vc_save(model, file.path(scratch, "model"))
  }
  run_analysis("predict", data, list(model = model, ...))
}

predict.varcomp_fit <- function(object, newdata, ...) {
  if (missing(newdata)) refuse("predict needs newdata. For the fit's own rows, fit with fitted = TRUE.")
  vc_predict(newdata, object, ...)
}

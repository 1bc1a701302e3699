# One analysis: data and options in, a result, warnings or an error out.

exit_codes <- c(done = 0, bad_input = 2, not_estimable = 3, not_converged = 4)

run_analysis <- function(analysis, data, options) {
  if (!all(nzchar(names(options)))) refuse("Give each option by its name, as in df = \"kenward-roger\".")
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  rows <- NULL
  if (is.data.frame(data)) {
    source <- file.path(scratch, "data frame")
    categories <- file.path(scratch, "categories.json")
    write_data(data, source, categories)

    # A frame says itself what is missing, so "NA" in it is a label.
    options[c("separator", "decimal", "encoding", "skip", "categories")] <- list(",", ".", "utf-8", 0, categories)
    options <- c(options, missing = "")

    # These two make a table with other rows.
    if (is.null(options[["stack"]]) && is.null(options[["where"]])) rows <- attr(data, "row.names")
  } else {
    source <- sub("^-", "./-", location(data, "data"))
  }
  outcome <- execute(c(analysis, source, "--tethered", "--bundle", scratch, flags(options, scratch)), scratch)
  result <- if (file.exists(file.path(scratch, "tables.json"))) read_result(analysis, outcome$text, scratch, rows)
  conclude(outcome, result)
}

conclude <- function(outcome, result) {
  for (note in unique(substring(grep("^warning: ", outcome$remarks, value = TRUE), 10))) {
    warning(warningCondition(note, class = "varcomp_warning"))
  }
  ending <- names(exit_codes)[match(outcome$code, exit_codes)]
  if (is.null(result) || !ending %in% c("done", "not_converged")) {
    kind <- switch(ending, bad_input = "varcomp_input_error", not_estimable = "varcomp_not_estimable")
    stop(errorCondition(reason(outcome), result = result, class = c(kind, "varcomp_error")))
  }
  if (ending == "not_converged") {
    warning(warningCondition("The estimates did not converge. Do not rely on them.", class = c("varcomp_not_converged", "varcomp_warning")))
  }
  result
}

# An error's message may go on over several lines. A batch in which every model failed has the reasons in its text.
reason <- function(outcome) {
  remarks <- outcome$remarks
  lines <- sub("^error: ", "", remarks[cumsum(startsWith(remarks, "error: ")) > 0 & !grepl("^(warning|info): ", remarks)])
  if (length(lines) == 0) lines <- trimws(outcome$text)
  if (identical(lines, "")) lines <- c(sprintf("varcomp ended with code %d.", outcome$code), remarks)
  paste(lines, collapse = "\n")
}

refuse <- function(...) stop(errorCondition(paste0(...), class = c("varcomp_input_error", "varcomp_error")))

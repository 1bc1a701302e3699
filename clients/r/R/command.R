vc_command <- function() {
  told <- getOption("varcomp.command", Sys.getenv("VARCOMP_COMMAND"))
  tool <- file.path(Sys.getenv(if (.Platform$OS.type == "windows") "USERPROFILE" else "HOME"), ".dotnet", "tools", "varcomp")
  found <- Filter(nzchar, Sys.which(if (nzchar(told)) path.expand(told) else c("varcomp", tool)))
  if (length(found) == 0) {
    problem <- if (nzchar(told)) sprintf("Cannot run '%s'.", told) else "The varcomp command is not on the PATH."
    advice <- "Say where it is with options(varcomp.command = \"...\") or the variable VARCOMP_COMMAND."
    stop(errorCondition(paste(problem, advice), class = "varcomp_error"))
  }
  unname(found[[1]])
}

# Whatever ends the wait cancels the analysis. The arguments must include --tethered.
execute <- function(arguments, scratch) {
  output <- file.path(scratch, "output")
  errors <- file.path(scratch, "errors")

  # Unmarked, the bytes reach the command as they are in any locale.
  if (.Platform$OS.type == "unix") Encoding(arguments) <- "unknown"
  process <- processx::process$new(vc_command(), arguments, stdin = "|", stdout = output, stderr = errors, windows_hide_window = TRUE)
  on.exit(cancel(process, errors))
  shown <- 0
  while (process$is_alive()) {
    process$wait(500)
    if (getOption("varcomp.progress", interactive())) shown <- show_progress(errors, shown)
  }
  list(code = process$get_exit_status(), text = read_text(output), remarks = read_remarks(errors))
}

read_remarks <- function(path) readLines(path, encoding = "UTF-8", warn = FALSE)

show_progress <- function(errors, shown) {
  remarks <- read_remarks(errors)
  lines <- remarks[cumsum(grepl("^(error|info): ", remarks)) == 0 & !startsWith(remarks, "warning: ")]
  for (line in lines[seq_along(lines) > shown]) message(line)
  length(lines)
}

cancel <- function(process, errors) {
  on.exit(process$kill())
  if (process$is_alive()) {
    close(process$get_input_connection())

    # The command itself gives a server 60 seconds to cancel a job, and says if it could not.
    process$wait(75000)
    for (line in grep("^error: ", read_remarks(errors), value = TRUE)) message(line)
  }
}

scratch_folder <- function() {
  folder <- tempfile("varcomp-")
  dir.create(folder, recursive = TRUE, mode = "0700")
  folder
}

location <- function(path, what) {
  if (!is.character(path) || length(path) != 1 || is.na(path)) refuse(what, " must be a data frame or one path.")
  path.expand(path)
}

read_bytes <- function(path) readBin(path, "raw", file.size(path))

read_text <- function(path) {
  text <- rawToChar(read_bytes(path))
  Encoding(text) <- "UTF-8"
  text
}

# In a locale of plain ASCII, text of unknown encoding is most likely UTF-8 already, and converting would mangle it.
as_utf8 <- function(text) {
  if (!l10n_info()[["Latin-1"]] && length(text) > 0) {
    unmarked <- Encoding(text) == "unknown" & validUTF8(text)
    if (any(unmarked)) Encoding(text[unmarked]) <- "UTF-8"
  }
  enc2utf8(text)
}

write_text <- function(lines, path, mode = "wb") {
  connection <- file(path, mode)
  on.exit(close(connection))
  writeLines(lines, connection, useBytes = TRUE)
  path
}

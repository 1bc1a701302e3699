# Arguments as the command's flags.

# Flags whose values the command splits at commas, and those of the form NAME=A,B.
list_flags <- c("by", "claim", "factor", "fill_down", "missing", "nested", "responses", "stack")
named_list_flags <- c("at", "levels", "reference")

# Elsewhere the names of a vector mean nothing.
pair_flags <- c(named_list_flags, "claim", "coefficients", "derive", "label")

# `scratch` is a folder for the frames and matrices among the values.
flags <- function(options, scratch) {
  unlist(use.names = FALSE, Map(function(name, value) {
    flag <- paste0("--", chartr("_", "-", name))
    if (length(value) == 0 || isFALSE(value)) return(NULL)
    if (isTRUE(value) && !name %in% pair_flags) flag else rbind(flag, as_utf8(flag_values(name, value, scratch)))
  }, chartr(".", "_", names(options)), options))
}

flag_values <- function(name, value, scratch) {
  switch(name,
    model = , report = , save = , tables = , tidy = location(value, name),
    left = , right = , trace = if (is.character(value)) value else paste(matrix_rows(name, value), collapse = ";"),
    within = , row_covariance = matrix_file(name, value, file.path(scratch, paste0(name, ".csv"))),
    basis = entry(basis_files(value, scratch)),
    pedigree = , matrix = relationship_files(name, value, scratch),
    plain_values(name, value)
  )
}

plain_values <- function(name, value) {
  if (name %in% pair_flags && !is.null(names(value))) {
    return(unlist(Map(pair, name, spell(names(value)), value)))
  }
  text <- if (is.list(value)) unlist(lapply(value, words, name)) else words(value, name)
  if (name %in% list_flags) entry(text) else text
}

# Only --formula takes a tilde: elsewhere ~ us(visit | id) stands for its right side.
words <- function(value, name) {
  if (inherits(value, "formula") && name != "formula") value <- value[[length(value)]]
  if (is.language(value)) as_utf8(deparse1(value, backtick = TRUE, control = "digits17")) else spell(value)
}

pair <- function(name, key, value) {
  text <- words(value, name)
  if (name %in% named_list_flags) return(paste0(entry(key), "=", paste(entry(text), collapse = ",")))
  if (name %in% list_flags) entry(paste0(key, "=", text)) else paste0(if (name == "coefficients") entry(key) else key, "=", text)
}

entry <- function(text) paste0("`", gsub("`", "``", trimws(text), fixed = TRUE), "`")

# Like the command, take a plain vector for one row.
matrix_rows <- function(name, value) {
  value <- if (is.null(dim(value))) rbind(value) else as.matrix(value)
  if (!is.numeric(value)) refuse(name, " must be a matrix of numbers.")
  apply(value, 1, function(row) paste(spell(row), collapse = ","))
}

matrix_file <- function(name, value, path) if (is.character(value)) location(value, name) else write_text(matrix_rows(name, value), path)

# The command names each component after its file.
basis_files <- function(basis, scratch) {
  if (!is.list(basis) && !is.character(basis)) refuse("basis must be a list of matrices, or their paths.")
  files <- paste0(if (is.null(names(basis))) paste0("basis", seq_along(basis)) else names(basis), ".csv")
  if (anyDuplicated(files) || any(basename(files) != files)) refuse("The names in basis must differ, and be fit for files.")
  dir.create(file.path(scratch, "basis"))
  unlist(Map(matrix_file, "basis", basis, file.path(scratch, "basis", files)))
}

relationship_files <- function(name, tables, scratch) {
  if (is.data.frame(tables) || is.null(names(tables))) {
    refuse(name, " must give a table or a path for each name in the formula, as in ", name, " = list(A = table).")
  }
  paths <- vapply(seq_along(tables), function(n) {
    table <- tables[[n]]
    if (is.null(dim(table))) location(table, name) else write_relationships(table, file.path(scratch, paste(name, n)), name == "matrix")
  }, "")
  paste0(names(tables), "=", paths)
}

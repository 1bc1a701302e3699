# Data frames as the files that the command reads.

cells_at_once <- 1e6

# Values as the command spells them when they are stored in Parquet; empty where they are missing.
spell <- function(values) {
  # A factor may have NA among its levels, which is missing all the same.
  if (is.factor(values)) values <- levels(values)[values]
  text <- if (inherits(values, "POSIXt")) {
    spell_instants(as.numeric(as.POSIXct(values)))
  } else if (inherits(values, "Date")) {
    format(values, "%Y-%m-%d")
  } else if (inherits(values, "difftime")) {
    spell_numbers(as.numeric(values, units = "secs"))
  } else if (is.double(values) && !inherits(values, "integer64")) {
    spell_numbers(as.vector(unclass(values)))
  } else {
    as_utf8(as.character(values))
  }
  text[is.na(values) | is.na(text)] <- ""
  text
}

# Fifteen digits where they give the same number again, since they may be a label. R's own parser can miss the last bit; JSON's does not.
spell_numbers <- function(numbers) {
  text <- sprintf("%.15g", numbers)
  unsure <- which(is.finite(numbers) & (numbers != round(numbers) | abs(numbers) >= 1e15))
  again <- unlist(jsonlite::parse_json(paste0("[", paste(text[unsure], collapse = ","), "]")))
  longer <- unsure[again != numbers[unsure]]
  text[longer] <- sprintf("%.17g", numbers[longer])
  text
}

spell_instants <- function(seconds) {
  micros <- round((seconds - floor(seconds)) * 1e6)
  whole <- format(.POSIXct(floor(seconds) + micros %/% 1e6, "UTC"), "%Y-%m-%d %H:%M:%S")
  sub(" 00:00:00$", "", paste0(whole, sub("\\.?0*$", "", sprintf(".%06.0f", micros %% 1e6))))
}

# A matrix in a frame is a column for each of its own, and only the one that scale() makes keeps the name.
plain_columns <- function(frame) {
  columns <- lapply(seq_along(frame), function(j) {
    column <- frame[[j]]
    name <- names(frame)[j]
    if (length(dim(column)) != 2) return(stats::setNames(list(column), name))
    suffixes <- if (is.null(colnames(column))) seq_len(ncol(column)) else colnames(column)
    parts <- lapply(seq_len(ncol(column)), function(k) column[, k, drop = TRUE])
    stats::setNames(parts, if (ncol(column) == 1) name else paste(name, suffixes, sep = "."))
  })
  do.call(c, columns)
}

# Writes a table and, for --categories, what its text cannot say.
write_data <- function(frame, path, categories) {
  columns <- plain_columns(frame)

  # The reader passes over a row of empty cells. Where there may be one, an unnamed column keeps every row in its place.
  is_dense <- any(vapply(columns, function(column) is.numeric(column) && !anyNA(column), TRUE))
  write_columns(c(if (!is_dense) stats::setNames(list(seq_len(nrow(frame))), ""), columns), path)
  write_text(jsonlite::toJSON(unname(Map(describe_column, spell(names(columns)), as.list(columns)))), categories)
}

describe_column <- function(name, column) {
  labels <- if (is.factor(column)) levels(column) else if (is.character(column)) unique(column)
  list(name = jsonlite::unbox(name), labels = spell(labels), ordered = jsonlite::unbox(is.factor(column)))
}

# A square matrix has its labels in its row and column names; a pedigree or triplets are ordinary tables.
write_relationships <- function(table, path, is_matrix) {
  if (!is.data.frame(table)) {
    table <- as.matrix(table)
    if (is_matrix && (is.null(rownames(table)) || is.null(colnames(table)))) {
      refuse("A relationship matrix needs the individuals' labels as its row and column names.")
    }
    table <- as.data.frame(table, stringsAsFactors = FALSE)
  }
  labels <- if (is_matrix && setequal(rownames(table), names(table))) list("(label)" = rownames(table))
  write_columns(c(labels, plain_columns(table)), path)
}

write_columns <- function(columns, path) {
  write_text(paste(quote_cells(spell(names(columns))), collapse = ","), path)
  count <- length(columns[[1]])
  step <- ceiling(cells_at_once / length(columns))
  for (start in (seq_len(ceiling(count / step)) - 1) * step) {
    rows <- seq(start + 1, min(count, start + step))
    cells <- lapply(unname(columns), function(column) if (is.numeric(column)) spell(column[rows]) else quote_cells(spell(column[rows])))
    write_text(do.call(paste, c(cells, sep = ",")), path, "ab")
  }
  path
}

quote_cells <- function(text) ifelse(nzchar(text), paste0("\"", gsub("\"", "\"\"", text, fixed = TRUE), "\""), "")

# Writes the tables of the benchmark's section on related individuals: Rscript related.R FOLDER
# All are simulated from fixed seeds.

folder <- commandArgs(TRUE)[1]
put <- function(table, file, ...) data.table::fwrite(table, file.path(folder, file), ...)

# A marker matrix with one trait and with a thousand. GEMMA takes the same numbers without labels, and needs a marker to test.
genomic <- function(lines = 4000, loci = 3000, traits = 1000) {
  set.seed(7)
  codes <- scale(matrix(rbinom(lines * loci, 2, 0.3), lines))
  related <- as.data.frame(round(tcrossprod(codes) / loci, 6) + diag(0.001, lines))
  draw <- function(count) round(codes %*% matrix(rnorm(loci * count, 0, 0.018), loci) + rnorm(lines * count), 4)
  line <- names(related) <- paste0("L", seq_len(lines))
  y <- drop(draw(1))
  put(data.frame(line, y), "genomic.csv")
  put(cbind(line, related), "kinship.csv")
  put(data.frame(y), "genomic.txt", col.names = FALSE)
  put(related, "kinship.txt", col.names = FALSE, sep = "\t")
  put(as.list(c("m1", "A", "T", rbinom(lines, 2, 0.3))), "marker.txt", col.names = FALSE)
  put(data.frame(line, y = draw(traits)), "traits1000.csv")
}

# Each generation has its sires among the first of the one before, and stays in its dams' herds. The founders have no records.
herds <- function(size = 50000, generations = 10, sires = 200, farms = 2000) {
  set.seed(8)
  born <- rep(seq_len(generations) - 1, each = size)
  later <- born > 0
  choose <- function(places) replace(rep(NA, length(born)), later, sample(places, sum(later), TRUE) + (born[later] - 1) * size)
  sire <- choose(seq_len(sires))
  dam <- choose((sires + 1):size)
  value <- rnorm(length(born), 0, ifelse(later, sqrt(0.5), 1))
  herd <- c(sample(farms, size, TRUE), rep(NA, sum(later)))
  for (generation in seq_len(generations - 1)) {
    own <- born == generation
    value[own] <- value[own] + (value[sire[own]] + value[dam[own]]) / 2
    herd[own] <- herd[dam[own]]
  }
  id <- seq_along(born)
  y <- round(value + rnorm(farms)[herd] + rnorm(length(born), 0, 1.5), 4)
  put(data.frame(id, sire = as.integer(sire), dam = as.integer(dam)), "pedigree.csv")
  put(data.frame(animal = id, herd, y)[later, ], "herds.csv")
}

genomic()
herds()

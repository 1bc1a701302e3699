# Writes one benchmark table: Rscript tables.R NAME FILE
# Three are public data from the packages lme4 and mlmRev. The others are simulated from a fixed seed.

real <- function(name, package) {
  found <- new.env()
  utils::data(list = name, package = package, envir = found)
  found[[name]]
}

effect_of <- function(codes, sd) stats::rnorm(max(codes), sd = sd)[codes]

# Popularity is log-normal, as in ratings.
skewed <- function(levels, rows, sd) sample.int(levels, rows, replace = TRUE, prob = stats::rlnorm(levels, sdlog = sd))

nested <- function(rows, lots) {
  d <- data.frame(lot = sample.int(lots, rows, TRUE), wafer = sample.int(25, rows, TRUE))
  d$tool <- sample(paste0("t", 1:6), rows, TRUE)
  d[c("x1", "x2", "x3")] <- round(cbind(stats::rnorm(rows), stats::runif(rows), stats::rexp(rows)), 4)
  noise <- effect_of(d$lot, 2) + effect_of(25 * d$lot + d$wafer, 0.7) + stats::rnorm(rows)
  d$y <- round(100 + d$x1 - 2 * d$x2 + d$x3 / 10 + noise, 4)
  d
}

crossed <- function(rows, users, items, skew = 1) {
  d <- data.frame(user = skewed(users, rows, skew), item = skewed(items, rows, 1.3 * skew))
  d$y <- round(3.5 + effect_of(d$user, 0.4) + effect_of(d$item, 0.6) + stats::rnorm(rows, sd = 0.9), 4)
  d
}

# A Latin square of two conditions, whose four effects vary by subject and by item with correlation 0.3.
maximal <- function() {
  d <- data.frame(subject = rep(1:120, 80), item = rep(1:80, each = 120))
  d$a <- 0.5 - (d$subject + d$item) %% 2
  d$b <- 0.5 - (d$subject %/% 2 + d$item %/% 2) %% 2
  columns <- cbind(1, d$a, d$b, d$a * d$b)
  d$y <- drop(columns %*% c(5, 0.4, 0.2, 0.1)) + stats::rnorm(nrow(d))
  for (codes in d[c("subject", "item")]) {
    common <- effect_of(codes, sqrt(0.3))
    for (j in 1:4) d$y <- d$y + c(1, 0.6, 0.5, 0.4)[j] * columns[, j] * (common + effect_of(codes, sqrt(0.7)))
  }
  d$y <- round(d$y, 4)
  d
}

batch <- function() {
  run <- sort(sample(rep(0:119, 3), 330))
  d <- data.frame(site = run %/% 40 + 1, day = run %/% 2 %% 20 + 1, run = run %% 2 + 1)
  draw <- function() 50 + effect_of(d$site, 1) + effect_of(run %/% 2 + 1, 0.6) + effect_of(run + 1, 0.4) + stats::rnorm(330)
  d[paste0("y", 1:2000)] <- round(replicate(2000, draw()), 3)
  d
}

curves <- function(rows) {
  d <- data.frame(arm = sample(c("control", "treated"), rows, TRUE))
  level <- stats::rnorm(rows)
  for (time in 0:9) d[[paste0("y", time)]] <- round(level + time * (1 + (d$arm == "treated") / 10) + stats::rnorm(rows), 3)
  d
}

# Two arms whose visits grow in variance and fade in correlation. A visit is missed ever more often.
trial <- function(subjects, visits) {
  d <- data.frame(id = rep(seq_len(subjects), each = visits), time = seq_len(visits))
  d$visit <- sprintf("v%02d", d$time)
  d$arm <- c("control", "treated")[d$id %% 2 + 1]
  d$race <- sample(c("a", "b", "c"), subjects, TRUE)[d$id]
  d$baseline <- round(75 + effect_of(d$id, 10), 2)
  shape <- outer(seq_len(visits), seq_len(visits), function(a, b) sqrt((1 + a / 5) * (1 + b / 5)) * (0.3 + 0.7 * 0.6^abs(a - b)))
  noise <- t(chol(shape)) %*% matrix(stats::rnorm(nrow(d)), visits)
  d$y <- round(5 + d$baseline / 50 + d$time * (0.25 + (d$arm == "treated") / 20) + c(noise), 4)
  d[stats::runif(nrow(d)) > 0.28 * (d$time - 1) / (visits - 1), ]
}

series <- function() {
  d <- data.frame(unit = rep(1:2000, each = 50), time = 1:50)
  noise <- c(replicate(2000, stats::arima.sim(list(ar = 0.6), 50)))
  d$y <- round(10 + effect_of(d$unit, 1) + (0.1 + effect_of(d$unit, 0.03)) * d$time + noise, 4)
  d[stats::runif(nrow(d)) > 0.1, ]
}

long <- function(rows) {
  d <- data.frame(time = seq_len(rows), x = round(stats::rnorm(rows), 4))
  d$y <- round(d$x + c(stats::arima.sim(list(ar = 0.8), rows)), 4)
  d
}

args <- commandArgs(trailingOnly = TRUE)
set.seed(1)
table <- switch(args[1],
  insteval = transform(real("InstEval", "lme4"), service = paste0("v", service), dept = paste0("d", dept)),
  chem97 = real("Chem97", "mlmRev"),
  star = stats::na.omit(real("star", "mlmRev")[c("math", "gr", "sx", "eth", "cltype", "yrs", "id", "tch", "sch")]),
  maximal = maximal(),
  nested100k = nested(1e5, 800),
  nested1m = nested(1e6, 8000),
  nested10m = nested(1e7, 80000),
  deep3m = nested(3e6, 8000),
  deep10m = nested(1e7, 8000),
  crossed1m = crossed(1e6, 6040, 3700),
  crossed2m = crossed(2e6, 5e4, 5e4, skew = 0),
  crossed10m = crossed(1e7, 2e5, 5e4),
  crossed200k = transform(crossed(2e5, 29500, 2230), arm = c("a", "b", "c", "d")[user %% 4 + 1]),
  trial = trial(1000, 10),
  trial10k = trial(1e4, 8),
  trial100k = trial(1e5, 8),
  series = series(),
  long100k = long(1e5),
  long1m = long(1e6),
  batch = batch(),
  curves100k = curves(1e5),
  curves1m = curves(1e6),
  stop("there is no table ", args[1])
)
if (args[1] == "star") table$gr <- paste0("g", table$gr)
data.table::fwrite(table, args[2])

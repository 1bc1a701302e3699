test_that("factors keep their labels and order, in any locale", {
  labels <- c("z, last", "say \"no\"", "NA", "`tick`", "=1+1", "two\nlines", "\u00e9 = \u6c34", "10", iconv("\u00fc", "UTF-8", "latin1"))
  data <- transform(sites, f = factor(rep(labels, 8), c("unused", labels)))
  for (locale in c("C", "C.UTF-8")) {
    means <- withr::with_locale(c(LC_CTYPE = locale), vc_fit(data, y ~ f, means = "f", at = list(f = labels), contrasts = "none")$means)
    expect_identical(means$Level, labels)
    expect_equal(means$Mean, as.vector(tapply(data$y, data$f, mean))[-1])
  }
})

test_that("odd names, text, logicals, dates and matrices give what lm gives", {
  data <- transform(sites, version = c("1.10", "1.1", "2"), high = site > 3, when = as.Date("2024-03-01") + 0:71)
  data$f <- factor(rep(c(30, 10), each = 4, length.out = 72), c(30, 10))
  data$scaled <- scale(data$x^2)
  data$unused <- as.list(1:72)
  data[["mass, \"g\""]] <- data$y
  formula <- `mass, "g"` ~ version + high + f + scaled + as.numeric(when) + I(pmax(x - 0.12345678901234567, 0))
  estimates <- vc_fit(data, formula)$coefficients
  expect_equal(estimates$Estimate, unname(coef(lm(formula, data))), tolerance = 1e-9)
  expect_identical(estimates$Name[1:5], names(coef(lm(formula, data)))[1:5])
})

test_that("numbers keep every digit", {
  numbers <- c(0.1 + 0.2, 5e-324, .Machine$double.xmax, 2^53 + 2, withr::with_seed(1, rlnorm(500, 0, 50)))
  expect_identical(unlist(jsonlite::parse_json(sprintf("[%s]", toString(spell(numbers))))), numbers)
  expect_identical(withr::with_options(list(OutDec = ","), spell(c(0.1, 1e5, -Inf, NA, NaN))), c("0.1", "100000", "-Inf", "", ""))
})

test_that("times have the reader's spelling", {
  times <- as.POSIXct("2024-03-10 02:00:00", tz = "Etc/GMT-2") + c(0, 30, 0.25, NA)
  expect_identical(spell(times), c("2024-03-10", "2024-03-10 00:00:30", "2024-03-10 00:00:00.25", ""))
  expect_identical(spell(as.difftime(1.5, units = "mins")), "90")
})

test_that("fitted values have the names of their rows", {
  data <- sites[72:1, ]
  data[4, ] <- NA
  expected <- fitted(lm(y ~ x, data))
  table <- quietly(vc_fit(data, y ~ x, fitted = TRUE))$fitted
  expect_equal(setNames(table$Value, rownames(table)), expected)
})

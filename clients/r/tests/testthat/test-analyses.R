# The design is balanced, so the analysis of variance gives the components.
squares <- anova(lm(y ~ factor(site), sites))[["Mean Sq"]]
components <- c((squares[1] - squares[2]) / 12, squares[2])
fit <- vc_fit(sites, y ~ (1 | site), effects = TRUE)

test_that("a fit gives its tables, text, report and details", {
  expect_equal(fit$components$Variance[1:2], components, tolerance = 1e-6)
  expect_identical(fit$components$Variance[1], vc_details(fit)$fit$components[[1]]$variance)
  expect_identical(fit$effects$Level, as.character(1:6))
  expect_output(print(fit), "^Linear mixed model by REML")
  expect_match(readLines(vc_report(fit)), "Normal quantile", all = FALSE)
  expect_error(fit$comp, "no table 'comp'. Its tables are: components")
})

test_that("a notebook gets the report, and other documents the text", {
  skip_if_not_installed("knitr")
  skip_if_not_installed("repr")
  expect_match(repr::repr_html(fit), "^<iframe .*Normal quantile")
  expect_match(repr::repr_text(fit), "^Linear mixed model")
  expect_output(knitr::knit_print(fit), "^Linear mixed model")
  knitr::opts_knit$set(rmarkdown.pandoc.to = "html")
  withr::defer(knitr::opts_knit$restore())
  expect_match(knitr::knit_print(fit), "<iframe [^<>]*srcdoc=\"&lt;!DOCTYPE html[^<>\"]*\"></iframe>")
})

test_that("a fit predicts, as does its saved model", {
  new <- data.frame(site = c(2, NA, 99), row.names = c("a", "b", "c"))
  predicted <- predict(unserialize(serialize(fit, NULL)), new)$predictions
  expect_equal(predicted[c("a", "c"), "Value"], mean(sites$y) + c(fit$effects$Estimate[2], 0))
  expect_identical(vc_predict(new, vc_save(fit, withr::local_tempfile()))$predictions, predicted)
})

test_that("designs and studies take their assumptions", {
  expect_identical(vc_check(sites["site"], y ~ (1 | site), variances = c(a = 2, b = 0.5))$design[["Assumed variance"]], c(2, 0.5))
  halves <- transform(sites, f = cut(rep(c(1, 6), 36), c(0, 5, 10)))
  study <- list(halves, y ~ f + (1 | site), variances = c(1, 1), coefficients = c("f(5,10]" = 0.4), test = "`f(5,10]` = 0")
  expect_equal(do.call(vc_power, study)$power$Noncentrality, 0.4^2 / (2 / 36))
  expect_identical(vc_details(do.call(vc_simulate, c(study, replicates = 20)))$simulation$replicates, 20L)
})

test_that("comparisons and batches agree with lm", {
  expect_equal(vc_compare(sites, c(y ~ 1, y ~ x))$comparison$AIC, c(AIC(lm(y ~ 1, sites)), AIC(lm(y ~ x, sites))))
  batch <- vc_batch(sites, y ~ x, by = "site")
  slopes <- vapply(split(sites, sites$site), function(rows) coef(lm(y ~ x, rows))[["x"]], 0)
  expect_equal(with(subset(batch$tidy, term == "x"), setNames(estimate, by_site)), slopes)
  expect_length(vc_details(batch), 6)
})

test_that("measurement studies find the repeatability", {
  precision <- quietly(vc_precision(sites, "y", nested = "site", claim = c(repeatability = 2)))
  expect_equal(vc_details(precision)$precision$measures[[1]]$sd, sqrt(squares[2]))
  study <- transform(sites, who = c("a", "b", "c"))
  gauge <- quietly(vc_gauge(study, "y", part = "site", operator = "who", interaction = "keep"))
  expect_equal(subset(gauge$gauge, Source == "repeatability")$Variance, sigma(lm(y ~ factor(site) * who, study))^2)
})

test_that("growth takes matrices", {
  wide <- as.data.frame(matrix(sites$y, 18, byrow = TRUE))
  named <- vc_growth(wide, names(wide), times = 1:4, covariance = "compound", left = 1, right = cbind(0:1))
  given <- vc_growth(wide, names(wide), within = rbind(1, 1:4), basis = list(own = diag(4), shared = matrix(1, 4, 4)))
  expect_identical(given$growth_components$Name, c("own", "shared"))
  expect_equal(given$growth_components$Estimate, named$growth_components$Estimate)
})

test_that("a pedigree and its matrix give one fit", {
  pedigree <- data.frame(id = 1:6 * 1e5, sire = c(NA, NA, 1e5, 1e5, NA, NA), dam = c(NA, NA, 2e5, 2e5, NA, NA))
  kinship <- diag(6)
  kinship[3:4, 1:2] <- kinship[1:2, 3:4] <- kinship[3, 4] <- kinship[4, 3] <- 0.5
  dimnames(kinship) <- rep(list(1:6 * 100000L), 2)
  animals <- transform(sites, animal = site * 100000L)
  variances <- function(...) vc_fit(animals, y ~ related(1 | animal, A), ...)$components$Variance
  expect_equal(variances(matrix = list(A = kinship)), variances(pedigree = list(A = pedigree)), tolerance = 1e-6)
})

test_that("errors and warnings have the command's messages", {
  expect_error(vc_fit(sites, y ~ xx), "There is no column 'xx' in data frame. Did you mean 'x'", class = "varcomp_input_error")
  expect_error(vc_fit("--absent.csv", y ~ x), "--absent.csv", class = "varcomp_input_error")
  expect_warning(vc_fit(transform(sites, f = c("a", "A")), y ~ f), "differs from 'a'", class = "varcomp_warning")
  error <- expect_error(vc_fit(transform(sites, row = 1:72), y ~ (1 | row)), class = "varcomp_not_estimable")
  expect_true(conditionMessage(error) %in% vapply(vc_details(error$result)$design$findings, `[[`, "", "message"))
})

test_that("the command is told or found", {
  command <- vc_command()
  withr::local_envvar(VARCOMP_COMMAND = NA, PATH = paste(dirname(command), Sys.getenv("PATH"), sep = .Platform$path.sep))
  expect_identical(vc_command(), command)
  withr::local_options(varcomp.command = "/absent/varcomp")
  expect_error(vc_fit(sites, y ~ x), "Cannot run '/absent/varcomp'", class = "varcomp_error")
})

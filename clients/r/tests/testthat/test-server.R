folder <- withr::local_tempdir()
serving <- processx::process$new(
  vc_command(), c("serve", "--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0", "--data-dir", folder), stdout = "|"
)
withr::defer(serving$kill())
said <- character()
wait_for(function() length(said <<- c(said, serving$read_output_lines())) > 0)
server <- sub(".* ", "", said[1])

test_that("a server gives the same result", {
  data <- transform(sites, f = factor(c("b", "a"), c("b", "a")))
  there <- vc_fit(data, y ~ f + (1 | site), server = server, label = c(team = "r"))
  expect_match(processx::run(vc_command(), c("jobs", "list", "--server", server, "--label", "team=r"))$stdout, "succeeded")
  expect_identical(there$coefficients$Name, c("(Intercept)", "fa"))
  expect_identical(format(there), format(vc_fit(data, y ~ f + (1 | site))))
  expect_error(vc_fit(data, height ~ f, server = server), "There is no column 'height'", class = "varcomp_input_error")
})

test_that("an interrupt cancels the job", {
  script <- sprintf(
    "tryCatch(varcomp::vc_simulate(ChickWeight, weight ~ Time + (Time | Chick), variances = c(100, 10, 100), intervals = 'profile',
       replicates = 1e6, server = '%s'), interrupt = function(condition) Sys.sleep(300))", server
  )
  session <- processx::process$new(file.path(R.home("bin"), "Rscript"), c("-e", gsub("\n", "", script)))
  withr::defer(session$kill())
  has_job <- function(state) grepl(state, processx::run(vc_command(), c("jobs", "list", "--server", server))$stdout)
  wait_for(function() has_job("running"))
  session$interrupt()
  wait_for(function() has_job("cancelled"))
  expect_true(session$is_alive())
})

\name{analyses}
\alias{varcomp}
\alias{vc_fit}
\alias{vc_check}
\alias{vc_compare}
\alias{vc_batch}
\alias{vc_growth}
\alias{vc_power}
\alias{vc_simulate}
\alias{vc_precision}
\alias{vc_gauge}
\alias{vc_predict}
\alias{predict.varcomp_fit}
\title{Run an Analysis}
\description{
Each function runs the \command{varcomp} command of its name once, on this machine or with \code{server} on a server.
An interrupt cancels it in either place.
}
\usage{
vc_fit(data, formula, ..., save = TRUE)
vc_check(data, formula, ...)
vc_compare(data, formulas, ...)
vc_batch(data, formula, ...)
vc_growth(data, responses, ...)
vc_power(data, formula, ...)
vc_simulate(data, formula, ...)
vc_precision(data, response, ...)
vc_gauge(data, response, ...)
vc_predict(data, model = NULL, ...)
\method{predict}{varcomp_fit}(object, newdata, ...)
}
\arguments{
\item{data, newdata}{A data frame, or a file, folder, pattern or \code{s3://} address for the command to read.
  Factors keep the order of their levels, and text is always a factor.}
\item{formula}{A formula or a string, in the language of \pkg{lme4}. It sees the columns of \code{data} and no other variables.}
\item{formulas}{A list of formulas, or a vector of strings.}
\item{response, responses}{Names of columns.}
\item{model, object}{A result of \code{vc_fit}. \code{model} may also be the path of a saved model.}
\item{save}{Whether the result holds the model, which prediction needs. A path also writes it there.}
\item{\dots}{The flags that \command{varcomp fit --help} and its like list, with \code{_} for \code{-}: \code{df = "kenward-roger"},
  \code{test_components = TRUE}, \code{variances = c(2, 0.7)}, \code{at = list(age = c(8, 14))},
  \code{pedigree = list(A = table)}, \code{server = "http://127.0.0.1:5001"}.}
}
\value{A \link[=vc_report]{result}.}
\section{Conditions}{
Errors have the class \code{varcomp_error}, and where it applies \code{varcomp_input_error} or \code{varcomp_not_estimable};
their \code{result} is what the analysis had found, if anything. Warnings have the class \code{varcomp_warning}, and
\code{varcomp_not_converged} for estimates that did not converge.
}
\examples{
if (!inherits(try(vc_command(), silent = TRUE), "try-error")) {
  fit <- vc_fit(ChickWeight, log(weight) ~ Time + Diet + (1 | Chick), means = "Diet")
  fit$means
}
}

\name{vc_report}
\alias{vc_report}
\alias{vc_details}
\alias{vc_save}
\title{Use a Result}
\description{
A result is a list of data frames, such as \code{result$components}; \code{names(result)} lists them. It prints as the command does,
and shows its report in Jupyter and in R Markdown's HTML. None of these functions runs the analysis again.
}
\usage{
vc_report(result, file = NULL)
vc_details(result)
vc_save(result, file)
}
\arguments{
\item{result}{What \code{\link{vc_fit}} or another analysis returned.}
\item{file}{Where to write. Without it the report goes to a temporary file, and in an interactive session to the viewer.}
}
\value{
\code{vc_report} writes the report as one page and \code{vc_save} a fit's model; both return the path invisibly.
\code{vc_details} gives all that \command{--json} prints as nested lists, for a batch with one entry for each model.
}

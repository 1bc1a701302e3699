\name{vc_command}
\alias{vc_command}
\title{Find the Command}
\description{
The analyses run the command that the option \code{varcomp.command} names, or else the environment variable \env{VARCOMP_COMMAND},
or else \command{varcomp} on the \env{PATH} or among the user's .NET tools.

They show its progress if the option \code{varcomp.progress} is true, as it is by default in an interactive session.
}
\usage{vc_command()}
\value{The command's path. It is an error if there is none.}
\examples{try(vc_command())}

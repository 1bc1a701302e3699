"""The command's errors and warnings."""

from ._result import Result


class Error(Exception):
    """An analysis failed. This class itself means a fault, or a server that cannot be reached."""

    #: What the analysis had found by then, if anything.
    result: Result | None = None


class InputError(Error, ValueError):
    """The data, the formula or an option is wrong."""


class NotEstimableError(Error):
    """The design cannot estimate the model. `result` describes the design."""


class AnalysisWarning(UserWarning):
    """A doubt about the data, the design or the result."""


class ConvergenceWarning(AnalysisWarning):
    """The estimates did not converge, and are not to be relied on."""

"""Linear mixed models and variance components for data frames.

    result = varcomp.fit(frame, "y ~ x + (1 | site)", means="x")
    result.components

Each function runs the `varcomp` command of its name, and each keyword is one of that command's flags.
"""

from ._analyses import FitResult, batch, check, compare, fit, gauge, growth, power, precision, predict, simulate
from ._errors import AnalysisWarning, ConvergenceWarning, Error, InputError, NotEstimableError
from ._flags import Option
from ._frames import Data
from ._result import Result

__all__ = [
    "AnalysisWarning", "ConvergenceWarning", "Data", "Error", "FitResult", "InputError", "NotEstimableError", "Option", "Result",
    "batch", "check", "compare", "fit", "gauge", "growth", "power", "precision", "predict", "simulate",
]

"""A function for each analysis. `varcomp ANALYSIS --help` lists the flags that its further keywords stand for."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ._errors import InputError
from ._flags import Option
from ._frames import Data
from ._result import Result
from ._run import run, scratch_folder


class FitResult(Result):
    """A result that can also predict."""

    _model: bytes | None = None

    def predict(self, data: Data, *, population: bool = False, server: str | None = None, **options: Option) -> Result:
        """Predicts new rows, with standard errors: see the table `predictions`."""
        return _predict(data, self, {"population": population, "server": server, **options})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model as `varcomp fit --save` does."""
        if self._model is None:
            raise InputError("This fit was run with save=False, so it holds no model.")
        Path(path).expanduser().write_bytes(self._model)


def fit(data: Data, formula: str, *, save: bool | str | os.PathLike[str] = True, server: str | None = None, **options: Option) -> FitResult:
    """Validates a design, estimates its variance components and tests its fixed effects.

    The result holds the model for `predict`, unless `save` is False. A path there also writes it.

        varcomp.fit(frame, "distance ~ age * Sex + (age | Subject)", df="kenward-roger", anova=3, means="Sex")
    """
    with scratch_folder() as scratch:
        model = None if save is False else scratch / "model" if save is True else Path(save).expanduser()
        result = run(FitResult, "fit", data, {"formula": formula, "save": model, "server": server, **options})
        result._model = model.read_bytes() if model else None
    return result


def check(data: Data, formula: str, *, variances: Iterable[float] | None = None, server: str | None = None, **options: Option) -> Result:
    """Says what a design can estimate, and with assumed variances how well. The table needs no response."""
    return run(Result, "check", data, {"formula": formula, "variances": variances, "server": server, **options})


def compare(data: Data, formulas: str | Sequence[str], *, server: str | None = None, **options: Option) -> Result:
    """Compares models of one response by likelihood ratios, AIC and BIC. One formula goes with a list in `residual` or `family`."""
    return run(Result, "compare", data, {"formula": formulas, "server": server, **options})


def batch(data: Data, formula: str, *, responses: str | Iterable[str] | None = None, by: str | Iterable[str] | None = None,
          server: str | None = None, **options: Option) -> Result:
    """Fits one model for each response, each group of rows, or both. The table `tidy` has every model's figures."""
    return run(Result, "batch", data, {"formula": formula, "responses": responses, "by": by, "server": server, **options})


def growth(data: Data, responses: Iterable[str], *, times: Iterable[float] | None = None, between: str | None = None,
           server: str | None = None, **options: Option) -> Result:
    """Fits and compares growth curves, from a table with one row a subject and one column a time."""
    return run(Result, "growth", data, {"responses": responses, "times": times, "between": between, "server": server, **options})


def power(data: Data, formula: str, *, variances: Iterable[float], test: str, coefficients: Mapping[str, float] | None = None,
          server: str | None = None, **options: Option) -> Result:
    """Computes the power of a test in a design, and with `target_power` the size of design that reaches it."""
    return run(Result, "power", data,
               {"formula": formula, "variances": variances, "test": test, "coefficients": coefficients, "server": server, **options})


def simulate(data: Data, formula: str, *, variances: Iterable[float], test: str | None = None,
             coefficients: Mapping[str, float] | None = None, server: str | None = None, **options: Option) -> Result:
    """Measures the size and power of tests, and the bias of estimates, by Monte Carlo."""
    return run(Result, "simulate", data,
               {"formula": formula, "variances": variances, "test": test, "coefficients": coefficients, "server": server, **options})


def precision(data: Data, response: str, *, nested: str | Iterable[str] | None = None, site: str | None = None,
              server: str | None = None, **options: Option) -> Result:
    """Estimates an assay's repeatability, and its precision within and between laboratories."""
    return run(Result, "precision", data, {"response": response, "nested": nested, "site": site, "server": server, **options})


def gauge(data: Data, response: str, *, part: str, operator: str, server: str | None = None, **options: Option) -> Result:
    """Judges a gauge by its repeatability and reproducibility."""
    return run(Result, "gauge", data, {"response": response, "part": part, "operator": operator, "server": server, **options})


def predict(data: Data, model: FitResult | str | os.PathLike[str] | None = None, *, population: bool = False,
            server: str | None = None, **options: Option) -> Result:
    """Predicts new rows, with standard errors, from a fit, a saved model, or with `job` and `server` a server's job."""
    return _predict(data, model, {"population": population, "server": server, **options})


def _predict(data: Data, model: FitResult | str | os.PathLike[str] | None, options: Mapping[str, Option]) -> Result:
    with scratch_folder() as scratch:
        if isinstance(model, FitResult):
            model.save(scratch / "model")
            model = scratch / "model"
        return run(Result, "predict", data, {"model": model, **options}, stacklevel=4)

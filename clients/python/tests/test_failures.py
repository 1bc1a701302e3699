"""Errors are exceptions and warnings are warnings."""

from pathlib import Path
from typing import Any

import pandas as pd
import pytest

import varcomp


@pytest.mark.parametrize(("formula", "options", "message"), [
    ("y ~ xx", {}, "There is no column 'xx' in data frame. Did you mean 'x'?"),
    ("y ~ x +* site", {}, r"(?s)\n.*y ~ x \+\* site\n +\^"),
    ("y ~ x", {"efects": True}, "Did you mean '--effects'"),
])
def test_bad_input_has_the_message_of_the_command(frame: pd.DataFrame, formula: str, options: dict[str, Any], message: str) -> None:
    with pytest.raises(varcomp.InputError, match=message):
        varcomp.fit(frame, formula, **options)


def test_a_path_goes_to_the_command_as_it_is() -> None:
    with pytest.raises(varcomp.InputError, match="--absent.csv"):
        varcomp.fit("--absent.csv", "y ~ x")
    with pytest.raises(TypeError, match="DataFrame or a path, not dict"):
        varcomp.fit({"y": [1]}, "y ~ 1")


def test_a_design_that_cannot_be_estimated_comes_with_its_error(frame: pd.DataFrame) -> None:
    with pytest.raises(varcomp.NotEstimableError) as raised:
        varcomp.fit(frame.assign(row=range(72)), "y ~ (1 | row)")
    assert raised.value.result
    assert str(raised.value) in [finding["message"] for finding in raised.value.result.details["design"]["findings"]]


@pytest.mark.filterwarnings("ignore::varcomp.AnalysisWarning")
def test_a_batch_without_a_fit_says_why(frame: pd.DataFrame) -> None:
    with pytest.raises(varcomp.InputError, match="No row of data frame is complete"):
        varcomp.batch(frame.assign(y=float("nan")), "~ x", responses="y")


def test_a_warning_points_at_the_call(frame: pd.DataFrame) -> None:
    with pytest.warns(varcomp.AnalysisWarning, match="'a'") as caught:
        varcomp.fit(frame.assign(f=["a", "A"] * 36), "y ~ f")
    assert [warning.filename for warning in caught] == [__file__]


def test_a_fit_that_does_not_converge_warns_and_is_returned(frame: pd.DataFrame) -> None:
    with pytest.warns(varcomp.AnalysisWarning) as caught:
        result = varcomp.fit(frame.assign(visit=[*"abcdefghijkl"] * 6).query("visit < 'e' and site < 3"), "y ~ 1",
                             residual="us(visit | site)")
    assert caught[-1].category is varcomp.ConvergenceWarning
    assert not result.details["fit"]["converged"]


def test_a_study_warns(frame: pd.DataFrame) -> None:
    with pytest.warns(varcomp.AnalysisWarning, match="--coefficients"):
        varcomp.power(frame, "y ~ x + (1 | site)", variances=[1, 1], test="x = 0")


def test_a_command_that_is_absent_or_dies_is_an_error(frame: pd.DataFrame, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("VARCOMP_COMMAND", str(tmp_path / "varcomp"))
    with pytest.raises(varcomp.Error, match="Cannot run"):
        varcomp.fit(frame, "y ~ x")
    (tmp_path / "varcomp").write_text("#!/bin/sh\necho last words >&2\nkill -9 $$\n")
    (tmp_path / "varcomp").chmod(0o755)
    with pytest.raises(varcomp.Error, match="code -9.\nlast words"):
        varcomp.fit(frame, "y ~ x")

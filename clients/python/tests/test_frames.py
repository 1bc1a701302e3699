"""What a frame holds reaches the model unchanged."""

import datetime
import decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import varcomp
from varcomp._frames import write_data

AWKWARD = ["z, last", 'say "no"', "NA", "`tick`", "=1+1", "two\nlines", "é = 水", "-", "--json"]


def means(data: pd.DataFrame, **options: Any) -> list[tuple[str, float]]:
    table = varcomp.fit(data, "y ~ f", means="f", contrasts="none", **options).means
    return list(zip(table["Level"], table["Mean"]))


def group_means(data: pd.DataFrame, labels: list[Any]) -> list[tuple[str, Any]]:
    return [(str(label), pytest.approx(data["y"][data["f"] == label].mean())) for label in labels]


@pytest.mark.parametrize("labels", [AWKWARD, ["10", "9", "007", "1.10", "1.1", "1,5"], ["1.10", "1.2", "1.1"], [30, 10, 20]])
def test_categories_keep_their_labels_and_order(frame: pd.DataFrame, labels: list[Any]) -> None:
    frame["f"] = pd.Categorical([labels[row % len(labels)] for row in range(72)], categories=["unused", *labels])
    assert means(frame) == group_means(frame, labels)


@pytest.mark.parametrize("dtype", [object, "string"])
def test_text_that_looks_like_numbers_is_a_factor(frame: pd.DataFrame, dtype: Any) -> None:
    frame["f"] = pd.Series(["10", "1.10", "9", "1.1"] * 18, dtype=dtype)
    assert means(frame) == group_means(frame, ["1.1", "1.10", "9", "10"])


def test_keywords_outrank_categories_and_take_any_label(frame: pd.DataFrame) -> None:
    frame["f"] = pd.Categorical(AWKWARD * 8)
    assert means(frame, levels={"f": AWKWARD}, reference={"f": "é = 水"}, at={"f": AWKWARD[:4]}) == group_means(frame, AWKWARD[:4])


def test_new_rows_find_their_levels(frame: pd.DataFrame) -> None:
    frame["f"] = pd.Categorical(["1.10", "1.1"] * 36)
    frame["site"] = frame["site"].astype("category")
    fit = varcomp.fit(frame, "y ~ f + (1 | site)")
    predicted = fit.predict(pd.DataFrame({"f": ["1.10"], "site": pd.Categorical([99])})).predictions
    assert predicted["Value"].tolist() == pytest.approx([frame["y"][::2].mean()])
    assert predicted["Flag"].tolist() == ["new level"]


def test_categories_decide_a_binomial_event(frame: pd.DataFrame) -> None:
    frame["y"] = pd.Categorical(["alive", "dead", "dead"] * 24, categories=["dead", "alive"])
    assert varcomp.fit(frame, "y ~ 1", family="binomial").coefficients["Estimate"][0] == pytest.approx(np.log(1 / 2))


def test_a_study_takes_intervals_as_levels_and_adds_to_a_categorical_grouping(frame: pd.DataFrame) -> None:
    frame = frame.assign(f=pd.cut([1, 6] * 36, [0, 5, 10]), site=frame["site"].astype("category"), **{"a b": frame["site"] > 2})
    result = varcomp.power(frame, "y ~ f + `a b` + (1 | site)", variances=[1, 1], coefficients={"f(5, 10]": 0.4, "`a b`TRUE": 1},
                           test="`f(5, 10]` = 0", target_power=0.8, vary_levels="site")
    assert result.details["power"][0]["noncentrality"] == pytest.approx(0.4**2 / (2 / 36))
    assert result.sample_size["Levels of site"][0] > 6


def test_columns_that_the_model_does_not_use_do_not_matter(frame: pd.DataFrame) -> None:
    frame = frame.assign(Y=pd.Categorical(["a", "A", None] * 24), lists=[[1, 2]] * 72, nothing=None)
    assert varcomp.fit(frame, "y ~ x").details["design"]["observations"] == 72


def test_floats_keep_every_digit(tmp_path: Path) -> None:
    values = [0.1 + 0.2, 5e-324, 1.7976931348623157e308, 1e16, -0.0, *np.random.default_rng(1).lognormal(0, 50, 500)]
    write_data(pd.DataFrame({"plain": values, "nullable": pd.array(values, dtype="Float64")}), tmp_path / "data", tmp_path / "categories")
    rows = [line.replace('"', "").split(",") for line in (tmp_path / "data").read_text().splitlines()[1:]]
    assert [[float(cell) for cell in row] for row in rows] == [[value, value] for value in values]


@pytest.mark.parametrize(("values", "cells"), [
    (pd.array([True, None, False], dtype="boolean"), ["TRUE", "", "FALSE"]),
    (pd.array([2**62 + 1, None], dtype="Int64"), ["4611686018427387905", ""]),
    (np.array([0.1, np.nan], dtype=np.float32), ["0.1", ""]),
    ([np.inf, -np.inf, 7.0], ["Inf", "-Inf", "7"]),
    ([1, True, decimal.Decimal("2.50"), None, pd.NA, datetime.date(2024, 3, 1)], ["1", "TRUE", "2.50", "", "", "2024-03-01"]),
    ([pd.Timestamp("2024-03-10"), pd.NaT, pd.Timestamp("2024-03-01 09:30:00.25")], ["2024-03-10", "", "2024-03-01 09:30:00.25"]),
    ([pd.Timestamp("2024-03-01 09:30+02:00")], ["2024-03-01 07:30:00"]),
    (pd.to_timedelta([1.5, None], unit="s"), ["1.5", ""]),
    (pd.Categorical([2.0, None, 0.5]), ["2", "", "0.5"]),
])
def test_each_type_has_the_spelling_of_the_reader(tmp_path: Path, values: Any, cells: list[str]) -> None:
    write_data(pd.DataFrame({"a": values}), tmp_path / "data", tmp_path / "categories")
    assert [line.split(",")[-1].strip('"') for line in (tmp_path / "data").read_text().splitlines()[1:]] == cells


def test_odd_names_dates_booleans_and_a_named_index_give_least_squares(frame: pd.DataFrame) -> None:
    days = np.arange(72) / 4
    data = pd.DataFrame({'mass, "g"': frame["y"], 2024: frame["x"], "dosé": frame["site"] > 2})
    data.index = pd.Index(pd.Timestamp("2024-03-01") + pd.to_timedelta(days, unit="D"), name="when")
    result = varcomp.fit(data, '`mass, "g"` ~ `2024` + dosé + days(when)')
    expected = np.linalg.lstsq(np.column_stack([np.ones(72), frame["x"], frame["site"] > 2, days]), frame["y"], rcond=None)[0]
    assert result.coefficients["Estimate"].tolist() == pytest.approx(expected, rel=1e-10)


@pytest.mark.filterwarnings("ignore::varcomp.AnalysisWarning")
def test_fitted_values_have_the_index_of_their_rows(frame: pd.DataFrame) -> None:
    frame.iloc[3] = np.nan
    frame.loc[10, "y"] = -999
    frame.index = pd.MultiIndex.from_product([list("hgfedcba"), range(9)])
    fitted = varcomp.fit(frame, "y ~ x + (1 | site)", fitted=True, missing=-999).fitted
    kept = frame.query("y > -999")
    pd.testing.assert_series_equal(fitted["Value"] + fitted["Residual"], kept["y"], check_names=False)

"""Each function gives what the command gives for the file."""

import html
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import varcomp
from conftest import EXAMPLES, SLEEP, Command, example

pytestmark = pytest.mark.filterwarnings("ignore::varcomp.AnalysisWarning")

TIMES = ["distance8", "distance10", "distance12", "distance14"]
SIMPLE = "Reaction ~ Days + (1 | Subject)"
STUDY = {"formula": SIMPLE, "variances": [1000, 900], "test": "Days = 0", "coefficients": {"Days": 2}}
STUDY_FLAGS = ["--formula", SIMPLE, "--variances", "1000,900", "--test", "Days = 0", "--coefficients", "Days=2"]


@pytest.fixture(scope="module")
def sleep() -> varcomp.FitResult:
    return varcomp.fit(example("sleepstudy"), SLEEP, effects=True)


def test_a_fit_has_the_published_estimates(sleep: varcomp.FitResult) -> None:
    # Bates and others (2015).
    assert sleep.components["SD"][:3].round(2).tolist() == [24.74, 5.92, 25.59]
    assert sleep.coefficients.set_index("Name")["Estimate"].round(3).to_dict() == {"(Intercept)": 251.405, "Days": 10.467}
    assert sleep.components["Variance"][:3].tolist() == [one["variance"] for one in sleep.details["fit"]["components"]]
    assert sleep.effects["Level"][0] == "308"


def test_a_result_prints_shows_its_report_and_survives_pickling(sleep: varcomp.FitResult) -> None:
    result = pickle.loads(pickle.dumps(sleep))
    assert repr(result).startswith(f"Linear mixed model by REML: {SLEEP}\n")
    assert "Normal quantile" in result.html and html.escape(result.html) in result._repr_html_()
    assert "components" in dir(result)
    with pytest.raises(AttributeError, match="no table 'means'. Its tables are: components"):
        result.means


@pytest.mark.parametrize(("analysis", "data", "options", "flags", "part", "table"), [
    ("fit", "orthodont",
     {"formula": "distance ~ age * Sex + (1 | Subject)", "df": "kenward-roger", "means": ["Sex | age"], "at": {"age": [8, 14.5]},
      "reference": {"Sex": "Male"}, "derive": {"icc": "Subject / Total"}, "test_components": True, "fitted": False, "level": None},
     ["--formula", "distance ~ age * Sex + (1 | Subject)", "--df", "kenward-roger", "--means", "Sex | age", "--at", "age=8,14.5",
      "--reference", "Sex=Male", "--derive", "icc = Subject / Total", "--test-components"], "inference", "component_tests"),
    ("check", "pastes", {"formula": "strength ~ (1 | batch / cask)", "variances": np.array([2, 8, 0.7])},
     ["--formula", "strength ~ (1 | batch / cask)", "--variances", "2,8,0.7"], "design", "design"),
    ("compare", "sleepstudy", {"formulas": [SIMPLE, SLEEP]}, ["--formula", SIMPLE, "--formula", SLEEP], "comparison", "comparison"),
    ("growth", "dental", {"responses": TIMES, "times": range(8, 15, 2), "between": "0 + Sex", "left": [-1, 1], "right": [[0], [1]]},
     ["--responses", ",".join(TIMES), "--times", "8,10,12,14", "--between", "0 + Sex", "--left", "-1,1", "--right", "0;1"],
     "growth", "growth_components"),
    ("power", "sleepstudy", STUDY, STUDY_FLAGS, "power", "power"),
    ("simulate", "sleepstudy", {**STUDY, "replicates": 20, "seed": 2**63}, [*STUDY_FLAGS, "--replicates", "20", "--seed", str(2**63)],
     "simulation", "simulated_tests"),
    ("precision", "assay",
     {"response": "result", "nested": ["day", "run"], "site": "site", "by": "sample", "claim": {"repeatability": "3%"}},
     ["--response", "result", "--nested", "day,run", "--site", "site", "--by", "sample", "--claim", "repeatability=3%"],
     "precision", "precision"),
    ("gauge", "shafts", {"response": "size", "part": "part", "operator": "operator", "tolerance": 8},
     ["--response", "size", "--part", "part", "--operator", "operator", "--tolerance", "8"], "gauge", "gauge_anova"),
])
def test_a_frame_gives_the_figures_of_its_file(
        command: Command, analysis: str, data: str, options: dict[str, Any], flags: list[str], part: str, table: str) -> None:
    result = getattr(varcomp, analysis)(example(data), **options)
    assert result.details[part] == command(analysis, f"{data}.csv", *flags)[part]
    assert len(result.tables[table]) > 0


def test_a_batch_has_a_tidy_table_and_warns_of_the_models_that_fail() -> None:
    data = example("dental").assign(distance99=np.nan).rename(columns={"distance8": "=distance, 8"})
    with pytest.warns(varcomp.AnalysisWarning, match="2 of 3 models fitted"):
        result = varcomp.batch(data, "~ Sex", responses=["=distance, 8", "distance14", "distance99"])
    effects = result.tidy.query("term == 'SexMale'").set_index("response")["estimate"]
    means = data.groupby("Sex")[["=distance, 8", "distance14"]].mean()
    assert effects.to_dict() == pytest.approx((means.loc["Male"] - means.loc["Female"]).to_dict())
    assert len(result.details) == 3


def test_a_folder_or_a_pattern_is_one_table(sleep: varcomp.FitResult, tmp_path: Path) -> None:
    for day, rows in example("sleepstudy").groupby("Days"):
        (tmp_path / f"Days={day}").mkdir()
        rows.drop(columns="Days").to_csv(tmp_path / f"Days={day}" / "part.csv", index=False)
    for data in tmp_path, f"{tmp_path}/*/part.csv":
        assert varcomp.fit(data, SLEEP).details["fit"]["criterion"] == pytest.approx(sleep.details["fit"]["criterion"])


def test_growth_takes_matrices() -> None:
    data, within = example("dental"), [[1, 1, 1, 1], [8, 10, 12, 14]]
    named = varcomp.growth(data, TIMES, times=within[1], covariance="compound").growth_components
    given = varcomp.growth(data, TIMES, within=within, basis={"own": np.eye(4), "shared, too": np.ones((4, 4))}).growth_components
    assert given["Name"].tolist() == ["own", "shared, too"]
    assert given["Estimate"].tolist() == pytest.approx(named["Estimate"].tolist())


def test_a_fit_predicts_as_does_its_saved_model(sleep: varcomp.FitResult, tmp_path: Path) -> None:
    new = pd.DataFrame({"Days": [0, np.nan, 2]}, index=["a", "b", "c"])
    sleep.save(tmp_path / "sleep.model")
    for result in sleep.predict(new, population=True), varcomp.predict(new, tmp_path / "sleep.model", population=True):
        assert result.predictions["Value"].round(2).to_dict() == {"a": 251.41, "c": 272.34}


def test_a_pedigree_may_be_a_frame_whose_ids_have_become_floats(command: Command) -> None:
    formula = "y ~ x + related(1 | animal, A)"
    data, pedigree = example("flock"), example("flock-pedigree")
    ids = {label: number for number, label in enumerate(pedigree.iloc[:, 0], 1)}
    pedigree = pedigree.apply(lambda column: column.map(ids)).set_index(pedigree.columns[0])
    assert pedigree.dtypes.tolist() == [float, float]
    result = varcomp.fit(data.assign(animal=data["animal"].map(ids)), formula, pedigree={"A": pedigree})
    expected = command("fit", "flock.csv", "--formula", formula, "--pedigree", "A=flock-pedigree.csv")
    assert result.details["fit"]["criterion"] == pytest.approx(expected["fit"]["criterion"], abs=1e-6)


def test_a_matrix_may_be_square_triplets_or_a_path() -> None:
    square = pd.read_csv(EXAMPLES / "lines-matrix.csv", index_col=0).rename_axis(None)
    triplets = square.where(np.tri(len(square), dtype=bool)).stack().dropna().rename_axis(["a", "b"]).to_frame("value")
    criteria = [varcomp.fit(EXAMPLES / "lines.csv", "y ~ related(1 | line, K)", matrix={"K": matrix}).details["fit"]["criterion"]
                for matrix in (EXAMPLES / "lines-matrix.csv", square.iloc[::-1], triplets)]
    assert criteria[1:] == pytest.approx(criteria[:1] * 2, abs=1e-6)

"""One analysis: data and options in, a result, warnings or an exception out."""

import contextlib
import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TypeVar

import pandas as pd

from ._command import Outcome, execute
from ._errors import AnalysisWarning, ConvergenceWarning, Error, InputError, NotEstimableError
from ._flags import Option, flags, items
from ._frames import Data, location, write_data
from ._result import Result

_DONE, _BAD_INPUT, _NOT_ESTIMABLE, _NOT_CONVERGED = 0, 2, 3, 4
_FRAME_FORMAT: dict[str, Option] = {"separator": ",", "decimal": ".", "encoding": "utf-8", "skip": 0}

R = TypeVar("R", bound=Result)


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="varcomp-") as folder:
        yield Path(folder)


def run(kind: type[R], analysis: str, data: Data, options: Mapping[str, Option], stacklevel: int = 3) -> R:
    """`stacklevel` counts from here to the user's call, at which warnings point."""
    with scratch_folder() as scratch:
        index = None
        if isinstance(data, pd.DataFrame):
            source = str(scratch / "data frame")
            write_data(data, Path(source), scratch / "categories.json")

            # A frame says itself what is missing, so "NA" in it is a label.
            missing = ["", *(items(options["missing"]) if options.get("missing") is not None else [])]
            options = {**options, **_FRAME_FORMAT, "missing": missing, "categories": scratch / "categories.json"}

            # These two make a table with other rows.
            index = data.index if options.get("stack") is None and options.get("where") is None else None
        else:
            source = location(data, "data")
            source = os.path.join(".", source) if source.startswith("-") else source
        outcome = execute([analysis, source, "--tethered", "--bundle", str(scratch), *flags(options, scratch)], scratch)
        result = kind(outcome.text, scratch, index) if (scratch / "tables.json").exists() else None

    failed = outcome.code not in (_DONE, _NOT_CONVERGED)
    notes = [line.removeprefix("warning: ") for line in outcome.remarks if line.startswith("warning: ")]
    for note in dict.fromkeys(notes):
        warnings.warn(note, AnalysisWarning, stacklevel=stacklevel)
    if failed or result is None:
        error = {_BAD_INPUT: InputError, _NOT_ESTIMABLE: NotEstimableError}.get(outcome.code, Error)(_reason(outcome))
        error.result = result
        raise error
    if outcome.code == _NOT_CONVERGED:
        warnings.warn("The estimates did not converge. Do not rely on them.", ConvergenceWarning, stacklevel=stacklevel)
    return result


def _reason(outcome: Outcome) -> str:
    """An error's message may go on over several lines. A batch in which every model failed has the reasons in its text."""
    lines: list[str] = []
    for line in outcome.remarks:
        if line.startswith("error: ") or (lines and not line.startswith(("warning: ", "info: "))):
            lines.append(line.removeprefix("error: "))
    return "\n".join(lines) or outcome.text.strip() or "\n".join([f"varcomp ended with code {outcome.code}.", *outcome.remarks])

"""What an analysis gives."""

import html
import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


class Result:
    """One run of an analysis. It prints as text, shows its report in a notebook, and has its tables as attributes."""

    def __init__(self, text: str, bundle: Path, index: pd.Index | None) -> None:
        #: What the command prints.
        self.text = text
        #: The report, as one page.
        self.html = (bundle / "report.html").read_bytes().decode()
        #: The tables by name, in the report's order.
        self.tables: dict[str, pd.DataFrame] = {
            table["name"].replace("-", "_"): _frame(table, index) for table in json.loads((bundle / "tables.json").read_bytes())
        }
        self._json = (bundle / "result.json").read_bytes()

    @cached_property
    def details(self) -> Any:
        """Everything that `--json` prints: a dictionary, or for a batch a list with one for each model."""
        lines = [json.loads(line) for line in self._json.splitlines()]
        return lines if "tidy" in self.tables else lines[0]

    def __getattr__(self, name: str) -> pd.DataFrame:
        # While a result is being unpickled it has no tables yet.
        tables = self.__dict__.get("tables", {})
        if name not in tables:
            raise AttributeError(f"This result has no table '{name}'. Its tables are: {', '.join(tables)}.")
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return self.text.rstrip("\n")

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and the notebook's apart.
        return (f'<iframe title="varcomp report" sandbox="" style="width: 100%; height: 720px; border: 0" '
                f'srcdoc="{html.escape(self.html)}"></iframe>')


def _frame(table: dict[str, Any], index: pd.Index | None) -> pd.DataFrame:
    types = {"text": object, "integer": np.int64, "number": np.float64}
    frame = pd.DataFrame({j: np.array(column["values"], dtype=types[column["type"]]) for j, column in enumerate(table["columns"])})

    # Names that come from the data may repeat.
    frame.columns = [column["name"] for column in table["columns"]]
    frame.attrs["title"] = table["title"]
    if index is not None and table["name"] in ("fitted", "predictions"):
        frame.index = index.take(frame["Row"].to_numpy() - 1)
    return frame

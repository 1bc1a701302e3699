"""Data frames as the files that the command reads."""

import datetime
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._errors import InputError

#: A frame, or where the command finds a table: a file, a folder, a pattern or an s3:// address.
Data: TypeAlias = pd.DataFrame | str | os.PathLike[str]

_CELLS_AT_ONCE = 1_000_000


def location(path: Any, what: str) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{what} must be a pandas DataFrame or a path, not {type(path).__name__}.")
    return os.path.expanduser(path)


def spell(value: Any) -> str:
    """A value as the command spells it when it is stored in Parquet; empty if it is missing."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return spell(pd.Timedelta(value) / pd.Timedelta(seconds=1))
    if isinstance(value, float | np.floating):
        # One missing value turns a column of ids into floats, and 7.0 must still be the id 7.
        return str(value).removesuffix(".0").replace("inf", "Inf")
    if isinstance(value, datetime.datetime | np.datetime64):
        instant = pd.Timestamp(value)
        text: str = (instant.tz_convert(None) if instant.tzinfo else instant).isoformat(" ")
        return text.rstrip("0") if "." in text else text.removesuffix(" 00:00:00")
    return str(value)


def write_data(frame: pd.DataFrame, path: Path, categories: Path) -> None:
    """Writes a table and, for --categories, what its text cannot say."""
    columns = _columns(frame)

    # The reader passes over a row of empty cells. Where there may be one, an unnamed column keeps every row in its place.
    is_dense = any(pd.api.types.is_numeric_dtype(column) and not column.hasnans for _, column in columns)
    _write(path, columns if is_dense else [("", pd.Series(np.arange(1, len(frame) + 1))), *columns])
    categories.write_text(json.dumps([_describe(name, column) for name, column in columns]), encoding="utf-8")


def write_relationships(frame: pd.DataFrame, path: Path, is_matrix: bool) -> None:
    """A square matrix has its labels in its index and columns; a pedigree or triplets are ordinary tables."""
    if is_matrix and sorted(map(spell, frame.index)) == sorted(map(spell, frame.columns)):
        _write(path, [("(label)", pd.Series(frame.index)), *_columns(frame.reset_index(drop=True))])
    else:
        _write(path, _columns(frame))


def _columns(frame: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    """The named levels of the index, then the columns."""
    if isinstance(frame.columns, pd.MultiIndex):
        raise InputError("The data frame has several levels of column names. Give each column one name.")
    columns = [(spell(name), column) for name, column in frame.items()]
    taken = {name for name, _ in columns}
    levels = [(spell(name), pd.Series(frame.index.get_level_values(level))) for level, name in enumerate(frame.index.names)
              if name is not None and spell(name) not in taken]
    return levels + columns


def _describe(name: str, column: pd.Series) -> dict[str, Any]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return {"name": name, "labels": [spell(label) for label in column.cat.categories.array], "ordered": True}
    if pd.api.types.infer_dtype(column.dropna()) == "string":
        return {"name": name, "labels": list(column.dropna().unique())}
    return {"name": name}


def _write(path: Path, columns: list[tuple[str, pd.Series]]) -> None:
    step = max(1, _CELLS_AT_ONCE // max(1, len(columns)))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_quote(name) for name, _ in columns) + "\n")
        for start in range(0, len(columns[0][1]) if columns else 0, step):
            cells = [_cells(column.iloc[start:start + step]) for _, column in columns]
            file.writelines(",".join(row) + "\n" for row in zip(*cells))


def _cells(column: pd.Series) -> Iterable[str]:
    if column.dtype == np.float64 and not np.isinf(column.to_numpy()).any():
        return [repr(value).removesuffix(".0") if value == value else "" for value in column.tolist()]
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu":
        return map(str, column.tolist())

    # Mixed objects may be unhashable, or equal like 1 and True.
    if column.dtype == object and pd.api.types.infer_dtype(column) != "string":
        return [_quote(spell(value)) for value in column]
    codes, values = pd.factorize(column.array)
    texts = [*(_quote(spell(values[i])) for i in range(len(values))), ""]
    return [texts[code] for code in codes.tolist()]


def _quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if text else ""

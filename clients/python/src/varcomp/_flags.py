"""Keywords as the command's flags."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._errors import InputError
from ._frames import location, spell, write_relationships

#: The value of a flag. True is a switch, None and False leave the flag out, and a list or a mapping repeats it.
Option: TypeAlias = None | bool | float | np.generic | str | os.PathLike[str] | Iterable[Any]

# Flags whose values the command splits at commas, and those of the form NAME=A,B.
_LISTS = {"by", "claim", "factor", "fill_down", "missing", "nested", "responses", "stack"}
_NAMED_LISTS = {"at", "levels", "reference"}
_PATHS = {"model", "report", "save", "tables", "tidy"}


def flags(options: Mapping[str, Option], scratch: Path) -> Iterator[str]:
    """`scratch` is a folder for the frames and matrices among the values."""
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is None or isinstance(value, bool | np.bool_):
            yield from [flag] if value else []
        else:
            for text in _values(name, value, scratch):
                yield from (flag, text)


def items(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _values(name: str, value: Any, scratch: Path) -> list[str]:
    if name in _PATHS:
        return [os.path.expanduser(value)]
    if name in ("left", "right", "trace") and not isinstance(value, str):
        # Like the command, take a flat list for one row.
        return [";".join(_rows(name, value))]
    if name in ("within", "row_covariance"):
        return [_matrix_file(name, value, scratch / f"{name}.csv")]
    if name == "basis":
        return [_entry(path) for path in _basis_files(value, scratch)]
    if name in ("pedigree", "matrix"):
        if not isinstance(value, Mapping):
            raise TypeError(f'{name} must map each name in the formula to a frame or a path, as in {name}={{"A": frame}}.')
        return [f"{key}={_relationship_file(name, table, scratch / f'{name} {n}')}" for n, (key, table) in enumerate(value.items(), 1)]
    if isinstance(value, Mapping) or (name == "coefficients" and isinstance(value, pd.Series)):
        return [_pair(name, spell(key), entry) for key, entry in value.items()]
    return [_entry(item) if name in _LISTS else spell(item) for item in items(value)]


def _pair(name: str, key: str, value: Any) -> str:
    if name in _NAMED_LISTS:
        return f"{_entry(key)}={','.join(map(_entry, items(value)))}"
    if name in _LISTS:
        return _entry(f"{key}={spell(value)}")
    return f"{_entry(key) if name == 'coefficients' else key}={spell(value)}"


def _entry(value: Any) -> str:
    return "`" + spell(value).strip().replace("`", "``") + "`"


def _rows(name: str, matrix: Any) -> list[str]:
    try:
        return [",".join(map(spell, row)) for row in np.atleast_2d(np.asarray(matrix, dtype=np.float64))]
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a matrix of numbers: {error}") from None


def _matrix_file(name: str, matrix: Any, path: Path) -> str:
    if isinstance(matrix, str | os.PathLike):
        return location(matrix, name)
    path.write_text("".join(f"{row}\n" for row in _rows(name, matrix)), encoding="utf-8")
    return str(path)


def _basis_files(basis: Any, scratch: Path) -> Iterator[str]:
    """The command names each component after its file."""
    named = basis.items() if isinstance(basis, Mapping) else ((f"basis{n}", matrix) for n, matrix in enumerate(items(basis), 1))
    (scratch / "basis").mkdir()
    for key, matrix in named:
        if Path(file := f"{key}.csv").name != file:
            raise InputError(f"The name '{key}' in basis must be fit for a file.")
        yield _matrix_file("basis", matrix, scratch / "basis" / file)


def _relationship_file(name: str, table: Any, path: Path) -> str:
    if not isinstance(table, pd.DataFrame):
        return location(table, name)
    write_relationships(table, path, is_matrix=name == "matrix")
    return str(path)

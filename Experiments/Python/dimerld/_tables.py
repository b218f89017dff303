"""Reads the tables of a sweep's folder."""

from __future__ import annotations

import os
from collections import defaultdict
from pathlib import Path

import pandas as pd

# Left to guess, pandas takes an empty note for a number, and an exact error of 0 for an integer.
_TEXTS = "model parameters method status note branch given step of term kind".split()
_TYPES = {
    **dict.fromkeys(_TEXTS, "str"),
    **dict.fromkeys(["L", "round", "transition", "x", "y", "z", "dx", "dy", "dz", "state"], "int64"),
    "set_size": "Int64",
    "kept": "bool",
}

# The apostrophe that keeps a spreadsheet from running text as a formula.
_GUARD = r"^'(?='*[=+\-@\t\r])"


def load(folder: str | os.PathLike[str], table: str = "results") -> pd.DataFrame:
    """A table of a folder: results, errors, history, branches, profiles, correlations, structure or transitions."""
    path = Path(folder, f"{table}.csv")

    # In these, a column x or step is an observable of the user's.
    types = _TYPES
    if table in ("results", "branches"):
        types = {name: _TYPES[name] for name in (*_TEXTS[:7], "L", "set_size")}

    names = pd.read_csv(path, nrows=0).columns
    frame = pd.read_csv(
        path,
        dtype=defaultdict(lambda: "float64", types),
        keep_default_na=False,
        na_values={name: ["", "NaN"] for name in names if types.get(name) != "str"},
        float_precision="round_trip",
    )
    for name in names:
        if types.get(name) == "str":
            frame[name] = frame[name].str.replace(_GUARD, "", regex=True)

    frame.columns = names.str.replace(_GUARD, "", regex=True)
    return frame

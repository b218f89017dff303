"""Runs the command dimerld, or a script with the same flags."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from ._tables import load

_BAD_INPUT = 2
_STOPPED = 130


class InputError(ValueError):
    """DimerLd refused its input, and wrote no result."""


class RunError(RuntimeError):
    """DimerLd could not be started, or could not finish. Finished points are kept."""


def sweep(
    out: str | os.PathLike[str],
    *,
    script: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **flags: object,
) -> pd.DataFrame:
    """Computes what the folder `out` still lacks, and returns all its points. Trust only those whose status is ok.

    Each further keyword is a flag of the command: `sizes=[8, 12]`, `s=numpy.linspace(-1, 1, 21)`, `gap=True`,
    `param={"c": [0.2, 0.5]}`, `time=[1, math.inf]`. `script` names an F# script that ends in `Script.main`, to run
    in place of the command. Ctrl-C stops the run in good order, and the same call goes on from there.
    """
    program = [_find("dimerld")] if script is None else [_find("dotnet"), "fsi", os.fspath(script), "--"]
    status, has_tables, errors = _run([*program, f"--out={os.fspath(out)}", *_words(flags)], progress)
    if status == _STOPPED:
        raise KeyboardInterrupt(errors)
    if status == _BAD_INPUT:
        raise InputError(errors.splitlines()[-1])
    if not has_tables:
        raise RunError(errors or f"{program[0]} ended with status {status}, and wrote no table in {out}.")

    if errors:
        warnings.warn(errors, stacklevel=2)
    if status != 0:
        warnings.warn("Not every point is ok: see the columns status and note.", stacklevel=2)
    return load(out)


def version() -> str:
    """The version and the commit of the command."""
    return subprocess.run([_find("dimerld"), "--version"], check=True, capture_output=True, text=True).stdout.strip()


def _find(program: str) -> str:
    # A notebook's server often lacks the folder of .NET's tools in its PATH.
    found = shutil.which(program) or shutil.which(program, path=Path.home() / ".dotnet" / "tools")
    if found is None:
        raise RunError(f"There is no command {program} on the PATH. See docs/sweeps.md for how to install it.")
    return found


def _text(value: object) -> str:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, str) or not isinstance(value, Iterable):
        return str(value)
    return ",".join(map(str, value))


def _words(flags: Mapping[str, object]) -> Iterator[str]:
    for name, value in flags.items():
        if value is True:
            yield f"--{name}"
        elif isinstance(value, Mapping):
            yield from (f"--{name}={key}={_text(each)}" for key, each in value.items())
        elif value is not False and value is not None:
            yield f"--{name}={_text(value)}"


def _run(command: list[str], progress: bool) -> tuple[int, bool, str]:
    """The exit status, whether the tables were written, and the standard error."""
    has_tables = False
    with tempfile.TemporaryFile("w+", encoding="utf-8") as errors:
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors, encoding="utf-8"
        ) as child:
            try:
                for line in child.stdout or ():
                    has_tables = has_tables or line.startswith("Wrote results.csv")
                    if progress:
                        print(line, end="", flush=True)
            except BaseException:
                # A notebook may interrupt Python alone.
                child.terminate()
                child.communicate()
                raise

        errors.seek(0)
        return child.returncode, has_tables, errors.read().strip()

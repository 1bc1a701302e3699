"""Runs the command."""

import contextlib
import logging
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import varcomp_engine

from ._errors import Error

# The command itself gives a server 60 seconds to cancel a job.
_PATIENCE = 75

_log = logging.getLogger("varcomp")


class Outcome(NamedTuple):
    code: int
    text: str
    #: The lines of standard error.
    remarks: list[str]


def execute(arguments: list[str], scratch: Path) -> Outcome:
    """Whatever interrupts the wait cancels the analysis. The arguments must include --tethered."""
    command = os.environ.get("VARCOMP_COMMAND") or varcomp_engine.COMMAND

    # Ctrl-C must reach the command through us alone, for a second one would end it before its job is cancelled.
    group = 0
    if sys.platform == "win32":
        group = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    with (scratch / "output").open("wb") as output:
        try:
            process = subprocess.Popen([command, *arguments], stdin=subprocess.PIPE, stdout=output, stderr=subprocess.PIPE,
                                       start_new_session=True, creationflags=group)
        except OSError as error:
            raise Error(f"Cannot run {command}: {error.strerror}. VARCOMP_COMMAND may name another varcomp command.") from error
    remarks = []
    with process:
        try:
            for line in process.stderr or ():
                remarks.append(line.decode(errors="replace").rstrip("\r\n"))
                _log.info("%s", remarks[-1])
            process.wait()
        except BaseException:
            _cancel(process)
            raise
    return Outcome(process.returncode, (scratch / "output").read_bytes().decode(errors="replace"), remarks)


def _cancel(process: "subprocess.Popen[bytes]") -> None:
    try:
        with contextlib.suppress(subprocess.TimeoutExpired):
            for line in process.communicate(b"\n", timeout=_PATIENCE)[1].decode(errors="replace").splitlines():
                # Such as a server that could not be told.
                _log.log(logging.WARNING if line.startswith("error: ") else logging.INFO, "%s", line)
    finally:
        process.kill()

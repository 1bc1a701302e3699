"""The same calls on a server, and interrupts."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import pytest

import varcomp
from conftest import EXAMPLES, SLEEP, Command, example

ENDLESS = f"""
import logging, signal, sys, varcomp
signal.signal(signal.SIGINT, signal.default_int_handler)
logging.basicConfig(stream=sys.stdout, level=logging.INFO)
try:
    varcomp.simulate({str(EXAMPLES / "sleepstudy.csv")!r}, {SLEEP!r}, variances=[600, 35, 650], intervals="profile",
                     replicates=1_000_000, server=sys.argv[1] or None)
except KeyboardInterrupt:
    sys.exit(42)
"""


def wait_for(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def start_endless(server: str, scratch: Path) -> "subprocess.Popen[bytes]":
    return subprocess.Popen([sys.executable, "-u", "-c", ENDLESS, server], stdout=subprocess.PIPE, start_new_session=True,
                            env={**os.environ, "TMPDIR": str(scratch)})


def test_a_server_gives_the_same_tables_report_and_predictions(server: str) -> None:
    data = example("orthodont").astype({"Sex": pd.CategoricalDtype(["Male", "Female"])})
    here, there = (varcomp.fit(data, "distance ~ age + Sex + (1 | Subject)", server=where) for where in (None, server))
    assert there.coefficients["Name"][2] == "SexFemale"
    assert (there.text, there.html) == (here.text, here.html)
    pd.testing.assert_frame_equal(there.predict(data, server=server).predictions, here.predict(data).predictions)
    batches = [varcomp.batch(data, "distance ~ age + (1 | Subject)", by="Sex", server=where).tidy for where in (None, server)]
    pd.testing.assert_frame_equal(*batches)
    with pytest.raises(varcomp.InputError, match="There is no column 'height' in data frame"):
        varcomp.fit(data, "height ~ age", server=server)


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 42), (signal.SIGKILL, -9)])
def test_an_interrupt_or_a_death_cancels_the_job(server: str, command: Command, tmp_path: Path, sent: int, code: int) -> None:
    def states() -> list[str]:
        return [job["state"] for job in command("jobs", "list", "--server", server)]

    before = states().count("JOB_STATE_CANCELLED")
    with start_endless(server, tmp_path) as python:
        try:
            wait_for(lambda: "JOB_STATE_RUNNING" in states())
            os.killpg(python.pid, sent)
            assert python.wait(120) == code
        finally:
            python.kill()
    wait_for(lambda: states().count("JOB_STATE_CANCELLED") == before + 1)


def test_an_interrupt_ends_the_engine_and_leaves_no_files(tmp_path: Path) -> None:
    with start_endless("", tmp_path) as python:
        try:
            assert python.stdout and b"replicates" in python.stdout.readline()
            engines = subprocess.run(["pgrep", "-P", str(python.pid)], check=True, capture_output=True).stdout.split()
            os.kill(python.pid, signal.SIGINT)
            assert python.wait(60) == 42
        finally:
            python.kill()
    with pytest.raises(ProcessLookupError):
        os.kill(int(engines[0]), 0)
    assert list(tmp_path.glob("varcomp-*")) == []

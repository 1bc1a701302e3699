import json
import os
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import varcomp_engine

EXAMPLES = Path(os.environ.get("VARCOMP_EXAMPLES") or Path(__file__).resolve().parents[3] / "examples")
COMMAND = os.environ.get("VARCOMP_COMMAND") or varcomp_engine.COMMAND
SLEEP = "Reaction ~ Days + (Days | Subject)"

Command = Callable[..., Any]


def example(name: str) -> pd.DataFrame:
    return pd.read_csv(EXAMPLES / f"{name}.csv", float_precision="round_trip")


@pytest.fixture
def command() -> Command:
    """What the command itself prints with --json, in the folder of the examples."""
    def run(*arguments: str) -> Any:
        output = subprocess.run([COMMAND, *arguments, "--json"], cwd=EXAMPLES, check=True, capture_output=True).stdout
        lines = [json.loads(line) for line in output.splitlines()]
        return lines if arguments[0] in ("batch", "jobs") else lines[0]
    return run


@pytest.fixture
def frame() -> pd.DataFrame:
    """Six sites of twelve rows."""
    random = np.random.default_rng(7)
    site = np.repeat(np.arange(6), 12)
    return pd.DataFrame({"site": site, "x": random.normal(size=72), "y": 3 * random.normal(size=6)[site] + random.normal(size=72)})


@pytest.fixture(scope="session")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    folder = tmp_path_factory.mktemp("server")
    arguments = [COMMAND, "serve", "--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0", "--data-dir", str(folder / "data")]
    with (folder / "log").open("w") as log, subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=log, text=True) as process:
        try:
            assert process.stdout
            yield process.stdout.readline().split()[-1]
        finally:
            process.kill()

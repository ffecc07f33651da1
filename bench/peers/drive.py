"""Run the Go side of a comparison."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
ROOT = Path(__file__).resolve().parents[2]

# Linux starts a child's peak memory at its parent's, so a small parent measures it.
MEASURE = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
seconds = time.perf_counter() - start
print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


@dataclass
class Process:
    summary: dict[str, Any]
    seconds: float
    mebibytes: float


def conefit(*arguments: object) -> Process:
    """Run the binary that make builds, and measure the whole process."""
    command = [str(ROOT / "bin/conefit"), *map(str, arguments), "--json"]
    run = subprocess.run(
        [sys.executable, "-Sc", MEASURE, *command], capture_output=True, check=False
    )
    require(run.returncode == 0, run.stderr.decode())
    summary, figures = run.stdout.splitlines()
    seconds, kibibytes = figures.split()
    return Process(json.loads(summary), float(seconds), int(kibibytes) / 1024)


def drive(job: str, data: Array, backend: str = "auto") -> tuple[Array, float]:
    """Return the answer of bench/driver, and its best seconds."""
    with tempfile.TemporaryDirectory() as folder:
        given, answer = Path(folder, "given.npy"), Path(folder, "answer.npy")
        np.save(given, data)
        command = ["go", "run", "./bench/driver", job, str(given), str(answer), backend]
        seconds = float(subprocess.check_output(command, cwd=ROOT))
        return np.load(answer), seconds


def real_scan(name: str) -> Path:
    """Return the folder of a public scan, which is not in the repository."""
    folder = Path(os.environ.get("CONEFIT_TESTDATA", ROOT.parent / "shared/data"), name)
    require(folder.is_dir(), "set CONEFIT_TESTDATA to the folder of the real scans")
    return folder.resolve()


def best_seconds(work: Callable[[], object], runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def record(work: str, ratio: float) -> None:
    """Keep a speed-up for the plot, if bench/run asks for that."""
    if path := os.environ.get("CONEFIT_RATIOS"):
        with open(path, "a", encoding="utf-8") as file:
            print(work, ratio, sep="\t", file=file)


def require(condition: bool | np.bool_, failure: str) -> None:
    if not condition:
        raise SystemExit(f"FAILED: {failure}")

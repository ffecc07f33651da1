"""Inputs whose truth is known."""

import subprocess
import sys
import textwrap

import numpy as np
from dipy.core.gradients import gradient_table
from scipy.spatial.transform import Rotation

# This ends a process that would never end. It is no measure of speed.
HANG_SECONDS = 120


def table(*shells):
    vectors = np.random.default_rng(0).normal(size=(2 + 30 * len(shells), 3))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    vectors[:2] = 0
    return gradient_table(np.r_[0, 0, np.repeat(shells, 30)], bvecs=vectors)


def signal(gtab, tensors):
    diffusivities = np.einsum("vi,...ij,vj->...v", gtab.bvecs, tensors, gtab.bvecs)
    return 1000 * np.exp(-gtab.bvals * diffusivities)


def scan(gtab, shape, noise=2.0):
    """Return two compartments along a random axis in each voxel, which have kurtosis."""
    random = np.random.default_rng(2)
    turns = Rotation.random(int(np.prod(shape)), rng=random).as_matrix()
    total = random.normal(0, noise, (len(turns), len(gtab.bvals)))
    for values in ([1.0e-3, 0.3e-3, 0.1e-3], [1.8e-3, 1.0e-3, 0.7e-3]):
        total += signal(gtab, turns * values @ turns.transpose(0, 2, 1)) / 2
    return total.reshape(*shape, -1)


def run_python(folder, source):
    """Run a script in an interpreter of its own, and return what it printed."""
    script = folder / "script.py"
    script.write_text(textwrap.dedent(source), encoding="utf-8")
    run = subprocess.run(
        [sys.executable, str(script)],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=HANG_SECONDS,
        check=False,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout

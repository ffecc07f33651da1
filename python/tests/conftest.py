"""Scans for the tests, which run against the installed package."""

import os
from pathlib import Path

import nibabel
import numpy as np
import pytest
from dipy.core.gradients import gradient_table
from dipy.io import read_bvals_bvecs
from synthetic import scan, table


@pytest.fixture(scope="session")
def one_shell():
    return table(1000)


@pytest.fixture(scope="session")
def two_shells():
    return table(1000, 2000)


@pytest.fixture
def data(one_shell):
    return scan(one_shell, (5, 7, 9))


@pytest.fixture
def mask():
    return np.random.default_rng(1).random((5, 7, 9)) < 0.7


@pytest.fixture(scope="session")
def real_scan():
    """The folder of a real scan with several shells, its table, data and mask."""
    folder = Path(os.environ.get("CONEFIT_TESTDATA", "absent"), "multishell")
    if not folder.exists():
        missing = (
            pytest.fail if os.environ.get("CONEFIT_REQUIRE_TESTDATA") else pytest.skip
        )
        missing("CONEFIT_TESTDATA does not name the real scans")
    bvals, bvecs = read_bvals_bvecs(str(folder / "dwi.bval"), str(folder / "dwi.bvec"))
    images = [nibabel.load(folder / name) for name in ("dwi.nii.gz", "mask.nii.gz")]
    return folder, gradient_table(bvals, bvecs=bvecs), *(i.get_fdata() for i in images)

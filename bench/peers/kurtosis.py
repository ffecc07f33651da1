"""Race the whole of conefit dki with DIPY and MRtrix3, on one core.

The scan is $CONEFIT_TESTDATA/multishell, stacked until its mask has 200,000 voxels.
DIPY fits a sample of them, and its time leaves out files and maps.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # read as NumPy loads

import subprocess
import tempfile
import time
from pathlib import Path

import nibabel as nib
import numpy as np
from dipy.core.gradients import gradient_table
from dipy.reconst.dki import DiffusionKurtosisFit, DiffusionKurtosisModel
from drive import Array, Process, conefit, real_scan, record, require
from numpy.typing import NDArray

VOXELS, SAMPLE = 200_000, 300
SINGULAR = 32  # a bit of the status map
ALLOWANCE = 100e6  # bytes beyond the samples and the maps
SCAN = real_scan("multishell")
BVALS, BVECS = SCAN / "dwi.bval", SCAN / "dwi.bvec"


def load(path: Path) -> Array:
    return np.asarray(nib.Nifti1Image.from_filename(path).get_fdata())


def stack(folder: Path) -> None:
    """Write dwi.nii, dwi.nii.gz and mask.nii."""
    image = nib.Nifti1Image.from_filename(SCAN / "dwi.nii.gz")
    mask = load(SCAN / "mask.nii.gz") > 0
    copies = -(-VOXELS // mask.sum())
    mask = np.tile(mask, (1, 1, copies))
    mask &= np.cumsum(mask.T).reshape(mask.T.shape).T <= VOXELS
    samples = np.tile(np.asarray(image.dataobj, np.float32), (1, 1, copies, 1))
    for name, values in [
        ("dwi.nii", samples),
        ("dwi.nii.gz", samples),
        ("mask.nii", mask.astype(np.uint8)),
    ]:
        nib.Nifti1Image(values, image.affine).to_filename(folder / name)  # type: ignore[no-untyped-call]


def fit(folder: Path, image: str, flags: str, bvals: Path = BVALS) -> Process:
    """Return the faster of two runs, which write ours_*."""
    files = [folder / image, "--mask", folder / "mask.nii", "-o", folder / "ours"]
    table = ["--bvals", bvals, "--bvecs", BVECS]
    line = ["dki", *files, *table, "--threads", 1, *flags.split()]
    run = min(conefit(*line), conefit(*line), key=lambda run: run.seconds)
    require(run.summary["fitted"] == VOXELS, "some voxels were not fitted")
    return run


def show(work: str, peer: str, run: Process, theirs: float) -> None:
    volumes = run.summary["volumes"]
    for path in run.summary["outputs"].values():
        volumes += int(np.prod(nib.Nifti1Image.from_filename(path).shape[3:]))
    peak, limit = run.mebibytes * 2**20, 4 * VOXELS * volumes + ALLOWANCE
    print(
        f"| {work} | {run.summary['constrained'] / VOXELS:.0%} | {run.seconds:.2f} "
        f"| {peer} | {theirs:,.1f} | {theirs / run.seconds:,.1f} "
        f"| {peak / 1e6:.0f} | {limit / 1e6:.0f} |"
    )
    require(peak <= limit, "the fit took more memory than its documents say")


def comparable() -> tuple[NDArray[np.intp], ...]:
    """Return the first copy's voxels whose samples every tool takes as they are."""
    inside = load(SCAN / "mask.nii.gz") > 0
    return np.nonzero(inside & (load(SCAN / "dwi.nii.gz").min(axis=3) > 1))


def against_dipy(folder: Path) -> None:
    every = len(comparable()[0]) // SAMPLE
    sample = tuple(axis[::every] for axis in comparable())
    signals = load(SCAN / "dwi.nii.gz")[sample]
    # With b in s/mm², DIPY's solver fails or returns the unconstrained fit.
    table = gradient_table(
        np.loadtxt(BVALS) / 1000, bvecs=np.loadtxt(BVECS).T, b0_threshold=0.05
    )
    model = DiffusionKurtosisModel(table, fit_method="CWLS", cvxpy_solver="CLARABEL")
    model.fit(signals[:10])  # cvxpy compiles the problem once
    start = time.perf_counter()
    theirs = model.fit(signals)
    seconds = (time.perf_counter() - start) / len(signals) * VOXELS

    def ours(name: str) -> Array:
        return np.asarray(load(folder / f"ours_{name}.nii.gz")[sample])

    run = fit(folder, "dwi.nii.gz", "--constraint convex --fit wls")
    miss = np.abs(ours("kurtosis") - theirs.kt).max()
    require(miss < 1e-3, f"W differs from DIPY's by {miss:.0e}")
    show("`convex`, `wls`, gzip, default maps", "DIPY's CWLS", run, seconds)
    record("whole kurtosis scan, against DIPY's CWLS", seconds / run.seconds)

    run = fit(folder, "dwi.nii.gz", "--maps default,status")
    show("`bounded`, gzip, default maps", "DIPY's CWLS", run, seconds)

    values = np.stack([ours(f"L{i}") for i in "123"], axis=1)
    vectors = np.stack([ours(f"V{i}") for i in "123"], axis=2).reshape(-1, 9)
    derived = DiffusionKurtosisFit(
        model, np.hstack([values, vectors, ours("kurtosis")])
    )
    regular = ours("status").astype(int) & SINGULAR == 0
    maps = {"MK": derived.mk(), "AK": derived.ak(), "RK": derived.rk()}
    maps |= {"MKT": derived.mkt(), "KFA": derived.kfa}
    print(f"W differs from CWLS by {miss:.0e} in {len(signals)} voxels", end="")
    for name, want in maps.items():
        miss = np.abs(ours(name) - want)[regular].max()
        print(f"; {name} from DIPY's of our tensors by {miss:.0e}", end="")
        # DIPY's formulas for MK and RK take eigenvalues within 2.5% to be equal.
        require(miss < (3e-2 if name in ("MK", "RK") else 1e-4), f"{name} differs")
    print()


def against_mrtrix(folder: Path) -> None:
    line = ["dwi2tensor", "dwi.nii", "tensor.nii", "-dkt", "kurtosis.nii"]
    line += ["-fslgrad", str(BVECS), str(BVALS), "-mask", "mask.nii"]
    start = time.perf_counter()
    subprocess.run([*line, "-nthreads", "0", "-quiet"], cwd=folder, check=True)
    seconds = time.perf_counter() - start

    same = "--maps tensor,kurtosis --tensor-format mrtrix --uncompressed"
    run = fit(folder, "dwi.nii", f"{same} --constraint none")
    voxels = comparable()
    ours, theirs = (
        load(folder / f"{who}kurtosis.nii")[voxels] for who in ("ours_", "")
    )
    miss = (np.abs(ours - theirs).max(axis=1) / np.abs(theirs).max(axis=1)).max()
    require(miss < 1e-4, f"W differs from MRtrix3's by {miss:.0e}")
    show("`none`, `.nii`, D and W", "`dwi2tensor -dkt`", run, seconds)
    record("unconstrained kurtosis, against MRtrix3", seconds / run.seconds)

    # Where no two b-values are equal, the fit cannot sum by shell.
    bvals = np.loadtxt(BVALS)
    np.savetxt(folder / "jittered", bvals * np.linspace(0.995, 1.005, len(bvals)))
    run = fit(folder, "dwi.nii", f"{same} --constraint none", folder / "jittered")
    show("`none`, the same, b jittered", "`dwi2tensor -dkt`", run, seconds)

    run = fit(folder, "dwi.nii", same)
    show("`bounded`, `.nii`, D and W", "`dwi2tensor -dkt`", run, seconds)
    record(
        "constrained kurtosis, against MRtrix3's unconstrained", seconds / run.seconds
    )


def main() -> None:
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # for every child too
    print(
        "| fit | constrained | conefit, s | peer | its s | ratio | peak, MB | limit |"
    )
    with tempfile.TemporaryDirectory() as name:
        stack(Path(name))
        against_mrtrix(Path(name))
        against_dipy(Path(name))


if __name__ == "__main__":
    main()

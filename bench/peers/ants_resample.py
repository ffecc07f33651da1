"""Measure what singular tensors do to their neighbours when ANTs resamples them.

It shifts the tensors of the tractor scan by half a voxel along each axis, and prints
the median FA of the voxels that draw on a constrained one.
"""

import argparse
import importlib
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
FITS = ["", "--floor 1e-6", "--floor 1e-5", "--floor 1e-4", "--no-psd"]
CONSTRAINED = 1


def read(path: Path) -> Array:
    image: Any = nib.load(path)
    return np.asarray(image.get_fdata()).squeeze()


def anisotropy(components: Array) -> Array:
    """Return the FA of tensors stored as xx, xy, yy, xz, yz, zz."""
    squares = components**2 @ [1, 2, 1, 2, 2, 1]
    trace = components @ [1, 0, 1, 0, 0, 1]
    return np.asarray(np.sqrt(1.5 - 0.5 * trace**2 / squares))


def halfway(values: Array) -> Array:
    """Interpolate linearly at half a voxel further along each axis."""
    for axis in range(3):
        values = (values + np.roll(values, -1, axis)) / 2
    return values


def resample(folder: Path) -> Array:
    """Return what antsApplyTransforms makes of the tensors at the same places."""
    ants = importlib.import_module("ants")  # no other benchmark needs it
    tensors, grid, out = (str(folder / n) for n in ("s_tensor.nii", "g.nii", "o.nii"))
    shifted = ants.image_read(str(folder / "s_status.nii"))
    step = shifted.direction @ (np.array(shifted.spacing) / 2)
    shifted.set_origin(tuple(shifted.origin + step))
    ants.image_write(shifted, grid)
    apply_transforms = ants.internal.get_lib_fn("antsApplyTransforms")
    apply_transforms(["-d", "3", "-e", "2", "-i", tensors, "-r", grid, "-o", out])
    return read(Path(out))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("conefit", help="the program")
    parser.add_argument("scan", type=Path, help="the folder of the tractor scan")
    args = parser.parse_args()
    mask = args.scan / "nodif_brain_mask.nii.gz"
    command = [args.conefit, "dti", args.scan / "data.nii.gz", "--mask", mask, "-q"]
    command += ["--tensor-format", "nifti", "--maps", "tensor,status", "--uncompressed"]

    print("| flags | linear interpolation | ANTs |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for flags in FITS:
            subprocess.run([*command, *flags.split(), "-o", folder / "s"], check=True)
            if not flags:
                singular = read(folder / "s_status.nii").astype(int) & CONSTRAINED
                inside = halfway(read(mask)) == 1
                chosen = inside & (halfway(singular.astype(float)) > 0)
                chosen[:, :, -1] = False  # beyond the last slice
            linear = halfway(read(folder / "s_tensor.nii"))
            results = linear[chosen], resample(folder)[chosen]
            medians = [f"{np.nanmedian(anisotropy(r)):.2f}" for r in results]
            print("|", " | ".join([flags or "none", *medians]), "|")
    print(f"{chosen.sum()} voxels")


if __name__ == "__main__":
    main()

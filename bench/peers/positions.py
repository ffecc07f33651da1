"""Race conefit edm embed, on sensors that know their neighbours, against SMACOF.

scikit-learn's SMACOF needs every distance. It gets the lengths of shortest paths for
the unknown ones, and classical scaling of those as its start.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from drive import Array, conefit, record, require
from scipy import linalg, sparse, spatial  # type: ignore[import-untyped]
from sklearn.manifold import smacof  # type: ignore[import-untyped]

NEIGHBOURS = 22
NOISE = 0.05
LARGEST_FOR_SMACOF = 3000


def sensors(n: int, dimensions: int) -> tuple[Array, Array]:
    """Return points in the unit square or cube, and rows of i, j and a distance."""
    rng = np.random.default_rng(1)
    points = rng.random((n, dimensions))
    ball = np.pi if dimensions == 2 else 4 * np.pi / 3
    radius = (NEIGHBOURS / n / ball) ** (1 / dimensions)
    pairs = spatial.KDTree(points).query_pairs(radius, output_type="ndarray")
    lengths = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    lengths *= 1 + NOISE * rng.standard_normal(len(pairs))
    return points, np.column_stack([pairs, lengths])


def rms_error(found: Array, truth: Array) -> float:
    found, truth = found - found.mean(axis=0), truth - truth.mean(axis=0)
    turn, _ = linalg.orthogonal_procrustes(found, truth)
    return float(np.linalg.norm(found @ turn - truth) / np.sqrt(len(truth)))


def by_smacof(n: int, dimensions: int, known: Array) -> Array:
    ends = known[:, :2].T.astype(np.int32)
    graph = sparse.coo_array((known[:, 2], tuple(ends)), shape=(n, n))
    paths = sparse.csgraph.shortest_path(graph, directed=False)
    gram = -0.5 * paths**2
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    values, vectors = sparse.linalg.eigsh(gram, dimensions, which="LA")
    start = vectors * np.sqrt(values)
    return np.asarray(smacof(paths, n_components=dimensions, init=start, n_init=1)[0])


def race(n: int, dimensions: int, folder: Path) -> None:
    truth, known = sensors(n, dimensions)
    given, answer = folder / "known.csv", folder / "points.npy"
    np.savetxt(given, known, "%d,%d,%.9g", header="i,j,distance", comments="")
    run = conefit("edm", "embed", given, "-d", dimensions, "-o", answer)
    error = rms_error(np.load(answer), truth)
    peer = "| |"
    if n <= LARGEST_FOR_SMACOF:
        start = time.perf_counter()
        points = by_smacof(n, dimensions, known)
        seconds = time.perf_counter() - start
        peer_error = rms_error(points, truth)
        require(error < peer_error, "SMACOF is nearer to the truth")
        peer = f"{seconds:.2f} | {peer_error:.2g} |"
        if n == LARGEST_FOR_SMACOF:
            record(f"positions of {n:,} points, against SMACOF", seconds / run.seconds)
    print(
        f"| {n:,} in {dimensions}-D | {len(known):,} | {run.seconds:.2f}"
        f" | {run.mebibytes:.0f} | {error:.2g} | {peer}",
        flush=True,
    )


if __name__ == "__main__":
    print("| points | distances | s | MiB | RMS error | SMACOF, s | its RMS error |")
    with tempfile.TemporaryDirectory() as scratch:
        for size in (200, 2), (1000, 2), (3000, 2), (10_000, 2), (10_000, 3):
            race(*size, Path(scratch))

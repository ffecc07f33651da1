"""Check the cone solver against Clarabel and DIPY, and race it with Clarabel.

Both sides use one core. Clarabel is called directly and timed at its default
tolerance, with setting up but without forming the matrices. The kurtosis part needs
$CONEFIT_TESTDATA/multishell.
"""

import itertools
import os
import time
from dataclasses import dataclass

import clarabel  # type: ignore[import-untyped]
import nibabel as nib
import numpy as np
from dipy.core.gradients import gradient_table
from dipy.reconst.dki import DiffusionKurtosisModel
from drive import Array, drive, real_scan, record, require
from scipy import sparse  # type: ignore[import-untyped]

AXES = {"x": 0, "y": 1, "z": 2}
NAMES_OF_D = "xx xy xz yy yz zz"
NAMES_OF_W = (
    "xxxx yyyy zzzz xxxy xxxz xyyy yyyz xzzz yzzz xxyy xxzz yyzz xxyz xyyz xyzz"
)
PAIRS = [tuple(AXES[a] for a in name) for name in NAMES_OF_D.split()]
QUADS = [tuple(AXES[a] for a in name) for name in NAMES_OF_W.split()]
UNKNOWNS = len(PAIRS) + len(QUADS)
CONSTRAINED, UNCERTIFIED = 1, 8
TABLE_ROWS = 4


@dataclass
class Constraint:
    """b - a y lies in the cones."""

    a: Array
    b: Array
    cones: list[object]


def svec(matrices: Array) -> Array:
    j, i = np.tril_indices(matrices.shape[-1])
    return np.asarray(matrices[..., i, j] * np.where(i == j, 1, np.sqrt(2)))


def by_clarabel(
    m: Array, c: Array, constraint: Constraint, exactly: bool
) -> tuple[Array, float]:
    """Return the answers to some problems, and the seconds that each took."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    if exactly:  # with its long steps it stalls 1e-4 from the answer
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-13
        settings.max_step_fraction = 0.8
    a, extra = sparse.csc_matrix(constraint.a), constraint.a.shape[1] - c.shape[1]
    answers, seconds = [], 0.0
    for operator, target in zip(m, c, strict=True):
        size = target @ np.linalg.solve(operator, target)
        p = sparse.csc_matrix(np.pad(np.triu(operator / size), (0, extra)))
        q = np.pad(-target / size, (0, extra))
        start = time.perf_counter()
        solver = clarabel.DefaultSolver(
            p, q, a, constraint.b, constraint.cones, settings
        )
        solution = solver.solve()
        seconds += time.perf_counter() - start
        answers.append(solution.x[: len(target)])
    return np.array(answers), seconds / len(c)


def distance(x: Array, reference: Array, m: Array, c: Array) -> float:
    """Return the largest difference, measured as batch.Solve measures errors."""
    miss = np.einsum("ni,nij,nj->n", x - reference, m, x - reference)
    size = np.einsum("ni,nij,nj->n", reference, m, reference)
    least = (c**2 / np.einsum("nii->ni", m)).max(axis=1)
    return float(np.sqrt(miss / np.maximum(size, least)).max())


def race(
    name: str, m: Array, c: Array, constraint: Constraint, ours: Array, seconds: float
) -> None:
    reference, _ = by_clarabel(m, c, constraint, exactly=True)
    _, theirs = by_clarabel(m, c, constraint, exactly=False)
    miss = distance(ours, reference, m, c)
    largest = abs(np.linalg.solve(m, c[..., None])).max(axis=1)
    entry = (abs(ours - reference) / largest).max()
    print(
        f"| {name} | {seconds * 1e6:.1f} | {theirs * 1e6:,.0f} "
        f"| {theirs / seconds:.0f} | {miss:.0e} | {entry:.0e} |"
    )
    require(miss < 1e-4, f"{name} differs from Clarabel by {miss:.1e}")
    record(f"{name}, against Clarabel", theirs / seconds)


def examples() -> None:
    def between(order: int) -> Constraint:
        one, k = svec(np.eye(order)), order * (order + 1) // 2
        cones = [clarabel.PSDTriangleConeT(order)] * 2
        return Constraint(
            np.vstack([-np.eye(k), np.eye(k)]), np.r_[0 * one, one], cones
        )

    def correlation(order: int) -> Constraint:
        one = svec(np.eye(order))
        a = np.vstack([np.eye(len(one))[one > 0], -np.eye(len(one))])
        cones = [clarabel.ZeroConeT(order), clarabel.PSDTriangleConeT(order)]
        return Constraint(a, np.r_[np.ones(order), 0 * one], cones)

    def orthant(k: int) -> Constraint:
        return Constraint(-np.eye(k), np.zeros(k), [clarabel.NonnegativeConeT(k)])

    rng = np.random.default_rng(1)
    for job, name, constraint, count in [
        ("between", "Eigenvalues from 0 to 1, order 3", between(3), 8192),
        ("between", "Eigenvalues from 0 to 1, order 10", between(10), 1024),
        ("correlation", "Correlation matrix, order 10", correlation(10), 1024),
        ("nnls", "Non-negative, 6 unknowns", orthant(6), 8192),
        ("nnls", "Non-negative, 64 unknowns", orthant(64), 1024),
    ]:
        k = constraint.a.shape[1]
        design = rng.standard_normal((count, 2 * k, k))
        m = design.transpose(0, 2, 1) @ design
        c = np.einsum("nij,nj->ni", m, rng.standard_normal((count, k)) + 0.3)
        ours, seconds = drive(job, np.hstack([m.reshape(count, -1), c]))
        some = slice(max(24, count // 50))
        race(name, m[some], c[some], constraint, ours[some], seconds / count)


def symmetric_basis(entries: list[tuple[int, ...]]) -> Array:
    """Return the symmetric tensor that each distinct entry stands for."""
    basis = np.zeros((len(entries),) + (3,) * len(entries[0]))
    for tensor, entry in zip(basis, entries, strict=True):
        for place in itertools.permutations(entry):
            tensor[place] = 1
    return basis


def kurtosis_cone(name: str, bmax: float) -> Constraint:
    """State a cone over the entries of D and V, and then its auxiliaries."""
    total = UNKNOWNS + len(PAIRS) * (2 if name == "bounded" else 1)

    def variables(first: int, entries: list[tuple[int, ...]]) -> Array:
        chosen = np.eye(total)[:, first : first + len(entries)]
        return np.tensordot(chosen, symmetric_basis(entries), 1)

    levi_civita = np.cross(np.eye(3)[:, None], np.eye(3)[None])
    i, j = np.array(PAIRS).T

    def gram(quartic: Array, auxiliaries: Array) -> Array:
        null = np.einsum("nab,ika,jlb->nijkl", auxiliaries, levi_civita, levi_civita)
        whole = quartic + (null + null.transpose(0, 2, 1, 3, 4)) / 2
        return np.asarray(whole[:, i, j][:, :, i, j])

    d, v = variables(0, PAIRS), variables(len(PAIRS), QUADS)
    a = variables(UNKNOWNS, PAIRS)
    blocks = [gram(v, a)]
    if name == "bounded":
        e = np.einsum("nij,kl->nijkl", d, np.eye(3))
        orders = itertools.permutations(range(1, 5))
        e = np.mean([e.transpose(0, *order) for order in orders], axis=0)
        blocks.append(gram(3 * e / bmax - v, variables(total - len(PAIRS), PAIRS)))
    else:
        blocks += [d, a] if name == "convex" else [d]
    matrix = -np.hstack([svec(block) for block in blocks]).T
    cones = [clarabel.PSDTriangleConeT(block.shape[-1]) for block in blocks]
    return Constraint(matrix, np.zeros(len(matrix)), cones)


@dataclass
class Scan:
    """The voxels of a brain whose samples are all positive, with b in ms/µm²."""

    b: Array
    g: Array
    samples: Array

    def fit(self, constraint: str) -> tuple[Array, float]:
        """Return D, W, MK and the status of each voxel, and the seconds for one."""
        rows = np.vstack([self.b, self.g.T, self.samples])
        answer, seconds = drive(f"kurtosis-{constraint}", rows)
        return answer[TABLE_ROWS:], seconds / len(self.samples)

    def normal_equations(self) -> tuple[Array, Array]:
        """Return those of WLS for D and V, with log S0 eliminated."""
        b, g = self.b[:, None], self.g
        of_d = np.einsum("nij,vi,vj->vn", symmetric_basis(PAIRS), g, g)
        of_v = np.einsum("nijkl,vi,vj,vk,vl->vn", symmetric_basis(QUADS), g, g, g, g)
        design = np.hstack([np.ones_like(b), -b * of_d, b * b * of_v / 6])
        logs = np.log(self.samples)
        weights = np.exp(2 * logs @ (design @ np.linalg.pinv(design)).T)
        mean = weights @ design[:, 1:] / weights.sum(axis=1, keepdims=True)
        centred = design[:, 1:] - mean[:, None]
        weighted = (centred * weights[..., None]).transpose(0, 2, 1)
        return weighted @ centred, np.einsum("niv,nv->ni", weighted, logs)


def read_scan() -> Scan:
    folder = real_scan("multishell")
    mask, image = (
        np.asarray(nib.Nifti1Image.from_filename(folder / name).dataobj)
        for name in ("mask.nii.gz", "dwi.nii.gz")
    )
    samples = image[mask > 0].astype(float)
    b, g = np.loadtxt(folder / "dwi.bval") / 1000, np.loadtxt(folder / "dwi.bvec").T
    return Scan(b, g, samples[(samples > 1e-4).all(axis=1)])


def d_and_v(fit: Array) -> Array:
    md = fit[:, [0, 3, 5]].mean(axis=1, keepdims=True)
    return np.hstack([fit[:, :6], fit[:, 6:UNKNOWNS] * md**2])


def kurtosis(scan: Scan) -> None:
    """Race on the voxels that need the constraint. Our time is the whole fit's."""
    for name in ("bounded", "convex", "positive"):
        status = scan.fit(name)[0][:, -1].astype(int)
        require(not (status & UNCERTIFIED).any(), f"{name} left a voxel uncertified")
        hard = Scan(scan.b, scan.g, scan.samples[status & CONSTRAINED > 0])
        fit, seconds = hard.fit(name)
        step = len(fit) // int(os.environ.get("CONEFIT_COMPARED", "300")) or 1
        m, c = Scan(scan.b, scan.g, hard.samples[::step]).normal_equations()
        cone = kurtosis_cone(name, scan.b.max())
        race(f"Kurtosis, `{name}`", m, c, cone, d_and_v(fit[::step]), seconds)


def against_dipy(scan: Scan) -> None:
    some = Scan(scan.b, scan.g, scan.samples[:: len(scan.samples) // 400])
    table = gradient_table(some.b, bvecs=some.g, b0_threshold=0.05)
    m, c = some.normal_equations()
    for ours, method, options, limit in [
        ("none", "WLS", {}, 1e-5),
        ("convex", "CWLS", {"cvxpy_solver": "CLARABEL"}, 1e-3),
    ]:
        model = DiffusionKurtosisModel(table, fit_method=method, **options)
        theirs, fit = model.fit(some.samples), some.fit(ours)[0]
        # DIPY raises negative eigenvalues, and we limit kurtosis near them.
        regular = fit[:, -1].astype(int) <= CONSTRAINED
        i, j = np.array(PAIRS).T
        reference = d_and_v(np.hstack([theirs.quadratic_form[:, i, j], theirs.kt]))
        miss = distance(
            d_and_v(fit)[regular], reference[regular], m[regular], c[regular]
        )
        w = abs(fit[:, 6:UNKNOWNS] - theirs.kt)[regular].max()
        mk = abs(fit[:, UNKNOWNS] - theirs.mk(min_kurtosis=-10))[regular]
        print(
            f"{ours} against DIPY's {method}, {regular.sum()} voxels: {miss:.0e} in the "
            f"norm of the fit, {w:.0e} in W, and in MK a median of "
            f"{np.median(mk):.0e} and at most {mk.max():.0e}"
        )
        require(miss < limit, f"{ours} differs from DIPY")


if __name__ == "__main__":
    print("| problem | conefit, µs | Clarabel, µs | ratio | difference | in an entry |")
    print("|---|--:|--:|--:|--:|--:|")
    examples()
    brain = read_scan()
    kurtosis(brain)
    against_dipy(brain)

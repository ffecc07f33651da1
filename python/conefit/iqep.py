"""Update a structure's mass, damping and stiffness to match measured modes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check
from ._arguments import Floats
from ._call import Settings, call

__all__ = ["update"]

Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Model:
    """An updated model, and how well it has each mode.

    vectors holds the shapes as columns, with their missing entries filled in.
    frequencies holds the model's own for those shapes, in Hz.
    """

    mass: Floats
    damping: Floats
    stiffness: Floats
    vectors: Complexes
    frequencies: Floats
    residuals: Floats
    converged: bool
    iterations: int


def _complexes(name: str, value: ArrayLike) -> Complexes:
    return np.array(check.numeric(name, value, "biufc"), np.complex128, ndmin=1)


def _shapes(vectors: ArrayLike, order: int, modes: int) -> Complexes:
    """Return a row for each mode."""
    columns = _complexes("vectors", vectors)
    if columns.ndim == 1:
        columns = columns[:, np.newaxis]
    if modes == 0 or columns.shape != (order, modes):
        raise ValueError(
            f"vectors has the shape {columns.shape}: it must be {(order, modes)}, "
            "with a column for each mode, of which there must be at least one"
        )
    return np.ascontiguousarray(columns.T)


def update(
    mass: ArrayLike,
    stiffness: ArrayLike,
    vectors: ArrayLike,
    *,
    values: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    damping_ratios: ArrayLike | None = None,
    damping: ArrayLike | None = None,
    relative: bool = False,
    energy: bool = False,
    c1: float | None = None,
    c2: float | None = None,
    mass_weight: ArrayLike | None = None,
    damping_weight: ArrayLike | None = None,
    stiffness_weight: ArrayLike | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    backend: str = "auto",
    threads: int | None = None,
    progress: bool | None = None,
) -> Model:
    """Return the nearest model with semidefinite mass and stiffness that has the modes.

    vectors has a column for each mode, with NaN where it was not measured. The modes
    have either complex eigenvalues, in rad/s, or frequencies in Hz with optional
    damping_ratios. Matrices may be sparse. In physical units give relative=True or
    energy=True. The other weights are as the flags of conefit iqep.
    """
    arguments: dict[str, object]
    if values is not None and frequencies is None and damping_ratios is None:
        eigenvalues = _complexes("values", values).ravel()
        modes = eigenvalues.size
        arguments = {"Values": eigenvalues}
    elif frequencies is not None and values is None:
        hertz = check.floats("frequencies", frequencies).ravel()
        modes = hertz.size
        ratios = check.floats(
            "damping_ratios", 0 if damping_ratios is None else damping_ratios
        )
        if ratios.ndim == 0:
            ratios = np.full(modes, ratios)
        arguments = {
            "Frequencies": hertz,
            "Ratios": check.shaped("damping_ratios", ratios, (modes,)),
        }
    else:
        raise ValueError("give either values, or frequencies and any damping_ratios")

    mass = check.square("mass", mass)
    shape = mass.shape
    arguments |= {
        "Model": [
            mass,
            check.shaped("damping", damping, shape),
            check.shaped("stiffness", stiffness, shape),
        ],
        "Weights": [
            check.shaped("mass_weight", mass_weight, shape),
            check.shaped("damping_weight", damping_weight, shape),
            check.shaped("stiffness_weight", stiffness_weight, shape),
        ],
        "Shapes": _shapes(vectors, len(mass), modes),
        "Relative": bool(relative),
        "Energy": bool(energy),
        "C1": check.positive("c1", c1),
        "C2": check.positive("c2", c2),
        "Tolerance": check.finite("tolerance", tolerance),
        "MaxIterations": check.count("max_iterations", max_iterations),
    }
    answer = call("iqep", arguments, Settings(backend, threads, progress))
    return Model(
        mass=answer.array("mass").reshape(shape),
        damping=answer.array("damping").reshape(shape),
        stiffness=answer.array("stiffness").reshape(shape),
        vectors=answer.array("shapes", np.complex128).reshape(modes, -1).T,
        frequencies=answer.array("frequencies"),
        residuals=answer.array("residuals"),
        converged=answer.values["converged"],
        iterations=answer.values["iterations"],
    )

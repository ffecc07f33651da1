"""Batches of small problems, each of which gets its own certificate."""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Floats, count, finite, floats, from_squared, shaped, to_squared
from ._call import Answer, Settings, call

# Problems of so few numbers in all end long before Ctrl-C would be missed.
_BRIEF_NUMBERS = 256


class Status(enum.IntEnum):
    """What is known of one answer in a batch. The first two are certified."""

    INTERIOR = 1
    CONSTRAINED = 2
    UNCERTIFIED = 3
    INVALID = 4


@dataclass(frozen=True, eq=False)
class _Certificates:
    status: NDArray[np.uint8]
    residual: Floats

    @property
    def certified(self) -> Any:
        """Which answers are within the tolerance."""
        return (self.status == Status.INTERIOR) | (self.status == Status.CONSTRAINED)


@dataclass(frozen=True, eq=False)
class Solutions(_Certificates):
    """The answers x, each with a Status and a bound on its relative error."""

    x: Floats
    auxiliaries: Floats | None = None


@dataclass(frozen=True, eq=False)
class Repairs(_Certificates):
    """Euclidean matrices, and the constant added to each one's squared distances."""

    distances: Floats
    constant: Floats


def _certificates(answer: Answer, shape: tuple[int, ...]) -> tuple[Any, Any]:
    status = answer.array("status", np.uint8).reshape(shape)
    return status[()], answer.array("residual").reshape(shape)[()]


class _Objective(NamedTuple):
    """An operator and targets, or a design and observations."""

    operators: Floats | None
    targets: Floats
    least_squares: bool

    @property
    def unknowns(self) -> int:
        given = self.targets if self.operators is None else self.operators
        return int(given.shape[-1])

    def arguments(self, shape: tuple[int, ...], height: int) -> dict[str, object]:
        """Describe problems of a leading shape, whose matrices have a height."""
        if self.operators is not None:
            name = "design" if self.least_squares else "operator"
            shared = (height, self.unknowns if self.least_squares else height)
            if self.operators.shape not in (shared, (1, *shared), shape + shared):
                raise ValueError(
                    f"{name} has the shape {self.operators.shape}: for right-hand sides "
                    f"of {self.targets.shape} it must be {shared} or {shape + shared}"
                )
        each = math.prod(self.targets.shape[len(shape) :])
        return {
            "Operators": self.operators,
            "Targets": self.targets.reshape(math.prod(shape), each),
            "Observations": height if self.least_squares else 0,
        }


def _objective(
    operator: ArrayLike | None,
    targets: ArrayLike | None,
    design: ArrayLike | None,
    observations: ArrayLike | None,
) -> _Objective:
    if targets is not None and design is None and observations is None:
        operators = None if operator is None else floats("operator", operator)
        objective = _Objective(operators, floats("targets", targets), False)
    elif (
        design is None
        or observations is None
        or operator is not None
        or targets is not None
    ):
        raise ValueError(
            "give an operator, or None for the identity, and then the targets; "
            "or give design and observations"
        )
    else:
        objective = _Objective(
            floats("design", design), floats("observations", observations), True
        )
    if objective.operators is not None and objective.operators.ndim < 2:
        raise ValueError(
            "the operator or design must be a matrix, or one for each problem"
        )
    if objective.targets.shape[-1:] in ((), (0,)):
        raise ValueError("the targets or observations need an axis that is not empty")
    return objective


def _svec_length(order: int) -> int:
    return order * (order + 1) // 2


def _holds_matrices(objective: _Objective) -> bool:
    """Tell plain matrices from rows of svecs."""
    shape = objective.targets.shape
    if objective.least_squares or len(shape) < 2 or shape[-1] != shape[-2]:
        return False
    order = shape[-1]
    if order == 1:  # the two differ only in the shape of the statuses
        return len(shape) > 2
    if objective.operators is not None:
        return bool(objective.unknowns != order)
    could_be_rows = len(shape) == 2 and any(
        _svec_length(m) == order for m in range(order)
    )
    if not could_be_rows:
        return True
    matrix = objective.targets
    return not np.abs(matrix - matrix.T).max() > 1e-6 * np.abs(matrix).max()


def project(
    operator: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    *,
    design: ArrayLike | None = None,
    observations: ArrayLike | None = None,
    floor: float = 0.0,
    ceiling: float = math.inf,
    correlation: bool = False,
    tolerance: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    progress: bool | None = None,
) -> Solutions:
    """Minimise ½⟨X, MX⟩ − ⟨C, X⟩ over positive semidefinite X, for each target C.

    targets holds plain matrices, (n, m, m), or their svecs, (n, k): the upper triangle
    column by column, with the entries off the diagonal times √2. x has the same shape.
    The operator M acts on svecs. It is (k, k), (n, k, k), or None for the identity.

    With design B, (N, k) or (n, N, k), and observations c, (n, N), the objective is
    ‖B·svec(X) − c‖ instead. The eigenvalues of X stay from floor to ceiling, and
    correlation makes its diagonal all ones.
    """
    objective = _objective(operator, targets, design, observations)
    given = objective.targets.shape
    matrices = _holds_matrices(objective)
    shape = given[:-2] if matrices else given[:-1]
    height = _svec_length(given[-1]) if matrices else given[-1]
    size = objective.unknowns if objective.least_squares else height
    arguments = objective.arguments(shape, height) | {
        "Size": size,
        "Matrices": matrices,
        "Floor": None if floor == -math.inf else finite("floor", floor),
        "Ceiling": None if ceiling in (math.inf, None) else finite("ceiling", ceiling),
        "Correlation": bool(correlation),
        "Tolerance": finite("tolerance", tolerance),
    }
    brief = objective.targets.size * size <= _BRIEF_NUMBERS
    answer = call(
        "project", arguments, Settings(backend, threads, progress), brief=brief
    )
    x = answer.array("x").reshape(given if matrices else (*shape, size))
    return Solutions(*_certificates(answer, shape), x)


def solve(
    operator: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    blocks: Sequence[ArrayLike] = (),
    *,
    auxiliaries: int = 0,
    design: ArrayLike | None = None,
    observations: ArrayLike | None = None,
    tolerance: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    progress: bool | None = None,
) -> Solutions:
    """Minimise ½⟨x, Mx⟩ − ⟨c, x⟩ under linear matrix inequalities, for each target c.

    targets is (n, k). The operator, or a design and observations, are as in project.
    Each block F, of shape (1 + k + auxiliaries, m, m), demands that
    F[0] + Σ v[i]·F[1 + i] be positive semidefinite, where v is x and then the
    auxiliaries, which cost nothing. A block with one axis is a linear inequality.
    """
    objective = _objective(operator, targets, design, observations)
    shape, height = objective.targets.shape[:-1], objective.targets.shape[-1]
    unknowns = objective.unknowns if objective.least_squares else height
    auxiliaries = count("auxiliaries", auxiliaries or None)
    terms = 1 + unknowns + auxiliaries
    arguments = objective.arguments(shape, height) | {
        "Unknowns": unknowns,
        "Auxiliaries": auxiliaries,
        "Blocks": [_block(f"blocks[{i}]", b, terms) for i, b in enumerate(blocks)],
        "Tolerance": finite("tolerance", tolerance),
    }
    answer = call("solve", arguments, Settings(backend, threads, progress))
    return Solutions(
        *_certificates(answer, shape),
        x=answer.array("x").reshape(*shape, unknowns),
        auxiliaries=answer.array("auxiliaries").reshape(*shape, auxiliaries),
    )


def _block(name: str, value: ArrayLike, terms: int) -> Floats:
    given = floats(name, value)
    block = given.reshape(-1, 1, 1) if given.ndim == 1 else given
    if block.ndim != 3 or block.shape != (terms, block.shape[2], block.shape[2]):
        raise ValueError(
            f"{name} has the shape {given.shape}: it must be ({terms}, m, m), "
            "the constant and then a matrix for each unknown and auxiliary"
        )
    return block


def repair_distances(
    distances: ArrayLike,
    *,
    squared: bool = False,
    weights: ArrayLike | None = None,
    method: str = "nearest",
    tolerance: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    progress: bool | None = None,
) -> Repairs:
    """Make many small distance matrices Euclidean: (n, p, p), for 3 to 33 points.

    method is "nearest", or "constant" to allow an additive constant too. NaN, or a
    weight of zero, marks a missing distance. For one large matrix see conefit.edm.
    """
    matrices = floats("distances", distances)
    if matrices.ndim < 2 or matrices.shape[-1] != matrices.shape[-2]:
        raise ValueError(
            f"distances has the shape {matrices.shape}: it must be (n, p, p)"
        )
    shape, points = matrices.shape[:-2], matrices.shape[-1]
    arguments = {
        "Squared": to_squared(matrices, squared).reshape(
            math.prod(shape), points, points
        ),
        "Weights": shaped("weights", weights, matrices.shape),
        "Method": method,
        "Tolerance": finite("tolerance", tolerance),
    }
    brief = matrices.size <= _BRIEF_NUMBERS and weights is None
    answer = call(
        "repair", arguments, Settings(backend, threads, progress), brief=brief
    )
    return Repairs(
        *_certificates(answer, shape),
        distances=from_squared(answer.array("squared"), squared).reshape(
            matrices.shape
        ),
        constant=answer.array("constant").reshape(shape)[()],
    )

"""Distance matrices and structures whose truth is planted."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

from conefit import UncertifiedWarning, edm, iqep

POINTS = np.random.default_rng(0).random((30, 2))
DISTANCES = squareform(pdist(POINTS))
NOISY = DISTANCES + squareform(np.random.default_rng(1).random(435) / 10)
NEAR = np.where(DISTANCES < 0.7, DISTANCES, np.nan)


def least_eigenvalue(distances):
    centring = np.eye(len(distances)) - 1 / len(distances)
    return np.linalg.eigvalsh(-centring @ distances**2 @ centring / 2)[0]


def test_the_nearest_matrix_is_a_projection():
    result = edm.nearest(NOISY)
    assert result.converged
    assert least_eigenvalue(NOISY) < -0.01 < -1e-8 < least_eigenvalue(result.distances)
    squares = result.distances**2
    assert abs(np.sum(squares * (squares - NOISY**2))) < 1e-5
    assert_allclose(
        edm.nearest(squareform(NOISY) ** 2, squared=True).distances, squares
    )
    kept = edm.nearest(NOISY, fixed=np.array([[2, 5]]), point_weights=np.arange(1, 31))
    assert kept.distances[2, 5] == pytest.approx(NOISY[2, 5])


def test_constants():
    result = edm.additive_constant(NOISY, method="lingoes")
    assert result.constant == pytest.approx(-2 * least_eigenvalue(NOISY))
    result = edm.additive_constant(NOISY, method="cailliez")
    assert_allclose(result.distances, NOISY + result.constant * (1 - np.eye(30)))


def test_embedding_and_completion():
    embedding = edm.embed(DISTANCES)
    assert (embedding.euclidean, embedding.dimension) == (True, 2)
    assert_allclose(pdist(embedding.points), pdist(POINTS))
    assert not edm.embed(NOISY, 3).euclidean
    completed = edm.complete(NEAR).distances
    assert_allclose(completed[~np.isnan(NEAR)], NEAR[~np.isnan(NEAR)], atol=1e-4)
    assert least_eigenvalue(completed) > -1e-8


def test_positions_from_a_matrix_or_a_list():
    anchors = {i: POINTS[i] for i in (0, 7, 20)}
    assert_allclose(edm.locate(NEAR, anchors=anchors).points, POINTS, atol=1e-6)
    pairs = np.argwhere(np.tril(NEAR > 0))
    listed, weights = NEAR[tuple(pairs.T)], np.ones(len(pairs))
    listed[3], weights[3] = 9, 0
    layout = edm.locate(listed, pairs=pairs, weights=weights, anchors=anchors)
    assert_allclose(layout.points, POINTS, atol=1e-6)
    assert layout.converged
    assert layout.loose.size == 0


def test_falling_short_warns():
    with pytest.warns(UncertifiedWarning, match="iteration"):
        assert not edm.nearest(NOISY, max_iterations=1).converged


def test_an_impossible_completion_gives_no_distances():
    with pytest.warns(UncertifiedWarning, match="infeasible"):
        result = edm.complete([1, 1, 5])
    assert np.isnan(result.distances[np.triu_indices(3, 1)]).all()


MASS = np.diag([2.0, 1.0, 1.5, 1.0])
STIFFNESS = 400 * (2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1))


def test_an_updated_model_has_the_modes():
    squares, shapes = scipy.linalg.eigh(STIFFNESS - np.diag([60, 0, 0, 0]), MASS)
    hertz, shapes = np.sqrt(squares[:2]) / (2 * np.pi), shapes[:, :2].copy()
    shapes[2, 0] = np.nan
    values = 2 * np.pi * hertz * (-0.02 + 1j * np.sqrt(1 - 0.02**2))
    for modes in ({"frequencies": hertz, "damping_ratios": 0.02}, {"values": values}):
        new = iqep.update(
            MASS, scipy.sparse.csr_array(STIFFNESS), shapes, relative=True, **modes
        )
        assert new.converged
        assert_allclose(new.vectors[:, 1], shapes[:, 1])
        assert_allclose(new.frequencies, hertz)
        assert_allclose(new.stiffness, STIFFNESS, atol=60)
        for value, shape in zip(values, new.vectors.T):
            force = (value**2 * new.mass + value * new.damping + new.stiffness) @ shape
            assert_allclose(force, 0, atol=1e-5)


def test_a_shape_at_the_wrong_frequency_warns():
    shape = scipy.linalg.eigh(STIFFNESS, MASS)[1][:, 0]
    shape[2] = np.nan
    with pytest.warns(UserWarning, match="order and units"):
        iqep.update(MASS, STIFFNESS, shape, frequencies=0.5, relative=True)


def test_bad_input():
    shape = np.ones(4)
    for phrase, attempt in {
        "must be square": lambda: edm.nearest(np.ones((3, 4))),
        "symmetric": lambda: edm.nearest(np.triu(DISTANCES)),
        r"is not at \[1, 0\]": lambda: edm.locate(np.triu(DISTANCES)),
        "missing": lambda: edm.embed(NEAR),
        "weights has the shape": lambda: edm.nearest(NOISY, weights=np.eye(3)),
        "point numbers": lambda: edm.complete([1.0], pairs=[[0, 0.5]]),
        "holds -1": lambda: edm.locate([1.0], pairs=[[0, -1]]),
        "holds 1.15": lambda: edm.complete([1.0], pairs=[[0, 2**60]]),
        "weights must be symmetric": lambda: edm.locate(NEAR, weights=np.triu(NOISY)),
        "c1 is 0": lambda: iqep.update(MASS, STIFFNESS, shape, values=1j, c1=0),
        "mass matrix is not symmetric": lambda: iqep.update(
            np.where(np.eye(4, k=-3), np.nan, MASS), STIFFNESS, shape, values=1j
        ),
        "anchor 1": lambda: edm.locate(NEAR, anchors={1: [0]}),
        "stiffness matrix is not symmetric": lambda: iqep.update(
            MASS, np.tril(STIFFNESS), shape, values=1j
        ),
        "a column for each mode": lambda: iqep.update(
            MASS, STIFFNESS, shape, frequencies=[1, 2]
        ),
        "a fraction": lambda: iqep.update(
            MASS, STIFFNESS, shape, frequencies=1, damping_ratios=2
        ),
        "give either": lambda: iqep.update(MASS, STIFFNESS, shape),
    }.items():
        with pytest.raises(ValueError, match=phrase):
            attempt()

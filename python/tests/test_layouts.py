"""A scan is read in place, however it is stored."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from conefit import TensorModel

TYPES = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "g"]


def layouts(data):
    """Yield the same array, laid out in many ways."""
    yield np.ascontiguousarray(data)
    yield np.asfortranarray(data)
    for axes in ((3, 0, 1, 2), (1, 3, 0, 2), (2, 0, 1, 3)):
        yield np.ascontiguousarray(data.transpose(axes)).transpose(np.argsort(axes))
    for order in "CF":
        yield np.flip(np.array(np.flip(data), order=order))
        wide = np.zeros([2 * n + 1 for n in data.shape], data.dtype, order)
        wide[1::2, 1::2, 1::2, 1::2] = data
        yield wide[1::2, 1::2, 1::2, 1::2]
    unaligned = np.frombuffer(b"\0" + data.tobytes(), data.dtype, offset=1)
    yield unaligned.reshape(data.shape)


@pytest.mark.parametrize("byte_order", "<>")
@pytest.mark.parametrize("kind", TYPES)
def test_every_type_and_layout(one_shell, data, mask, kind, byte_order):
    dtype = np.dtype(byte_order + kind)
    samples = data / 9 if dtype.kind == "f" else (data / 9).round()
    if dtype.kind != "u":
        samples[..., 5] = -3  # to be left out, not read as a large number
    samples = samples.astype(dtype)
    model = TensorModel(one_shell)
    expected = model.fit(samples.astype(np.float64).reshape(-1, 32)).md.reshape(
        mask.shape
    )
    for stored in layouts(samples):
        assert stored.dtype == dtype
        assert_allclose(model.fit(stored).md, expected, rtol=1e-5)
        assert_allclose(model.fit(stored, mask).md, expected * mask, rtol=1e-5)


@pytest.mark.parametrize("order", "CF")
def test_chunks_that_begin_within_a_run(one_shell, data, order):
    model = TensorModel(one_shell)
    large = np.array(np.tile(data, (4, 3, 3, 1)), order=order)
    mask = np.random.default_rng(0).random(large.shape[:3]) < 0.9
    expected = np.tile(model.fit(data).fa, (4, 3, 3))
    assert_array_equal(model.fit(large).fa, expected)
    assert_array_equal(
        model.fit(large, mask.astype("f4", order="F")).fa, expected * mask
    )


def test_a_read_only_map_of_a_file_is_not_copied(one_shell, data, tmp_path):
    large = np.tile(data.astype(">i2"), (8, 4, 4, 1))
    np.save(tmp_path / "scan.npy", large)
    mapped = np.load(tmp_path / "scan.npy", mmap_mode="r")
    model = TensorModel(one_shell)
    tracemalloc.start()
    fit = model.fit(mapped)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < large.nbytes / 10
    assert_array_equal(fit.fa, model.fit(large).fa)


def test_lists_broadcasts_and_masked_samples(one_shell, data):
    model, voxel = TensorModel(one_shell), data[0, 0, 0]
    expected = model.fit(voxel).fa
    assert model.fit(voxel.tolist()).fa == expected
    assert (model.fit(np.broadcast_to(voxel, (3, 9, 32))).fa == expected).all()
    hidden = np.arange(32) == 7
    gap = model.fit(np.where(hidden, np.nan, voxel)).fa
    assert model.fit(np.ma.array(voxel, mask=hidden)).fa == gap != expected

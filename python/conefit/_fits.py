"""Fitted models, with the attributes of DIPY's.

Every map comes from the Go code. The methods that need more maths hand the fitted
parameters to DIPY's own functions.
"""

from __future__ import annotations

import enum
import importlib
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Floats
from ._maps import Maps

if TYPE_CHECKING:
    from typing_extensions import Self

# Places in the tensor map, which is xx, xy, xz, yy, yz, zz.
_MATRIX = [0, 1, 2, 1, 3, 4, 2, 4, 5]
_LOWER_TRIANGLE = [0, 1, 3, 2, 4, 5]
# Places in V1, V2 and V3 of the matrix whose columns they are.
_COLUMNS = [0, 3, 6, 1, 4, 7, 2, 5, 8]

# DIPY raises eigenvalues to about this share of the largest, and then divides by them.
_LEAST_EIGENVALUE_RATIO = 1e-6

# DIPY's default limits on a kurtosis.
_LEAST_KURTOSIS = -3 / 7
_MOST_KURTOSIS = 10.0


class VoxelStatus(enum.IntFlag):
    """The bits of a fit's status map. A plain fit, or no mask, has none."""

    CONSTRAINED = 1
    DROPPED = 2
    NOT_FITTED = 4
    UNCERTIFIED = 8
    LINEAR = 16
    SINGULAR = 32


def import_dipy(module: str) -> Any:
    try:
        return importlib.import_module(f"dipy.{module}")
    except ImportError as error:
        raise ImportError(
            "this part of conefit needs DIPY: pip install dipy"
        ) from error


class TensorFit:
    """What TensorModel.fit returns. Indexing it selects voxels.

    Maps have the shape of the data's voxels, and are zero outside the mask. Vectors
    and tensors are in the frame of the gradient vectors.
    """

    def __init__(self, model: Any, maps: Maps) -> None:
        self.model = model
        self._maps = maps

    def __getitem__(self, index: Any) -> Self:
        return type(self)(self.model, self._maps[index])

    def __repr__(self) -> str:
        return f"<conefit.{type(self).__name__} of shape {self.shape}>"

    def _map(self, name: str, *each: int) -> Floats:
        return self._spread(self._maps.planes(name), *each)

    def _spread(self, planes: NDArray[Any], *each: int) -> Floats:
        grid: Floats = self._maps.spread(planes, each)
        return grid

    @property
    def shape(self) -> tuple[int, ...]:
        return self._maps.shape

    @cached_property
    def status(self) -> NDArray[np.uint8]:
        """Each voxel's sum of VoxelStatus bits."""
        planes = self._maps.planes("status")
        grid: NDArray[np.uint8] = self._maps.spread(planes, dtype=np.uint8)
        return grid

    @cached_property
    def fa(self) -> Floats:
        """Fractional anisotropy."""
        return self._map("FA")

    @cached_property
    def md(self) -> Floats:
        """Mean diffusivity."""
        return self._map("MD")

    @cached_property
    def ad(self) -> Floats:
        """Axial diffusivity."""
        return self._map("L1")

    @cached_property
    def rd(self) -> Floats:
        """Radial diffusivity."""
        return self._map("RD")

    @cached_property
    def trace(self) -> Floats:
        return 3 * self.md

    @cached_property
    def mode(self) -> Floats:
        """Mode of anisotropy, from -1 (planar) to 1 (linear)."""
        return self._map("MO")

    @cached_property
    def linearity(self) -> Floats:
        return self._map("CL")

    @cached_property
    def planarity(self) -> Floats:
        return self._map("CP")

    @cached_property
    def sphericity(self) -> Floats:
        return self._map("CS")

    @cached_property
    def color_fa(self) -> Floats:
        return self._map("colourFA", 3)

    @cached_property
    def S0_hat(self) -> Floats:
        """The fitted signal at b=0, with or without return_S0_hat."""
        return self._map("S0")

    @property
    def model_S0(self) -> Floats | None:
        return self.S0_hat if self.model.return_S0_hat else None

    @cached_property
    def evals(self) -> Floats:
        """The eigenvalues, largest first."""
        return self._spread(self._maps.planes("L1", "L2", "L3"), 3)

    @cached_property
    def evecs(self) -> Floats:
        """The eigenvectors, as columns."""
        return self._spread(self._maps.planes("V1", "V2", "V3")[_COLUMNS], 3, 3)

    @property
    def directions(self) -> Floats:
        return self._map("V1", 1, 3)

    @property
    def quadratic_form(self) -> Floats:
        """The tensors, as 3×3 matrices."""
        return self._spread(self._maps.planes("tensor")[_MATRIX], 3, 3)

    def lower_triangular(self, b0: ArrayLike | None = None) -> Any:
        """Return xx, xy, yy, xz, yz, zz. With b0, DIPY appends -log(b0)."""
        if b0 is not None:
            dti = import_dipy("reconst.dti")
            return dti.lower_triangular(self.quadratic_form, b0=b0)
        return self._spread(self._maps.planes("tensor")[_LOWER_TRIANGLE], 6)

    def _parameters(self) -> list[NDArray[np.float32]]:
        values = self._maps.planes("L1", "L2", "L3")
        return [values, self._maps.planes("V1", "V2", "V3")[_COLUMNS]]

    @cached_property
    def model_params(self) -> Floats:
        """evals and then evecs, row by row; for kurtosis, kt follows."""
        planes = np.concatenate(self._parameters())
        return self._spread(planes, len(planes))

    @cached_property
    def _definite_params(self) -> Floats:
        """model_params as DIPY expects them, without an eigenvalue of zero."""
        planes = np.concatenate(self._parameters())
        planes[:3] = planes[:3].clip(
            min=_LEAST_EIGENVALUE_RATIO * planes[0].clip(min=0)
        )
        return self._spread(planes, len(planes))

    @cached_property
    def ga(self) -> Any:
        """Geodesic anisotropy. It needs DIPY."""
        dti = import_dipy("reconst.dti")
        rows = self._definite_params[..., :3].reshape(-1, 3)  # DIPY needs an axis
        return dti.geodesic_anisotropy(rows).reshape(self.shape)[()]

    def odf(self, sphere: Any) -> Any:
        """Return the orientation distribution on a sphere of DIPY's."""
        # Only in a list of voxels does DIPY give zeros for one that was not fitted.
        rows = self._definite_params[..., :12].reshape(-1, 12)
        odf = import_dipy("reconst.dti").TensorFit(None, rows).odf(sphere)
        return odf.reshape(*self.shape, len(sphere.vertices))

    def adc(self, sphere: Any) -> Any:
        """Return the apparent diffusivities on a sphere of DIPY's."""
        dti = import_dipy("reconst.dti")
        return dti.apparent_diffusion_coef(self.quadratic_form, sphere)

    def predict(
        self, gtab: Any, S0: ArrayLike | None = None, step: int | None = None
    ) -> Any:
        """Return the signal for a gradient table of DIPY's.

        S0 defaults to S0_hat if the model has return_S0_hat, and otherwise to 1.
        """
        fit = import_dipy("reconst.dti").TensorFit(
            None, self.model_params, model_S0=self.model_S0
        )
        with np.errstate(divide="ignore"):  # S0 is zero outside the mask
            return fit.predict(gtab, S0=S0, step=step or np.inf)


class KurtosisFit(TensorFit):
    """What KurtosisModel.fit returns.

    mk, ak, rk and mkt clip the fitted voxels to their limits, either of which may be
    None. analytical and fast are accepted for DIPY's sake, and change nothing.
    """

    def _parameters(self) -> list[NDArray[np.float32]]:
        return [*super()._parameters(), self._maps.planes("kurtosis")]

    def _clipped(self, name: str, least: float | None, most: float | None) -> Floats:
        values = self._maps.planes(name).astype(np.float64)
        least = -np.inf if least is None else least
        most = np.inf if most is None else most
        return self._spread(values.clip(least, most))

    @cached_property
    def kt(self) -> Floats:
        """The kurtosis tensor's 15 entries, in DIPY's order."""
        return self._map("kurtosis", 15)

    @cached_property
    def kfa(self) -> Floats:
        """Fractional anisotropy of the kurtosis tensor."""
        return self._map("KFA")

    def mk(
        self,
        min_kurtosis: float | None = _LEAST_KURTOSIS,
        max_kurtosis: float | None = _MOST_KURTOSIS,
        analytical: bool = True,
        fast: bool = True,
    ) -> Floats:
        """Return the mean kurtosis."""
        return self._clipped("MK", min_kurtosis, max_kurtosis)

    def ak(
        self,
        min_kurtosis: float | None = _LEAST_KURTOSIS,
        max_kurtosis: float | None = _MOST_KURTOSIS,
        analytical: bool = True,
        fast: bool = True,
    ) -> Floats:
        """Return the axial kurtosis."""
        return self._clipped("AK", min_kurtosis, max_kurtosis)

    def rk(
        self,
        min_kurtosis: float | None = _LEAST_KURTOSIS,
        max_kurtosis: float | None = _MOST_KURTOSIS,
        analytical: bool = True,
        fast: bool = True,
    ) -> Floats:
        """Return the radial kurtosis."""
        return self._clipped("RK", min_kurtosis, max_kurtosis)

    def mkt(
        self,
        min_kurtosis: float | None = _LEAST_KURTOSIS,
        max_kurtosis: float | None = _MOST_KURTOSIS,
    ) -> Floats:
        """Return the mean of the kurtosis tensor."""
        return self._clipped("MKT", min_kurtosis, max_kurtosis)

    def rtk(
        self,
        min_kurtosis: float | None = _LEAST_KURTOSIS,
        max_kurtosis: float | None = _MOST_KURTOSIS,
    ) -> Any:
        """Return the radial tensor kurtosis. It needs DIPY."""
        return import_dipy("reconst.dki").radial_tensor_kurtosis(
            self._definite_params, min_kurtosis=min_kurtosis, max_kurtosis=max_kurtosis
        )

    def akc(self, sphere: Any) -> Any:
        """Return the apparent kurtosis on a sphere of DIPY's."""
        dki = import_dipy("reconst.dki")
        return dki.apparent_kurtosis_coef(self._definite_params, sphere)

    def kmax(
        self,
        sphere: Any = "repulsion100",
        gtol: float | None = 1e-5,
        mask: ArrayLike | None = None,
    ) -> Any:
        """Return the largest kurtosis in any direction. It needs DIPY."""
        return import_dipy("reconst.dki").kurtosis_maximum(
            self._definite_params, sphere=sphere, gtol=gtol, mask=mask
        )

    def predict(
        self, gtab: Any, S0: ArrayLike | None = None, step: int | None = None
    ) -> Any:
        """Return the signal for a gradient table of DIPY's. S0 defaults to 1."""
        inside = self._maps.mask()
        unweighted = np.broadcast_to(1.0 if S0 is None else S0, self.shape)
        signal = np.zeros((*self.shape, len(gtab.bvals)))
        with np.errstate(divide="ignore"):  # S0 is zero where there is no fit
            signal[inside] = import_dipy("reconst.dki").dki_prediction(
                self.model_params[inside], gtab, S0=unweighted[inside]
            )
        return signal

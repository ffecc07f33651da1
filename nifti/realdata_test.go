package nifti

import (
	"bytes"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/conefit/conefit/internal/testkit/realdata"
)

// realImages holds what nibabel 5.5.0 reads from each file. weightedSum adds up
// (i mod 251 + 1) times scaled sample i, so it depends on their order.
var realImages = []struct {
	path                     string
	version                  int
	shape                    []int
	dataType                 DataType
	weightedSum              float64
	qCode, sCode, extensions int
	affine                   [3][4]float64
}{
	{
		path:    "nifti/anatomical.nii",
		version: 1, shape: []int{33, 41, 25}, dataType: Int16,
		qCode: 2, sCode: 2, extensions: 0,
		weightedSum: 35795348304,
		affine:      [3][4]float64{{-2, 0, 0, 32}, {0, 2, 0, -40}, {0, 0, 2, -16}},
	},
	{
		path:    "nifti/derived_pair.hdr",
		version: 1, shape: []int{33, 41, 25}, dataType: Int16,
		qCode: 2, sCode: 2, extensions: 0,
		weightedSum: 35795348304,
		affine:      [3][4]float64{{-2, 0, 0, 32}, {0, 2, 0, -40}, {0, 0, 2, -16}},
	},
	{
		path:    "nifti/example4d.nii.gz",
		version: 1, shape: []int{128, 96, 24, 2}, dataType: Int16,
		qCode: 1, sCode: 1, extensions: 2,
		weightedSum: 12870031250,
		affine: [3][4]float64{
			{-2, 0, 0, 117.8551},
			{0, 1.973711, -0.3555282, -35.72294},
			{0, 0.3232076, 2.171082, -7.248798},
		},
	},
	{
		path:    "nifti/example_nifti2.nii.gz",
		version: 2, shape: []int{32, 20, 12, 2}, dataType: Int16,
		qCode: 1, sCode: 1, extensions: 2,
		weightedSum: 870409932,
		affine: [3][4]float64{
			{-2, 0, 0, 117.8551},
			{0, 1.973711, -0.3555282, -35.72294},
			{0, 0.3232076, 2.171082, -7.248798},
		},
	},
	{
		path:    "nifti/functional.nii",
		version: 1, shape: []int{17, 21, 3, 20}, dataType: Int16,
		qCode: 2, sCode: 2, extensions: 0,
		weightedSum: 9787124957.50213,
		affine:      [3][4]float64{{-4, 0, 0, 32}, {0, 4, 0, -40}, {0, 0, 8, 0}},
	},
	{
		path:    "nifti/standard.nii.gz",
		version: 1, shape: []int{4, 5, 7}, dataType: Uint8,
		qCode: 0, sCode: 2, extensions: 0,
		weightedSum: 556920,
		affine:      [3][4]float64{{1, 0, 0, 0}, {0, 3, 0, 0}, {0, 0, 2, 0}},
	},
	{
		path:    "philips/dwi.nii.gz",
		version: 1, shape: []int{112, 112, 32, 17}, dataType: Int16,
		qCode: 1, sCode: 1, extensions: 0,
		weightedSum: 3396458358396.06,
		affine: [3][4]float64{
			{-1.996509, -0.1180338, 0.004497264, 122.5072},
			{-0.117303, 1.99021, 0.1590785, -91.83894},
			{0.01386355, -0.1585369, 1.993661, 54.20085},
		},
	},
	{
		path:    "siemens/dwi.nii.gz",
		version: 1, shape: []int{82, 82, 48, 21}, dataType: Uint16,
		qCode: 1, sCode: 1, extensions: 0,
		weightedSum: 790527056272,
		affine:      [3][4]float64{{0, 0, -2.7, 63.45}, {-2.707317, 0, 0, 109.1928}, {0, 2.707317, 0, -158.8951}},
	},
	{
		path:    "spine/dmri.nii.gz",
		version: 1, shape: []int{40, 42, 5, 7}, dataType: Int16,
		qCode: 1, sCode: 1, extensions: 0,
		weightedSum: 733900150,
		affine: [3][4]float64{
			{-0.8409766, 0, -0.5186247, 9.035396},
			{-0.001868971, 0.8389791, 1.311203, -17.27211},
			{-0.02486374, -0.06306632, 17.4431, -26.11662},
		},
	},
	{
		path:    "toshiba/dwi.nii.gz",
		version: 1, shape: []int{64, 64, 40, 13}, dataType: Int16,
		qCode: 1, sCode: 1, extensions: 0,
		weightedSum: 100494740000,
		affine: [3][4]float64{
			{-2.661659, -0.3144114, -1.347857, 121.877},
			{-0.8920064, 2.623548, 1.149487, -56.44327},
			{-1.058252, -1.420613, 2.42115, 56.66519},
		},
	},
	{
		path:    "tractor/data.nii.gz",
		version: 1, shape: []int{96, 96, 25, 13}, dataType: Int32,
		qCode: 2, sCode: 2, extensions: 0,
		weightedSum: 14031711099,
		affine:      [3][4]float64{{-2.5, 0, 0, 0}, {0, 2.5, 0, 0}, {0, 0, 5, 0}},
	},
	{
		path:    "tractor/dti_FA.nii.gz",
		version: 1, shape: []int{96, 96, 25}, dataType: Float32,
		qCode: 2, sCode: 2, extensions: 0,
		weightedSum: 1406374.39014379,
		affine:      [3][4]float64{{-2.5, 0, 0, 0}, {0, 2.5, 0, 0}, {0, 0, 5, 0}},
	},
	{
		path:    "tractor/nodif_brain_mask.nii.gz",
		version: 1, shape: []int{96, 96, 25}, dataType: Int16,
		qCode: 2, sCode: 2, extensions: 0,
		weightedSum: 7048668,
		affine:      [3][4]float64{{-2.5, 0, 0, 0}, {0, 2.5, 0, 0}, {0, 0, 5, 0}},
	},
	{
		path:    "uih/dwi.nii.gz",
		version: 1, shape: []int{64, 64, 20, 17}, dataType: Uint16,
		qCode: 1, sCode: 1, extensions: 0,
		weightedSum: 7737946143,
		affine: [3][4]float64{
			{-3.496896, -0.1069929, 0.121611, 121.1834},
			{-0.1070378, 3.498363, 0, -108.0726},
			{0.1012951, 0.003099279, 4.198239, -6.589681},
		},
	},
}

func TestRealImagesMatchNibabel(t *testing.T) {
	folder := realdata.Path(t) // here, so that the whole test reports a skip
	for _, want := range realImages {
		t.Run(want.path, func(t *testing.T) {
			r := mustOpen(t, filepath.Join(folder, want.path))
			h := r.Header
			if h.Version != want.version || !slices.Equal(h.Shape, want.shape) || h.Type != want.dataType ||
				h.QForm.Code != want.qCode || h.SForm.Code != want.sCode || len(h.Extensions) != want.extensions {
				t.Errorf("header %+v, want %+v", h, want)
			}
			checkAffine(t, "affine", h.Affine(), want.affine)
			if want.qCode > 0 {
				h.SForm = SForm{}
				checkAffine(t, "qform", h.Affine(), want.affine)
			}
			values, err := r.ReadScaled(t.Context(), ReadOptions{})
			must(t, err)
			var sum float64
			for i, v := range values {
				sum += float64(i%251+1) * v
			}
			if !(math.Abs(sum/want.weightedSum-1) < 1e-10) {
				t.Errorf("weighted sum %.15g, want %.15g", sum, want.weightedSum)
			}
		})
	}
}

func TestRealExtensionsAndText(t *testing.T) {
	h := mustOpen(t, realdata.Path(t, "nifti", "example4d.nii.gz")).Header
	if h.Description != "FSL3.3" || h.SpaceUnit != 2 || h.TimeUnit != 8 || h.PixDim[3] != 2000 {
		t.Errorf("header %+v", h)
	}
	for i, want := range []string{"extcomment1", "extlongcomment2"} {
		if e := h.Extensions[i]; e.Code != 6 || string(bytes.TrimRight(e.Data, "\x00")) != want {
			t.Errorf("extension %d has code %d and data %q, want a comment %q", i, e.Code, e.Data, want)
		}
	}
}

func TestRealScanUnderItsMask(t *testing.T) {
	brain := mustOpen(t, realdata.Path(t, "tractor", "nodif_brain_mask.nii.gz"))
	inside, err := brain.ReadScaled(t.Context(), ReadOptions{})
	must(t, err)
	mask := make([]bool, len(inside))
	for i, v := range inside {
		mask[i] = v != 0
	}
	scan := mustOpen(t, realdata.Path(t, "tractor", "data.nii.gz"))
	got := mustRead(t, scan, ReadOptions{Mask: mask})
	if len(got) != 55901*13*4 || !bytes.Equal(got, keepMasked(mustRead(t, scan, ReadOptions{}), mask, 4)) {
		t.Errorf("the %d masked bytes differ from those of the whole scan", len(got))
	}
}

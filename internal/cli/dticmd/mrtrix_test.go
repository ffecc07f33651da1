package dticmd_test

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/mri/scan"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/internal/testkit/scantest"
	"github.com/conefit/conefit/nifti"
)

func mrtrix(t *testing.T, line string) {
	t.Helper()
	words := strings.Fields(line)
	realdata.MRtrix(t, words[0], words[1:]...)
}

// tissueOf returns the voxels that are bright at b=0 and have no zero sample,
// which MRtrix3 would floor and conefit leave out.
func tissueOf(t *testing.T, path string) (tissue []int) {
	header, samples := scantest.ReadImage(t, path)
	n := header.Voxels()
	threshold := slices.Sorted(slices.Values(samples[:n]))[n*99/100] / 5
	for voxel := range n {
		inside := samples[voxel] > threshold
		for i := voxel; i < len(samples); i += n {
			inside = inside && samples[i] > 0
		}
		if inside {
			tissue = append(tissue, voxel)
		}
	}
	return tissue
}

// sameAffine allows each entry to move a voxel by a thousandth of a millimetre.
func sameAffine(a, b nifti.Header) bool {
	grid := a.Grid()
	largestIndex := [4]int{grid[0] - 1, grid[1] - 1, grid[2] - 1, 1}
	rowsA, rowsB := a.Affine(), b.Affine()
	for i := range rowsA {
		for j, index := range largestIndex {
			if !(math.Abs(rowsA[i][j]-rowsB[i][j])*float64(index) <= 1e-3) {
				return false
			}
		}
	}
	return true
}

// expectSameMaps compares voxels relative to the norm of their components.
func expectSameMaps(t *testing.T, gotPath, wantPath string, voxels []int, tolerance float64) {
	t.Helper()
	header, got := scantest.ReadImage(t, gotPath)
	wantHeader, want := scantest.ReadImage(t, wantPath)
	if len(got) != len(want) || !sameAffine(header, wantHeader) {
		t.Fatalf("%s and %s are on different grids", gotPath, wantPath)
	}
	worst := 0.0
	for _, voxel := range voxels {
		var miss, norm float64
		for i := voxel; i < len(got); i += header.Voxels() {
			miss, norm = math.Hypot(miss, got[i]-want[i]), math.Hypot(norm, want[i])
		}
		worst = max(worst, miss/norm)
	}
	t.Logf("%s differs from %s by at most %.2g in %d voxels", gotPath, wantPath, worst, len(voxels))
	if !(worst <= tolerance) || len(voxels) == 0 {
		t.Errorf("want at most %g", tolerance)
	}
}

func TestMatchesMRtrix(t *testing.T) {
	realdata.Path(t)
	realdata.NeedMRtrix(t, "dwi2tensor")
	for _, folder := range []string{"toshiba", "siemens"} { // oblique, and sagittal with a positive determinant
		t.Run(folder, func(t *testing.T) {
			source := realdata.Path(t, folder)
			t.Chdir(t.TempDir())
			clitest.Must(t, os.CopyFS(".", os.DirFS(source)))
			mrtrix(t, "mrconvert dwi.nii.gz -fslgrad dwi.bvec dwi.bval dwi.mif -export_grad_mrtrix dwi.b")
			mrtrix(t, "dwi2tensor dwi.mif theirs.nii")
			tissue := tissueOf(t, "dwi.nii.gz")
			for _, input := range []string{"dwi.mif", "dwi.nii.gz --grad dwi.b", "dwi.nii.gz"} {
				succeed(t, "dti -o s --fit iwls --no-psd --tensor-format mrtrix --uncompressed --maps tensor "+input)
				expectSameMaps(t, "s_tensor.nii", "theirs.nii", tissue, 1e-4)
			}

			succeed(t, "dti dwi.mif -o s --tensor-format mrtrix --uncompressed --maps tensor,FA,colourFA,CL,CP,CS")
			mrtrix(t, "tensor2metric s_tensor.nii -fa FA.nii -vector vector.nii -cl CL.nii -cp CP.nii -cs CS.nii")
			mrtrix(t, "mrcalc vector.nii -abs colourFA.nii")
			mrtrix(t, "mrcat CL.nii CP.nii CS.nii shapes.nii")
			mrtrix(t, "mrcat s_CL.nii s_CP.nii s_CS.nii s_shapes.nii")
			_, linear := scantest.ReadImage(t, "CL.nii")
			fibres := slices.DeleteFunc(tissue, func(voxel int) bool { return !(linear[voxel] > 0.05) })
			for _, name := range []string{"FA.nii", "colourFA.nii", "shapes.nii"} {
				expectSameMaps(t, "s_"+name, name, fibres, 1e-4)
			}
		})
	}
}

func TestStridesOfImageAndMaskAreIndependent(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 1000)
	for i := range s.Samples {
		s.Samples[i] *= float32(1 + i%scantest.Voxels)
	}
	s.Save(t)
	scantest.WriteImage(t, "mask.nii", scantest.Grid(), []uint8{1, 1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1})
	mrtrix(t, "mrconvert mask.nii mask.mif -strides -2,3,1 -datatype bit")
	mrtrix(t, "mrconvert dwi.nii -fslgrad dwi.bvec dwi.bval turned.mif.gz -strides 4,-2,-3,1 "+
		"-export_grad_fsl turned.vectors turned.values")
	for _, format := range []string{"fsl", "mrtrix"} {
		// MRtrix3's own NIfTI copy of the scan, with its bvecs, is the reference.
		mrtrix(t, "mrconvert turned.mif.gz twin.nii -export_grad_fsl twin.bvec twin.bval")
		mrtrix(t, "mrconvert mask.nii twin_mask.nii -strides twin.nii")
		succeed(t, "dti twin.nii --mask twin_mask.nii -o want --tensor-format "+format)
		_, wantS0 := scantest.ReadImage(t, "want_S0.nii.gz")
		var inside []int
		for voxel, s0 := range wantS0 {
			if s0 > 0 {
				inside = append(inside, voxel)
			}
		}
		for _, flags := range []string{
			"--mask mask.mif",
			"--mask mask.nii --bvals turned.values --bvecs turned.vectors",
		} {
			got := succeed(t, "dti turned.mif.gz -o ./ --json --tensor-format "+format+" "+flags)
			if n := clitest.Decode[scan.Summary](t, got).Fitted; n != 5 {
				t.Errorf("fitted %d voxels", n)
			}
			expectSameMaps(t, "turned_tensor.nii.gz", "want_tensor.nii.gz", inside, 1e-5)
			expectSameMaps(t, "turned_S0.nii.gz", "want_S0.nii.gz", inside, 1e-5)
		}
	}
}

// The fibre lies along (1, 1, 0) in the frame of the bvecs.
func TestFibreIsNotMirrored(t *testing.T) {
	right, left := [3][4]float64{{2}, {0, 2}, {0, 0, 2}}, [3][4]float64{{-2}, {0, 2}, {0, 0, 2}}
	sagittal := [3][4]float64{{0, 0, 2}, {2}, {0, 2}}
	for _, test := range []struct {
		sform  nifti.SForm
		format string
		axis   [3]float64
		tensor [6]float64 // in µm²/ms
	}{
		{nifti.SForm{Code: 1, Rows: right}, "fsl", [3]float64{1, 1, 0}, [6]float64{1, .7, 0, 1, 0, .3}},
		{nifti.SForm{Code: 1, Rows: right}, "mrtrix", [3]float64{-1, 1, 0}, [6]float64{1, 1, .3, -.7, 0, 0}},
		{nifti.SForm{Code: 1, Rows: right}, "nifti", [3]float64{-1, 1, 0}, [6]float64{1, -.7, 1, 0, 0, .3}},
		{nifti.SForm{Code: 1, Rows: left}, "mrtrix", [3]float64{-1, 1, 0}, [6]float64{1, 1, .3, -.7, 0, 0}},
		{nifti.SForm{Code: 1, Rows: left}, "nifti", [3]float64{1, 1, 0}, [6]float64{1, .7, 1, 0, 0, .3}},
		{nifti.SForm{Code: 1, Rows: sagittal}, "mrtrix", [3]float64{0, -1, 1}, [6]float64{.3, 1, 1, 0, 0, -.7}},
		{nifti.SForm{}, "nifti", [3]float64{1, 1, 0}, [6]float64{1, .7, 1, 0, 0, .3}},
	} {
		s := scantest.New(scantest.Fibre, 0, 1000)
		s.Save(t)
		grid := scantest.Grid(10)
		grid.QForm, grid.SForm = nifti.QForm{}, test.sform
		scantest.WriteImage(t, "dwi.nii", grid, s.Samples)
		got := scantest.RunDTI(t, "--tensor-format", test.format).Expect(t, exit.CodeDone)
		if strings.Contains(got.Stderr, "neither a qform nor an sform") != (test.sform.Code == 0) {
			t.Errorf("%+v: warnings %q", test, got.Stderr)
		}
		header, tensor := scantest.ReadImage(t, "out/s_tensor.nii.gz")
		v1, along := scantest.ReadMap(t, "V1"), 0.0
		for i, x := range test.axis {
			along += x * v1[i*scantest.Voxels] / math.Sqrt2
		}
		for i, want := range test.tensor {
			if !(math.Abs(tensor[i*scantest.Voxels]*1e3-want) < 1e-4 && math.Abs(along) > 0.9999) {
				t.Errorf("%+v: component %d is %g, and V1 has %g along the fibre",
					test, i, tensor[i*scantest.Voxels], along)
			}
		}
		isMatrix := slices.Equal(header.Shape, []int{3, 2, 2, 1, 6}) &&
			header.Intent == nifti.Intent{Code: 1005, Params: [3]float64{3}}
		if isMatrix != (test.format == "nifti") {
			t.Errorf("%s: header %+v", test.format, header)
		}
	}
}

func TestBadGradTablesAndFramesAreRefused(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 1000)
	s.Save(t)
	clitest.WriteText(t, "short.b", "# a comment\n0 0 0 0\n1 0 0 1000\n")
	scantest.RunDTI(t, "--grad", "short.b").Expect(t, exit.CodeBadInput, "short.b", "2 rows", "10 volumes")
	scantest.RunDTI(t, "--grad", "dwi.bvec").Expect(t, exit.CodeBadInput, "dwi.bvec", "four columns", "--bvecs")
	scantest.RunDTI(t, "--grad", "short.b", "--bvals", "dwi.bval").Expect(t, exit.CodeBadInput, "either")
	scantest.RunDTI(t, "--tensor-format", "ants").Expect(t, exit.CodeBadInput, "fsl, mrtrix, nifti")
	flat := scantest.Grid(10)
	flat.SForm.Rows[2][2] = 0
	scantest.WriteImage(t, "dwi.nii", flat, s.Samples)
	scantest.RunDTI(t, "--tensor-format", "mrtrix").Expect(t, exit.CodeBadInput, "dwi.nii", "singular")
}

func TestRobustFitCountsItsRejections(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 0, 500, 1000, 1500)
	for i := range s.Samples {
		s.Samples[i] += float32(i/scantest.Voxels%3 - 1) // a noise level to judge by
	}
	s.Samples[12*scantest.Voxels+5] /= 4
	s.Save(t)
	got := summaryOf(t, "--fit", "robust").Outliers
	if rejected := scantest.ReadMap(t, "outliers"); rejected[5] != 1 || *got != (scan.Outliers{Samples: 1, Voxels: 1}) {
		t.Errorf("map %v, counts %+v", rejected, got)
	}
	text := scantest.RunDTI(t, "--fit", "robust", "--maps", "FA").Stdout
	if !strings.Contains(text, "1 with outliers: 1 sample rejected") {
		t.Errorf("summary %q", text)
	}
}

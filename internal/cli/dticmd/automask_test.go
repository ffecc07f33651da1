package dticmd_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/realdata"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

func TestAutoMaskMatchesRealMasks(t *testing.T) {
	for _, test := range []struct{ folder, image, mask string }{
		{folder: "tractor", image: "data.nii.gz", mask: "nodif_brain_mask.nii.gz"},
		{folder: "multishell", image: "dwi.nii.gz", mask: "mask.nii.gz"},
	} {
		image := realdata.Path(t, test.folder, test.image)
		_, want := scantest.ReadImage(t, realdata.Path(t, test.folder, test.mask))
		t.Chdir(t.TempDir())
		clitest.Run(t, "dti", image, "-o", "out/s", "--auto-mask", "--maps", "FA").Expect(t, exit.CodeDone)
		var both, sum float64
		for voxel, got := range scantest.ReadMap(t, "mask") {
			both += got * want[voxel]
			sum += got + want[voxel]
		}
		t.Logf("%s: Dice %.3f", test.folder, 2*both/sum)
		if !(2*both/sum >= 0.95) {
			t.Error("want at least 0.95")
		}

		clitest.Run(t, "dti", image, "-o", "given", "--mask", "out/s_mask.nii.gz", "--maps", "FA").
			Expect(t, exit.CodeDone)
		if _, given := scantest.ReadImage(t, "given_FA.nii.gz"); !slices.Equal(given, scantest.ReadMap(t, "FA")) {
			t.Errorf("%s: FA differs when the same mask is given", test.folder)
		}
	}
}

func TestAutoMaskKeepsTheBrainWhole(t *testing.T) {
	const side, middle, brainRadius = 48, 20, 16
	s := scantest.New(scantest.Fibre, 0, 1000)
	s.Save(t)
	position := func(voxel int) (x, fromAxis float64) {
		y, z := voxel/side%side-middle, voxel/side/side-middle
		return float64(voxel%side - middle), math.Hypot(float64(y), float64(z))
	}
	var samples []float32
	for volume := range s.Bvals {
		for voxel := range side * side * side {
			x, fromAxis := position(voxel)
			brain := math.Hypot(x, fromAxis) < brainRadius && math.Hypot(x, fromAxis) > 4 // with a dark centre
			eye := math.Hypot(x-23, fromAxis) < 4
			nerve := x > 10 && x < 23 && fromAxis == 0
			sample := float32(10 + voxel%7)
			if brain || eye || nerve {
				sample = s.Samples[volume*scantest.Voxels]
			}
			samples = append(samples, sample)
		}
	}
	samples[0], samples[1], samples[2] = float32(math.NaN()), float32(math.Inf(1)), 1e9
	scantest.WriteImage(t, "dwi.nii", scantest.RAS.Header(side, side, side, len(s.Bvals)), samples)
	scantest.RunDTI(t, "--auto-mask", "--maps", "FA").Expect(t, exit.CodeDone)
	for voxel, inside := range scantest.ReadMap(t, "mask") {
		radius := math.Hypot(position(voxel))
		if radius < brainRadius && inside != 1 || radius > brainRadius+3 && inside != 0 {
			t.Fatalf("the mask is %g at %g voxels from the centre", inside, radius)
		}
	}
}

func TestAutoMaskOnOddInputs(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 1000)
	s.Save(t)
	if got := scantest.RunDTI(t).Expect(t, exit.CodeDone); !strings.Contains(got.Stdout, "--auto-mask") {
		t.Errorf("it is not suggested: %s", got.Stdout)
	}
	for range 2 { // it may replace its own mask
		scantest.RunDTI(t, "--auto-mask").Expect(t, exit.CodeDone)
		scantest.ExpectFibre(t, 1) // an image without air is all brain
	}
	scantest.RunDTI(t, "--auto-mask", "--mask", "m.nii").Expect(t, exit.CodeBadInput, "either --mask or --auto-mask")
	scantest.WriteImage(t, "out/s_mask.nii.gz", scantest.Grid(), make([]uint8, scantest.Voxels))
	scantest.RunDTI(t, "--auto-mask").Expect(t, exit.CodeBadInput, "conefit did not make")

	clear(s.Samples)
	s.Save(t)
	scantest.RunDTI(t, "--auto-mask").Expect(t, exit.CodeBadInput, "no brain can be found")
}

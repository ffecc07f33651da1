package dticmd_test

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/mri/scan"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

func TestTablesThatGiveTheTrueTensor(t *testing.T) {
	nan := math.NaN()
	scaleB := func(s *scantest.Scan, factor float64) {
		for i := range s.Bvals {
			s.Bvals[i] *= factor
		}
	}
	for _, test := range []struct {
		name           string
		change         func(*scantest.Scan)
		flags, warning string
		unit           float64
	}{
		{"NaN vector", func(s *scantest.Scan) { s.Bvecs[0] = [3]float64{nan, nan, nan} }, "", "", 1},
		{"b=5 with a zero vector", func(s *scantest.Scan) { s.Bvals[0] = 5 }, "", "", 1},
		{"b=0.001 with a unit vector", func(s *scantest.Scan) { s.Bvals[0], s.Bvecs[0][0] = 0.001, 1 }, "", "", 1},
		{"two shells without b=0", func(s *scantest.Scan) { *s = *scantest.New(scantest.Fibre, 500, 1500) }, "", "", 1},
		{"GE's b=0", func(s *scantest.Scan) { s.Bvals[0] = 1000 }, "--zero-vector b0", "", 1},
		{
			"Philips's trace",
			func(s *scantest.Scan) { s.AddVolume(1000, [3]float64{}, 460) },
			"--zero-vector trace", "", 1,
		},
		{"length 0.7", func(s *scantest.Scan) { s.Bvals[1], s.Bvecs[1][0] = 1000/0.49, 0.7 }, "", "b·‖g‖²", 1},
		{"length 1.005", func(s *scantest.Scan) { s.Bvecs[1][0] = 1.005 }, "", "", 1},
		{"s/m²", func(s *scantest.Scan) { scaleB(s, 1e6) }, "", "s/m²", 1e-6},
		{"ms/µm²", func(s *scantest.Scan) { scaleB(s, 1e-3) }, "", "ms/µm²", 1e3},
		{
			"a high shell",
			func(s *scantest.Scan) { *s = *scantest.New(scantest.Fibre, 0, 1000, 3000) },
			"", "--bmax 2500", 1,
		},
		{
			"a high shell left out",
			func(s *scantest.Scan) { s.AddVolume(3000, [3]float64{1, 0, 0}, 900) },
			"--bmax 1000", "", 1,
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			s := scantest.New(scantest.Fibre, 0, 1000)
			test.change(s)
			s.Save(t)
			got := scantest.RunDTI(t, strings.Fields(test.flags+" --json")...).Expect(t, exit.CodeDone, test.warning)
			if warnings := clitest.Decode[scan.Summary](t, got).Warnings; len(warnings) != min(len(test.warning), 1) {
				t.Errorf("warnings %q", warnings)
			}
			scantest.ExpectFibre(t, test.unit)
		})
	}
}

func TestTableFromNotepad(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	clitest.WriteText(t, "dwi.bval", "\uFEFF0\r\n"+strings.Repeat("1e3\r\n", 9)+"\r\n")
	clitest.WriteText(t, "dwi.bvec", "0,1,0,0,.6,.8,.6,.8,0,0\r\n\r\n"+
		"0\t0\t1\t0\t.8\t-.6\t0\t0\t.6\t.8\r\n"+
		"0 0 0 1 0 0 .8 -.6 .8 -.6")
	scantest.RunDTI(t).Expect(t, exit.CodeDone)
	scantest.ExpectFibre(t, 1)
}

func TestTablesThatAreRefused(t *testing.T) {
	flatten := func(s *scantest.Scan) {
		for i := 1; i < len(s.Bvecs); i++ {
			s.Bvecs[i] = [3]float64{math.Cos(float64(i)), math.Sin(float64(i)), 0}
		}
	}
	for _, test := range []struct {
		change  func(*scantest.Scan)
		flags   string
		phrases []string
	}{
		{func(s *scantest.Scan) { *s = *scantest.New(scantest.Fibre, 995, 1005) }, "", []string{"one shell", "S0"}},
		{
			func(s *scantest.Scan) { s.Bvals[0] = 1000 },
			"", []string{"volume 0", "Philips", "GE", "--zero-vector trace", "--zero-vector b0"},
		},
		{
			func(s *scantest.Scan) { s.Bvals, s.Bvecs = s.Bvals[1:], s.Bvecs[1:] },
			"", []string{"10 volumes", "9 b-values", "9 vectors"},
		},
		{flatten, "", []string{"coplanar"}},
		{func(*scantest.Scan) {}, "--bvals dwi.bvec --bvecs dwi.bval", []string{"swapped"}},
		{func(*scantest.Scan) {}, "--bmax 100", []string{"--bmax 100 leaves out 9 of 10"}},
	} {
		s := scantest.New(scantest.Fibre, 0, 1000)
		test.change(s)
		s.Save(t)
		got := scantest.RunDTI(t, strings.Fields(test.flags)...)
		got.Expect(t, exit.CodeBadInput, append(test.phrases, "dwi.bval", "dwi.bvec")...)
	}
}

func TestAnotherScansTableIsNotTaken(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	clitest.Must(t, os.Rename("dwi.bvec", "other.bvec"))
	scantest.RunDTI(t).Expect(t, exit.CodeBadInput, "no dwi.bvec", "--bvecs")
	scantest.RunDTI(t, "--bvecs", "other.bvec").Expect(t, exit.CodeDone)

	clitest.Must(t, os.Rename("other.bvec", "bvecs"))
	scantest.RunDTI(t).Expect(t, exit.CodeDone)
	clitest.WriteText(t, "other.nii", clitest.ReadText(t, "dwi.nii"))
	scantest.RunDTI(t).Expect(t, exit.CodeBadInput, "or to other.nii", "--bvecs")
}

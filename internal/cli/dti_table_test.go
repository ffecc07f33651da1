package cli

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
)

func TestTablesThatGiveTheTrueTensor(t *testing.T) {
	nan := math.NaN()
	scaleB := func(s *testScan, factor float64) {
		for i := range s.bvals {
			s.bvals[i] *= factor
		}
	}
	for _, test := range []struct {
		name           string
		change         func(*testScan)
		flags, warning string
		unit           float64
	}{
		{"NaN vector", func(s *testScan) { s.bvecs[0] = [3]float64{nan, nan, nan} }, "", "", 1},
		{"b=5 with a zero vector", func(s *testScan) { s.bvals[0] = 5 }, "", "", 1},
		{"b=0.001 with a unit vector", func(s *testScan) { s.bvals[0], s.bvecs[0][0] = 0.001, 1 }, "", "", 1},
		{"two shells without b=0", func(s *testScan) { *s = *newScan(fibre, 500, 1500) }, "", "", 1},
		{"GE's b=0", func(s *testScan) { s.bvals[0] = 1000 }, "--zero-vector b0", "", 1},
		{"Philips's trace", func(s *testScan) { s.addVolume(1000, [3]float64{}, 460) }, "--zero-vector trace", "", 1},
		{"length 0.7", func(s *testScan) { s.bvals[1], s.bvecs[1][0] = 1000/0.49, 0.7 }, "", "b·‖g‖²", 1},
		{"length 1.005", func(s *testScan) { s.bvecs[1][0] = 1.005 }, "", "", 1},
		{"s/m²", func(s *testScan) { scaleB(s, 1e6) }, "", "s/m²", 1e-6},
		{"ms/µm²", func(s *testScan) { scaleB(s, 1e-3) }, "", "ms/µm²", 1e3},
		{"a high shell", func(s *testScan) { *s = *newScan(fibre, 0, 1000, 3000) }, "", "--bmax 2500", 1},
		{"a high shell left out", func(s *testScan) { s.addVolume(3000, [3]float64{1, 0, 0}, 900) }, "--bmax 1000", "", 1},
	} {
		t.Run(test.name, func(t *testing.T) {
			s := newScan(fibre, 0, 1000)
			test.change(s)
			s.save(t)
			got := fit(t, strings.Fields(test.flags+" --json")...).expect(t, exit.CodeDone, test.warning)
			if warnings := decode[tensorSummary](t, got).Warnings; len(warnings) != min(len(test.warning), 1) {
				t.Errorf("warnings %q", warnings)
			}
			expectFibre(t, test.unit)
		})
	}
}

func TestTableFromNotepad(t *testing.T) {
	newScan(fibre, 0, 1000).save(t)
	writeText(t, "dwi.bval", "\uFEFF0\r\n"+strings.Repeat("1e3\r\n", 9)+"\r\n")
	writeText(t, "dwi.bvec", "0,1,0,0,.6,.8,.6,.8,0,0\r\n\r\n0\t0\t1\t0\t.8\t-.6\t0\t0\t.6\t.8\r\n0 0 0 1 0 0 .8 -.6 .8 -.6")
	fit(t).expect(t, exit.CodeDone)
	expectFibre(t, 1)
}

func TestTablesThatAreRefused(t *testing.T) {
	flatten := func(s *testScan) {
		for i := 1; i < len(s.bvecs); i++ {
			s.bvecs[i] = [3]float64{math.Cos(float64(i)), math.Sin(float64(i)), 0}
		}
	}
	for _, test := range []struct {
		change  func(*testScan)
		flags   string
		phrases []string
	}{
		{func(s *testScan) { *s = *newScan(fibre, 995, 1005) }, "", []string{"one shell", "S0"}},
		{func(s *testScan) { s.bvals[0] = 1000 }, "", []string{"volume 0", "Philips", "GE", "--zero-vector trace", "--zero-vector b0"}},
		{func(s *testScan) { s.bvals, s.bvecs = s.bvals[1:], s.bvecs[1:] }, "", []string{"10 volumes", "9 b-values", "9 vectors"}},
		{flatten, "", []string{"coplanar"}},
		{func(*testScan) {}, "--bvals dwi.bvec --bvecs dwi.bval", []string{"swapped"}},
		{func(*testScan) {}, "--bmax 100", []string{"--bmax 100 leaves out 9 of 10"}},
	} {
		s := newScan(fibre, 0, 1000)
		test.change(s)
		s.save(t)
		fit(t, strings.Fields(test.flags)...).expect(t, exit.CodeBadInput, append(test.phrases, "dwi.bval", "dwi.bvec")...)
	}
}

func TestAnotherScansTableIsNotTaken(t *testing.T) {
	newScan(fibre, 0, 1000).save(t)
	must(t, os.Rename("dwi.bvec", "other.bvec"))
	fit(t).expect(t, exit.CodeBadInput, "no dwi.bvec", "--bvecs")
	fit(t, "--bvecs", "other.bvec").expect(t, exit.CodeDone)

	must(t, os.Rename("other.bvec", "bvecs"))
	fit(t).expect(t, exit.CodeDone)
	writeText(t, "other.nii", readText(t, "dwi.nii"))
	fit(t).expect(t, exit.CodeBadInput, "or to other.nii", "--bvecs")
}

package dticmd_test

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/mri/scan"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

type vector = [3]float64

var grids = map[string]scantest.Axes{
	"LPS":     scantest.LPS,
	"RAS":     scantest.RAS,
	"LAS":     scantest.LAS,
	"oblique": scantest.Oblique,
}

// slanted is a fibre that every flip and swap moves.
var slanted = vector{2.0 / 7, 3.0 / 7, 6.0 / 7}

// saveAsQsiprep writes bvecs along the voxel axes, and a .b table along the scanner's.
func saveAsQsiprep(t *testing.T, axes scantest.Axes) *scantest.Scan {
	t.Helper()
	const across, extra = 0.3e-3, 1.4e-3
	x, y, z := slanted[0], slanted[1], slanted[2]
	tensor := [6]float64{
		across + extra*x*x, extra * x * y, extra * x * z,
		across + extra*y*y, extra * y * z,
		across + extra*z*z,
	}
	s := scantest.New(tensor, 0, 1000)
	s.Save(t)
	scantest.WriteImage(t, "dwi.nii", axes.Header(3, 2, 2, len(s.Bvals)), s.Samples)
	s.WriteBvecs(t, "dwi.bvec", axes.Voxel)
	s.WriteGrad(t, "dwi.b", axes.Scanner)
	return s
}

func expectV1(t *testing.T, what string, want vector) {
	t.Helper()
	v1 := scantest.ReadMap(t, "V1")
	got := vector{v1[0], v1[scantest.Voxels], v1[2*scantest.Voxels]}
	if cosine := got[0]*want[0] + got[1]*want[1] + got[2]*want[2]; !(math.Abs(cosine) > 1-1e-6) {
		t.Errorf("%s: V1 is %v, want %v", what, got, want)
	}
}

func TestSiblingMRtrixTableComesFirst(t *testing.T) {
	for name, axes := range grids {
		saveAsQsiprep(t, axes)
		for format, want := range map[string]vector{
			"fsl":    axes.FSL(slanted),
			"nifti":  axes.Voxel(slanted),
			"mrtrix": slanted,
		} {
			got := scantest.RunDTI(t, "--tensor-format", format, "--json").Expect(t, exit.CodeDone)
			expectV1(t, name+" as "+format, want)
			// On a left-handed grid FSL flips nothing, so the tables agree.
			warned := strings.Contains(got.Stderr, "as qsiprep writes them. The .b table is used")
			if summary := clitest.Decode[scan.Summary](t, got); summary.Grad != "dwi.b" || summary.Bvecs != "" ||
				warned != (name != "LAS") {
				t.Errorf("%s: %+v", name, summary)
			}
		}
	}
}

func TestNamedBvecsKeepFSLsRule(t *testing.T) {
	saveAsQsiprep(t, scantest.LPS)
	scantest.RunDTI(t, "--bvecs", "dwi.bvec").Expect(t, exit.CodeDone, "dwi.b disagrees", "--grad takes")
	expectV1(t, "dti", scantest.LPS.Voxel(slanted))

	t.Setenv("FSLOUTPUTTYPE", "NIFTI_GZ")
	clitest.Must(t, os.Rename("out/s_S0.nii.gz", "mask.nii.gz"))
	clitest.Run(t, strings.Fields("dtifit -k dwi -m mask -r dwi.bvec -b dwi.bval -o out/s")...).
		Expect(t, exit.CodeDone, "dwi.b disagrees", "by FSL's rule")
	expectV1(t, "dtifit", scantest.LPS.Voxel(slanted))
}

func TestSiblingTablesAreCompared(t *testing.T) {
	s := saveAsQsiprep(t, scantest.RAS)
	for phrase, restate := range map[string]func(vector) vector{
		"which swaps y and z": func(v vector) vector { return vector{-v[0], v[2], v[1]} },
		"up to 37°":           func(v vector) vector { return vector{-.8*v[0] - .6*v[1], .8*v[1] - .6*v[0], v[2]} },
	} {
		s.WriteBvecs(t, "dwi.bvec", restate)
		scantest.RunDTI(t).Expect(t, exit.CodeDone, phrase)
	}
	clitest.WriteText(t, "dwi.bval", "0"+strings.Repeat(" 2000", 9))
	scantest.RunDTI(t).Expect(t, exit.CodeDone, "b=1000 in one and b=2000 in the other")

	// A damaged table is refused rather than passed over, but another program's is ignored.
	clitest.WriteText(t, "dwi.b", "0 0 0 0\n")
	scantest.RunDTI(t).Expect(t, exit.CodeBadInput, "dwi.b: it has 1 rows", "move it to use those")
	clitest.WriteText(t, "dwi.b", clitest.ReadText(t, "dwi.bval"))
	scantest.RunDTI(t).Expect(t, exit.CodeDone)
}

// advisedChange reads the correction in a warning, as its reader would.
func advisedChange(t *testing.T, warning string) func(vector) vector {
	t.Helper()
	terms := regexp.MustCompile(`becomes \((-?)(.), (-?)(.), (-?)(.)\)`).FindStringSubmatch(warning)
	if terms == nil {
		t.Fatalf("no one correction is named: %q", warning)
	}
	return func(v vector) (changed vector) {
		for axis := range changed {
			changed[axis] = v[strings.Index("xyz", terms[2+2*axis])]
			if terms[1+2*axis] == "-" {
				changed[axis] *= -1
			}
		}
		return changed
	}
}

func TestCorrectionIsInTermsOfTheTablesFile(t *testing.T) {
	// This is not its own inverse, so a correction stated backwards would show.
	spoil := func(v vector) vector { return vector{v[1], -v[2], v[0]} }
	s := scantest.New(scantest.Fibre, 0, 1000)
	for name, axes := range grids {
		s.Save(t)
		s.WriteBundles(t, "dwi.nii", axes)
		s.WriteBvecs(t, "dwi.bvec", axes.FSL)
		if got := scantest.RunDTI(t, "--maps", "MD").Expect(t, exit.CodeDone); got.Stderr != "" {
			t.Errorf("%s: the right table got %s", name, got.Stderr)
		}
		s.WriteBvecs(t, "wrong.bvec", func(v vector) vector { return spoil(axes.FSL(v)) })
		s.WriteGrad(t, "wrong.b", spoil)
		for _, table := range []string{"--bvecs=wrong.bvec", "--grad=wrong.b"} {
			for _, format := range []string{"fsl", "mrtrix", "nifti"} {
				got := scantest.RunDTI(t, table, "--maps", "MD", "--tensor-format", format).
					Expect(t, exit.CodeDone, "wrong.b", "each of its vectors")
				mended := advisedChange(t, got.Stderr)(spoil(vector{1, 2, 3}))
				if mended != (vector{1, 2, 3}) && mended != (vector{-1, -2, -3}) {
					t.Errorf("%s, %s as %s: %s", name, table, format, got.Stderr)
				}
			}
		}
	}
}

func TestTableConvertedFromWrongBvecsIsTracedToThem(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 1000)
	s.Save(t)
	s.WriteBundles(t, "dwi.nii", scantest.Oblique)
	s.WriteGrad(t, "wrong.b", func(v vector) vector {
		second, along := scantest.Oblique[1], scantest.Oblique.Voxel(v)[1]
		return vector{v[0] - 2*along*second[0], v[1] - 2*along*second[1], v[2] - 2*along*second[2]}
	})
	scantest.RunDTI(t, "--grad", "wrong.b").Expect(t, exit.CodeDone, "from which it was converted becomes (x, -y, z)")
}

func TestReportDrawsV1AlongTheGrid(t *testing.T) {
	for name, axes := range grids {
		saveAsQsiprep(t, axes)
		// The axial cut has the subject's right on the left, and the front at the top.
		wantSlope := slanted[1] / slanted[0]
		if name == "oblique" {
			wantSlope = axes.Voxel(slanted)[1] / axes.Voxel(slanted)[0]
		}
		for _, format := range []string{"fsl", "mrtrix", "nifti"} {
			scantest.RunDTI(t, "--report", "--maps", "MD", "--tensor-format", format).Expect(t, exit.CodeDone)
			_, drawing, _ := strings.Cut(clitest.ReadText(t, "out/s_report.html"), "Fibre directions axial")
			_, line, _ := strings.Cut(drawing, ` d="`)
			var x, y, dx, dy float64
			_, err := fmt.Sscanf(line, "M%f %fl%f %f", &x, &y, &dx, &dy)
			if err != nil || math.Abs(dy/dx-wantSlope) > 0.05 {
				t.Errorf("%s as %s: the slope is %g, want %g (%v)", name, format, dy/dx, wantSlope, err)
			}
		}
	}
}

package iqepcmd_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/iqep"
)

type summary struct {
	Converged    bool
	Modes        []struct{ Real, Hertz float64 }
	Changes      map[string]float64
	SmallestMass float64 `json:"smallest_mass_eigenvalue"`
}

// saveSprings writes two masses on springs, and one measured mode in several forms.
func saveSprings(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	for path, content := range map[string]string{
		"m.csv":     ",a,b\na,1,0\nb,0,2\n",
		"k.mtx":     "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 2e6\n2 1 -1e6\n2 2 1e6\n",
		"hz.csv":    "Hz,ratio\n70,0.02\n",
		"hz1.csv":   "70\n",
		"zeta.csv":  "0.02\n",
		"pair.csv":  "-8.79645943+439.734998j\n-8.79645943-439.734998j\n",
		"parts.csv": "-8.79645943,439.734998\n",
		"x.csv":     "0.6\n1\n",
		"xrow.csv":  "0.6,1\n",
		"xx.csv":    "0.6,0.6\n1,1\n",
		"two.csv":   "70\n90\n",
		"skew.csv":  "1,0.5\n0,1\n",
		"three.csv": "1,0,0\n0,1,0\n0,0,1\n",
		"pct.csv":   "70,2\n",
	} {
		clitest.WriteText(t, path, content)
	}
}

func updateSprings(t *testing.T, flags string) clitest.Outcome {
	t.Helper()
	return clitest.Run(t, strings.Fields("iqep --mass m.csv --stiffness k.mtx -o out/new "+flags)...)
}

// netForce returns the size of (λ²M + λC + K)x for the measured mode, from the written matrices.
func netForce(t *testing.T) float64 {
	t.Helper()
	value := iqep.Eigenvalue(70, 0.02)
	shape := []float64{0.6, 1}
	var force [2]complex128
	for _, path := range []string{"out/new_mass.csv", "out/new_damping.mtx", "out/new_stiffness.mtx"} {
		matrix, err := table.Read(path, table.Options{})
		clitest.Must(t, err)
		for i := range force {
			force[i] = force[i]*value + complex(floats.Dot(matrix.Row(i), shape), 0) // Horner's rule
		}
	}
	return cmplx.Abs(force[0]) + cmplx.Abs(force[1])
}

func TestUpdatedModelHasTheMode(t *testing.T) {
	saveSprings(t)
	for _, modes := range []string{
		"--frequencies hz.csv --vectors x.csv",
		"--frequencies hz1.csv --damping-ratios zeta.csv --vectors xrow.csv",
		"--values pair.csv --vectors xx.csv",
		"--values parts.csv --vectors x.csv",
	} {
		s := clitest.Decode[summary](t, updateSprings(t, modes+" --relative --json").Expect(t, exit.CodeDone))
		plausible := s.Changes["stiffness"] <= 0.2 && s.SmallestMass >= 0.1
		if !s.Converged || math.Abs(s.Modes[0].Hertz-70) > 1e-5 || !plausible {
			t.Errorf("%s: %+v", modes, s)
		}
		if force := netForce(t); force > 0.1 {
			t.Errorf("%s: the net force is %g", modes, force)
		}
		if !strings.HasPrefix(clitest.ReadText(t, "out/new_mass.csv"), ",a,b\na,") {
			t.Errorf("%s: the labels are lost", modes)
		}
	}
}

func TestUpdateAdvises(t *testing.T) {
	saveSprings(t)
	const modes = "--frequencies hz.csv --vectors x.csv"
	got := updateSprings(t, modes).Expect(t, exit.CodeDone, "--relative")
	if !strings.Contains(got.Stdout, "The mass changed by") {
		t.Errorf("printed %q", got.Stdout)
	}
	updateSprings(t, modes+" --relative --tolerance 1e-30").Expect(t, exit.CodeNotConverged, "are written")
}

func TestUndampedModeHasNoNegativeZero(t *testing.T) {
	saveSprings(t)
	got := updateSprings(t, "--frequencies hz1.csv --vectors x.csv --relative --json").Expect(t, exit.CodeDone)
	if math.Signbit(clitest.Decode[summary](t, got).Modes[0].Real) {
		t.Errorf("printed %s", got.Stdout)
	}
}

func TestBadModelsAreRefused(t *testing.T) {
	saveSprings(t)
	for flags, phrase := range map[string]string{
		"--vectors x.csv":                                          "values frequencies",
		"--frequencies two.csv --vectors xx.csv":                   "shapes are dependent",
		"--frequencies two.csv --vectors x.csv":                    "1 mode shape",
		"--frequencies pct.csv --vectors x.csv":                    "not a percentage",
		"--frequencies hz.csv --vectors three.csv":                 "2 degrees of freedom",
		"--frequencies hz.csv --vectors x.csv --damping skew.csv":  "must be symmetric",
		"--frequencies hz.csv --vectors x.csv --damping three.csv": "three.csv: it has order 3, but m.csv has order 2",
		"--frequencies hz.csv --vectors x.csv --c1 0":              "must be positive",
	} {
		updateSprings(t, flags).Expect(t, exit.CodeBadInput, phrase)
	}
}

package projectcmd_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/linalg/svec"
	"github.com/conefit/conefit/internal/testkit/clitest"
)

func expectNumbers(t *testing.T, path string, want ...float64) {
	t.Helper()
	if got := loadArray(t, path).Data; len(got) != len(want) || !floats.EqualApprox(got, want, 1e-7) {
		t.Errorf("%s holds %v, want %v", path, got, want)
	}
}

// The nearest matrix to [1 2; 2 1] is 1.5 everywhere. It stands beside a 3 here.
func TestNamesSettleTheOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, header := range []string{
		"xx,yy,zz,xy,xz,yz", "Dxx,Dyy,Dzz,Dyx,Dzx,Dzy", "c11,c22,c33,c12,c13,c23", "x0_0,x1_1,x2_2,x0_1,x0_2,x1_2",
		"D_xx (mm2/s),D_yy (mm2/s),D_zz (mm2/s),D_xy (mm2/s),D_xz (mm2/s),D_yz (mm2/s)", "# xx,yy,zz,xy,xz,yz",
	} {
		clitest.WriteText(t, "C.csv", header+"\n1,3,1,0,2,0\n")
		runProject(t, "--targets C.csv --plain -o X.csv").Expect(t, exit.CodeDone)
		expectNumbers(t, "X.csv", 1.5, 3, 1.5, 0, 1.5, 0)
		if got := clitest.ReadText(t, "X.csv"); header[0] != '#' && !strings.HasPrefix(got, header) {
			t.Errorf("the header of %q is lost", got)
		}
	}

	clitest.WriteText(t, "C.csv", "xx,yy,xy\n1,1,2.8284271247461903\n")
	clitest.WriteText(t, "M.csv", "1,0,0\n0,1,0\n0,0,1\n")
	runProject(t, "--targets C.csv --operator M.csv -o X.csv").Expect(t, exit.CodeDone, "give --plain")
	expectNumbers(t, "X.csv", 1.5, 1.5, 1.5*math.Sqrt2)
	runProject(t, "--targets C.csv --plain=false -o X.csv").Expect(t, exit.CodeDone)
	expectNumbers(t, "X.csv", 1.5, 1.5, 1.5*math.Sqrt2)

	clitest.WriteText(t, "C.csv", "xx,xy,yy\n1,1.2,1\n") // as an svec it would be definite already
	runProject(t, "--targets C.csv -o X.csv").Expect(t, exit.CodeDone, "the matrix's own")
	expectNumbers(t, "X.csv", 1.1, 1.1, 1.1)

	clitest.WriteText(t, "C.csv", "xx,yy,xy,yx\n1,1,2,2\n")
	runProject(t, "--targets C.csv -o X.csv").Expect(t, exit.CodeDone)
	expectNumbers(t, "X.csv", 1.5, 1.5, 1.5, 1.5)

	clitest.WriteText(t, "C.csv", "xx,yy,zz\n1,0,1\n")
	runProject(t, "--targets C.csv -o X.csv").Expect(t, exit.CodeDone, "taken by position")
}

// Each problem's unconstrained minimum is diag(1, 3), which is wrongly ordered indefinite.
func TestOperatorsFollowTheNames(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		flags, operator, target string
		want                    []float64
	}{
		{operator: "2,0,0\n0,4,0\n0,0,8", target: "xx,yy,xy\n2,12,0", want: []float64{1, 3, 0}},
		{operator: "xx,yy,xy\n2,0,0\n0,4,0\n0,0,8", target: "2,12,0", want: []float64{1, 3, 0}},
		{operator: "xy,yy,xx\n8,0,0\n0,4,0\n0,0,2", target: "xx,yy,xy\n2,12,0", want: []float64{1, 3, 0}},
		{operator: "2,0,0\n0,4,0\n0,0,8", target: "xx,2\nyy,12\nxy,0", want: []float64{1, 3, 0}},
		{
			operator: "2,0,0,0,4,0,0,0,8\n1,0,0,0,2,0,0,0,9", target: "xx,yy,xy\n2,12,0\n1,6,0",
			want: []float64{1, 3, 0, 1, 3, 0},
		},
		{
			flags:    "--design M.csv --observations C.csv",
			operator: "xx,yy,xy\n2,0,0\n0,4,0\n0,0,8\n1,1,1", target: "2,12,0,4", want: []float64{1, 3, 0},
		},
	} {
		clitest.WriteText(t, "M.csv", c.operator)
		clitest.WriteText(t, "C.csv", c.target)
		if c.flags == "" {
			c.flags = "--operator M.csv --targets C.csv"
		}
		runProject(t, c.flags+" -o X.csv").Expect(t, exit.CodeDone)
		expectNumbers(t, "X.csv", c.want...)
	}
}

// clipped is the nearest positive semidefinite matrix in the unweighted case.
func clipped(a *mat.SymDense) []float64 {
	var e mat.EigenSym
	var vectors, nearest mat.Dense
	e.Factorize(a, true)
	e.VectorsTo(&vectors)
	values := e.Values(nil)
	for i := range values {
		values[i] = max(values[i], 0)
	}
	nearest.Product(&vectors, mat.NewDiagDense(len(values), values), vectors.T())
	return nearest.RawMatrix().Data
}

func TestPlainMatricesKeepTheirShape(t *testing.T) {
	t.Chdir(t.TempDir())
	const n = 7
	for _, order := range []int{1, 3, 4} {
		problems, k := plantProblems(order, n, true), svec.Len(order)
		var targets, nearest, planted []float64
		for p := range n {
			target := svec.Matrix(problems.Targets[p*k:][:k])
			targets = append(targets, mat.DenseCopyOf(target).RawMatrix().Data...)
			nearest = append(nearest, clipped(target)...)
			planted = append(planted, mat.DenseCopyOf(svec.Matrix(problems.Answers[p*k:][:k])).RawMatrix().Data...)
		}
		saveArray(t, "C.npy", targets, n, order, order)
		saveArray(t, "M.npy", problems.Operators, k, k)
		projectJSON(t, "--targets C.npy -o X.npy --block 3")
		expectNumbers(t, "X.npy", nearest...)
		projectJSON(t, "--operator M.npy --targets C.npy -o X.npy")
		expectNumbers(t, "X.npy", planted...)
		if shape := loadArray(t, "X.npy").Shape; !slices.Equal(shape, []int{n, order, order}) {
			t.Errorf("the answers have the shape %v", shape)
		}
	}
}

func TestOneMatrixKeepsItsNames(t *testing.T) {
	t.Chdir(t.TempDir())
	clitest.WriteText(t, "C.csv", ",a,b,c\na,1,0,2\nb,0,3,0\nc,2,0,1\n")
	for _, out := range []string{"X.npy", "X.csv"} {
		runProject(t, "--targets C.csv --status s.npy -o "+out).Expect(t, exit.CodeDone)
		expectNumbers(t, out, 1.5, 0, 1.5, 0, 3, 0, 1.5, 0, 1.5)
		expectNumbers(t, "s.npy", constrained)
	}
	if got := loadArray(t, "X.csv"); !slices.Equal(got.Labels, []string{"a", "b", "c"}) {
		t.Errorf("the labels are %q", got.Labels)
	}
}

func TestAnAsymmetricTargetFailsAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	saveArray(t, "C.npy", []float64{2, 1, 1, 2, 2, 1, 0, 2}, 2, 2, 2)
	runProject(t, "--targets C.npy -o X.npy --status s.npy").Expect(t, exit.CodeNotConverged, "row 2", "not symmetric")
	expectNumbers(t, "s.npy", interior, 4)
}

func TestAMatrixWithASlipIsNotReadAsRows(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, matrix := range []string{"1,.91,.7\n.9,1,-.9\n.7,-.9,1\n", ",a,b,c\na,1,0,0\nb,.9,1,0\nc,.7,-.9,1\n"} {
		clitest.WriteText(t, "C.csv", matrix)
		runProject(t, "--targets C.csv --correlation -o X.csv").Expect(t, exit.CodeBadInput, "two triangles equal")
	}
	clitest.WriteText(t, "C.csv", "1,0,2\n3,0,4\n5,0,6\n")
	runProject(t, "--targets C.csv -o X.csv").Expect(t, exit.CodeDone, "3 svecs")
}

package projectcmd_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/known/planted"
	"github.com/conefit/conefit/internal/linalg/svec"
	"github.com/conefit/conefit/internal/testkit/clitest"
)

type summary struct {
	Order, Interior, Constrained, Invalid int
	Method                                string
	Shared                                bool    `json:"shared_operator"`
	MaxResidual                           float64 `json:"max_residual"`
}

// The numbers of two statuses in a .npy file.
const (
	interior    = 1.0
	constrained = 2.0
)

func saveArray(t *testing.T, path string, data []float64, shape ...int) {
	t.Helper()
	format, err := table.FormatOf(path)
	clitest.Must(t, err)
	var file strings.Builder
	array := &table.Table{Rows: shape[0], Cols: len(data) / shape[0], Shape: shape, Data: data}
	clitest.Must(t, table.Write(&file, format, array))
	clitest.WriteText(t, path, file.String())
}

func loadArray(t *testing.T, path string) *table.Table {
	t.Helper()
	array, err := table.Read(path, table.Options{})
	clitest.Must(t, err)
	return array
}

func runProject(t *testing.T, commandLine string) clitest.Outcome {
	t.Helper()
	return clitest.Run(t, strings.Fields("project "+commandLine)...)
}

func projectJSON(t *testing.T, commandLine string) summary {
	t.Helper()
	return clitest.Decode[summary](t, runProject(t, commandLine+" --json").Expect(t, exit.CodeDone))
}

func plantProblems(order, n int, shared bool) *planted.Batch {
	spec := planted.Spec{Order: order, MaxRank: order, MinCondition: 1, MaxCondition: 100, Shared: shared}
	return planted.Make(spec, n, 1)
}

// expectPlanted returns each answer's error, which must be within the tolerance.
func expectPlanted(t *testing.T, path string, problems *planted.Batch) (errors []float64) {
	t.Helper()
	answers := loadArray(t, path)
	if answers.Cols != svec.Len(problems.Order) || len(answers.Data) != len(problems.Answers) {
		t.Fatalf("%s is %d×%d", path, answers.Rows, answers.Cols)
	}
	for p := range answers.Rows {
		miss, _ := problems.Errors(answers.Data, p)
		errors = append(errors, miss)
		if !(miss < 1e-8) {
			t.Fatalf("%s: answer %d is off by %g", path, p, miss)
		}
	}
	return errors
}

func TestProjectFindsPlantedAnswers(t *testing.T) {
	for _, order := range []int{1, 2, 3, 6, 16} {
		for _, shared := range []bool{true, false} {
			t.Run(fmt.Sprint(order, shared), func(t *testing.T) { findPlanted(t, order, shared) })
		}
	}
}

func findPlanted(t *testing.T, order int, shared bool) {
	const n = 11
	t.Chdir(t.TempDir())
	problems := plantProblems(order, n, shared)
	k := svec.Len(order)
	saveArray(t, "M.npy", problems.Operators, len(problems.Operators)/(k*k), k, k)
	saveArray(t, "C.npy", problems.Targets, n, k)

	s := projectJSON(t, "--operator M.npy --targets C.npy -o X.npy --status s.npy --residuals r.npy --block 6")
	residuals := loadArray(t, "r.npy").Data
	statuses := loadArray(t, "s.npy")
	for p, miss := range expectPlanted(t, "X.npy", problems) {
		want := constrained
		if rank := p % (order + 1); rank == order {
			want = interior
		}
		if miss > residuals[p]+1e-13 || statuses.Data[p] != want {
			t.Errorf("answer %d: error %g, residual %g, status %g", p, miss, residuals[p], statuses.Data[p])
		}
	}
	allCertified := s.Interior+s.Constrained == n
	if s.Order != order || s.Shared != shared || !allCertified || s.MaxResidual != slices.Max(residuals) {
		t.Errorf("summary %+v", s)
	}
	if !slices.Equal(statuses.Shape, []int{n}) {
		t.Errorf("the statuses have the shape %v", statuses.Shape)
	}
}

// asLeastSquares returns B, with BᵀB = M and one row to spare, and c with Bᵀc = C.
func asLeastSquares(t *testing.T, problems *planted.Batch) (designs, observations []float64) {
	k := svec.Len(problems.Order)
	for p := range len(problems.Targets) / k {
		var cholesky mat.Cholesky
		start := p * k * k % len(problems.Operators) // 0 if the operator is shared
		if !cholesky.Factorize(mat.NewSymDense(k, problems.Operators[start:][:k*k])) {
			t.Fatal("a planted operator is not positive definite")
		}
		root := mat.DenseCopyOf(cholesky.RawU())
		if p*k*k < len(problems.Operators) {
			designs = slices.Concat(designs, root.RawMatrix().Data, make([]float64, k))
		}
		for i := range k {
			observations = append(observations, floats.Dot(root.RawRowView(i), problems.Unconstrained[p*k:][:k]))
		}
		observations = append(observations, 0.5)
	}
	return designs, observations
}

func TestProjectReadsEveryArrangement(t *testing.T) {
	t.Chdir(t.TempDir())
	const n, k = 7, 6 // as many problems as observations, the case most open to confusion
	for _, shared := range []bool{true, false} {
		problems := plantProblems(3, n, shared)
		designs, observations := asLeastSquares(t, problems)
		saveArray(t, "C.csv", problems.Targets, n, k)
		saveArray(t, "obs.tsv", observations, n, k+1)
		matrices := len(problems.Operators) / (k * k)
		for path, shape := range map[string]func(height int) []int{
			"cube.npy":      func(height int) []int { return []int{matrices, height, k} },
			"stacked.csv":   func(height int) []int { return []int{matrices * height} },
			"flattened.mtx": func(int) []int { return []int{matrices} },
		} {
			saveArray(t, path, problems.Operators, shape(k)...)
			runProject(t, "--targets C.csv -o X.csv --block 3 --operator "+path).Expect(t, exit.CodeDone)
			expectPlanted(t, "X.csv", problems)
			saveArray(t, path, designs, shape(k+1)...)
			runProject(t, "--observations obs.tsv -o X.npy --block 3 --design "+path).Expect(t, exit.CodeDone)
			expectPlanted(t, "X.npy", problems)
		}
	}
}

// saveIdentity moves the test to a new folder with the operator of order 2.
func saveIdentity(t *testing.T) {
	t.Chdir(t.TempDir())
	clitest.WriteText(t, "M.csv", "1,0,0\n0,1,0\n0,0,1\n")
}

func TestProjectFloorAndMethod(t *testing.T) {
	saveIdentity(t)
	saveArray(t, "C.npy", []float64{2, 0, -1}, 3)
	for _, method := range []string{"default", "valkonen"} {
		s := projectJSON(t, "--operator M.csv --targets C.npy -o X.csv --floor 0.5 --tolerance 1e-5 --method "+method)
		got := loadArray(t, "X.csv").Data
		if !floats.EqualApprox(got, []float64{2, 0, 0.5}, 1e-4) || s.Method != method {
			t.Errorf("%s: got %v by %s", method, got, s.Method)
		}
	}
}

func TestProjectCarriesNames(t *testing.T) {
	saveIdentity(t)
	clitest.WriteText(t, "C.csv", "no;xx;xy;yy;site\n7;1,5;0;1;=a\n9;-1;0;-1;b\n")
	runProject(t, "--operator M.csv --targets C.csv --header --row-labels -o X.csv --status s.csv --block 1").
		Expect(t, exit.CodeDone)
	x := loadArray(t, "X.csv")
	named := strings.HasPrefix(clitest.ReadText(t, "X.csv"), "no,xx,xy,yy,site\n7,") && x.Text[0].Cells[0] == "=a"
	if !named || !floats.EqualApprox(x.Data, []float64{7, 1.5, 0, 1, 9, 0, 0, 0}, 1e-8) {
		t.Errorf("answers:\n%s", clitest.ReadText(t, "X.csv"))
	}
	if got := clitest.ReadText(t, "s.csv"); got != "no,status\n7,interior\n9,constrained\n" {
		t.Errorf("statuses:\n%s", got)
	}
}

func TestProjectWritesWhatItCannotCertify(t *testing.T) {
	saveIdentity(t)
	clitest.WriteText(t, "C.csv", "2,0,1\n# gap\n1,NA,1\n1,3,-1\n")
	result := runProject(t, "--operator M.csv --targets C.csv -o X.npy --json --block 1")
	result.Expect(t, exit.CodeNotConverged, "C.csv", "1 problem, first on line 3")
	x := loadArray(t, "X.npy")
	if clitest.Decode[summary](t, result).Invalid != 1 || math.Abs(x.Data[0]-2) > 1e-8 || !math.IsNaN(x.Data[3]) {
		t.Errorf("got %v and %s", x.Data, result.Stdout)
	}
	runProject(t, "--operator M.csv --targets C.csv -o X.npy --tolerance 1e-30").
		Expect(t, exit.CodeNotConverged, "no certificate", "raise --tolerance")
}

func TestProjectRefusesBadInput(t *testing.T) {
	saveIdentity(t)
	clitest.WriteText(t, "C.csv", "2,0,1\n1,3,-1\n")
	clitest.WriteText(t, "four.csv", "2,0,0,1\n")
	clitest.WriteText(t, "typo.csv", "2,0,1\n1,3,-1\n1,o,1\n")
	clitest.WriteText(t, "singular.csv", "1,0,0\n0,1,0\n0,0,0\n")
	clitest.WriteText(t, "gap.csv", "1,0,0\n0,,0\n0,0,1\n")
	saveArray(t, "cube.npy", make([]float64, 8), 2, 2, 2)
	saveArray(t, "brick.npy", make([]float64, 12), 2, 2, 3)
	before := clitest.Listing(t, ".")
	for flags, phrase := range map[string]string{
		"--operator M.csv":                               "give either",
		"--operator M.csv --observations C.csv":          "give either",
		"--operator M.csv --targets C.csv extra":         "needs a flag",
		"--operator M.csv --targets C.csv -o X.mtx":      "end the name with .npy",
		"--operator M.csv --targets C.csv -o C.csv":      "would overwrite the input",
		"--operator M.csv --targets C.csv --floor nan":   "finite number",
		"--operator M.csv --targets C.csv --tolerance 0": "between 0 and 1",
		"--operator M.csv --targets absent.csv":          "absent.csv",
		"--operator M.csv --targets four.csv":            "four.csv: a matrix X would have 4 entries",
		"--operator M.csv --targets brick.npy":           "(2, 2, 3)",
		"--operator M.csv --targets typo.csv":            "typo.csv: line 3, column 2",
		"--operator cube.npy --targets C.csv":            "give one matrix of (3, 3), or (2, 3, 3)",
		"--operator gap.csv --targets C.csv":             "gap.csv: line 2, number 2 is missing",
		"--operator singular.csv --targets C.csv":        "not symmetric and positive definite",
		"--design singular.csv --observations C.csv":     "not independent",
	} {
		runProject(t, "-o out/X.npy "+flags).Expect(t, exit.CodeBadInput, phrase)
	}
	if after := clitest.Listing(t, "."); after != before {
		t.Errorf("the folder went from %q to %q", before, after)
	}
}

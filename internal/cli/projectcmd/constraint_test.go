package projectcmd_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
)

func TestCeilingAndCorrelation(t *testing.T) {
	t.Chdir(t.TempDir())
	clitest.WriteText(t, "pair.csv", "1,2\n2,1\n") // its eigenvalues are 3 and −1
	// The example of Higham's "Computing the nearest correlation matrix" (2002).
	clitest.WriteText(t, "higham.csv", "1,1,0\n1,1,1\n0,1,1\n")
	for flags, want := range map[string][]float64{
		"pair.csv --ceiling 2":               {1, 1, 1, 1},
		"pair.csv --ceiling 2 --floor 0.5":   {1.25, 0.75, 0.75, 1.25},
		"pair.csv --ceiling 0 --floor -5":    {-0.5, 0.5, 0.5, -0.5},
		"pair.csv --correlation --floor 0.1": {1, 0.9, 0.9, 1},
		"higham.csv --correlation":           {1, 0.7607, 0.1573, 0.7607, 1, 0.7607, 0.1573, 0.7607, 1},
	} {
		projectJSON(t, "-o X.csv --targets "+flags)
		if got := loadArray(t, "X.csv").Data; !floats.EqualApprox(got, want, 1e-4) {
			t.Errorf("%s: got %v, want %v", flags, got, want)
		}
	}

	clitest.WriteText(t, "numbers.csv", "1\n2\n")
	for flags, phrase := range map[string]string{
		"pair.csv --ceiling 0":                   "above the floor",
		"pair.csv --ceiling inf":                 "finite number",
		"pair.csv --ceiling 2 --correlation":     "give either",
		"pair.csv --ceiling 2 --method valkonen": "knows only a floor",
		"pair.csv --correlation --floor 1":       "under 1",
		"numbers.csv --correlation":              "order 1",
	} {
		runProject(t, "-o X.csv --targets "+flags).Expect(t, exit.CodeBadInput, phrase)
	}
}

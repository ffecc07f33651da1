package edmcmd_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/testkit/clitest"
)

type summary struct {
	Points, Known, Dimension int
	Method                   string
	Converged, Euclidean     bool
	Constant                 float64
}

// edmFiles are in the folder of every edm test. The rectangle is 3 by 4.
var edmFiles = map[string]string{
	"rectangle.csv": "0,3,5,4\n3,0,4,5\n5,4,0,3\n4,5,3,0\n",
	"bent.csv":      "km,A,B,C,D\nA,0,1,3,2\nB,1,0,1,2\nC,3,1,0,2\nD,2,2,2,0\n",
	// A, B and C lie on a line, which makes C and D 5 apart.
	"known.csv": "from,to,km\nA,B,2\nB,C,2\nA,C,4\nA,D,3\nB,D,3.605551275463989\n",
}

// inEDMFolder moves the test to a folder with edmFiles, and more given as name, content.
func inEDMFolder(t *testing.T, more ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range edmFiles {
		clitest.WriteText(t, name, content)
	}
	for k := 0; k < len(more); k += 2 {
		clitest.WriteText(t, more[k], more[k+1])
	}
}

func edmLine(t *testing.T, line string) clitest.Outcome {
	t.Helper()
	return clitest.Run(t, strings.Fields("edm "+line)...)
}

func edmJSON(t *testing.T, line string) summary {
	t.Helper()
	return clitest.Decode[summary](t, edmLine(t, line+" --json").Expect(t, exit.CodeDone))
}

func loadNumbers(t *testing.T, path string) []float64 {
	t.Helper()
	array, err := table.Read(path, table.Options{})
	clitest.Must(t, err)
	return array.Data
}

// expectTable compares CSV, with the numbers rounded to four digits.
func expectTable(t *testing.T, got, want string) {
	t.Helper()
	var rows []string
	for line := range strings.Lines(got) {
		cells := strings.Split(strings.TrimSpace(line), ",")
		for k, cell := range cells {
			var x float64
			if _, err := fmt.Sscanf(cell, "%g", &x); err == nil {
				cells[k] = fmt.Sprintf("%.4g", math.Round(x*1e4)/1e4+0) // adding 0 turns −0 into 0
			}
		}
		rows = append(rows, strings.Join(cells, ","))
	}
	if rounded := strings.Join(rows, " "); rounded != want {
		t.Errorf("got  %s\nwant %s", rounded, want)
	}
}

func TestEDMAnswersInTheFormOfItsInput(t *testing.T) {
	const matrix = "0,3,5,4 3,0,4,5 5,4,0,3 4,5,3,0"
	const sparse = "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n2 1 3\n3 1 4\n3 2 5"
	for _, c := range []struct{ content, flags, want, warning string }{
		{edmFiles["rectangle.csv"], "", matrix, ""},
		{"0\n3,0\n5,4,0\n4,5,3,0", "", matrix, ""},
		{"3 5 4\n4 5\n3", "", matrix, "triangle without its diagonal"},
		{"0,9,25\n9,0,16\n25,16,0", "--squared", "0,9,25 9,0,16 25,16,0", ""},
		{"0,3,4\n3,0,5\n4,5,0", "--out-form list", "1,2,3 1,3,4 2,3,5", ""},
		{"0,2,4\n4,0,5\n4,5,0", "--average --form matrix", "0,3,4 3,0,5 4,5,0", ""},
		{"m,B,C,A\nA,3,4,0\nB,0,5,3\nC,5,0,4", "", "m,A,B,C A,0,3,4 B,3,0,5 C,4,5,0", ""},
		{"0,1,1\n1,0,1\n1,1,0", "", "0,1,1 1,0,1 1,1,0", "read as a matrix"},
		{"1,2,3\n1,3,4\n2,3,5", "", "1,2,3 1,3,4 2,3,5", "read as pairs"},
		{"i,j,d\n1,0,3\n0,2,4\n2,1,5", "", "i,j,d 0,1,3 0,2,4 1,2,5", ""},
		{"a,b,3\nb,a,3\nc,a,4\nb,c,5\nc,c,0", "", "a,b,3 a,c,4 b,c,5", ""},
		{"a,b,3\nc,a,4\nb,c,5", "--out-form matrix", ",a,b,c a,0,3,4 b,3,0,5 c,4,5,0", ""},
		{"a,b,3\nA,a,4\nb,A,5", "", "a,b,3 a,A,4 b,A,5", "read as two points"},
		{sparse, "", "1,2,3 1,3,4 2,3,5", ""},
	} {
		inEDMFolder(t, "d.csv", c.content)
		for _, command := range []string{"nearest", "constant", "complete"} {
			o := edmLine(t, command+" d.csv -q "+c.flags).Expect(t, exit.CodeDone, c.warning)
			expectTable(t, o.Stdout, c.want)
			if c.warning == "" && o.Stderr != "" {
				t.Errorf("%q: %s", c.content, o.Stderr)
			}
		}
	}
}

func TestEDMRefusals(t *testing.T) {
	for _, c := range []struct{ content, line, phrase string }{
		{"0,3\n4,0", "check x.csv", "line 1: it is not symmetric: points 1 and 2 have both 3 and 4"},
		{"a,b,1\nb,c,1\nb,a,2\na,c,1", "nearest x.csv", "line 3: it is not symmetric: points a and b"},
		{"0,3\n3,1", "nearest x.csv", "line 2: the diagonal is not zero"},
		{"0,-3\n-3,0", "constant x.csv", "need --squared, or the cailliez"},
		{"0,-3\n-3,0", "complete x.csv --squared", "no points can have it"},
		{"0,inf\ninf,0", "check x.csv", "too large"},
		{"0,1e-170\n1e-170,0", "check x.csv", "too small"},
		{"1,2,3\n2,3,4\n3,4,5", "check x.csv", "say which with --form"},
		{"x,y,z\n1,2,3\n2,3,4\n3,4,5\n4,1,1", "embed x.csv", "do not look like two points"},
		{"1,2,1\n3,4,1", "nearest x.csv", "disconnected graph"},
		{"1,2,1\n3,9000000,1", "nearest x.csv --points 9000000", "GB of memory"},
		{"1,2,1\n3,9000000,1", "complete x.csv -o out.csv", "--pairs FILE"},
		{"1,2,1\n3,4,1", "complete x.csv --points 3", "has a point 4"},
		{"", "complete bent.csv -o out.csv", "among A, B, C, D: if they are rounded or noisy, 'conefit edm nearest'"},
		{"i,j,d\n0,1,1", "check x.csv --base 1", "it has a point 0, but --base says"},
		{"1,7", "nearest rectangle.csv --fixed x.csv", "run from 1 to 4; --base and --points change that"},
		{"0,3\n4,0", "nearest bent.csv --weights x.csv", "or take their mean with --average"},
		{"x,y,z\n1,2,3\n2,3,4\n3,4,5\n4,1,1", "nearest bent.csv --weights x.csv", "with --weights-form list"},
		{"", "check known.csv", "is missing"},
		{"A,B\nB,C\nA,C", "nearest bent.csv --fixed x.csv -o out.csv", "x.csv: no points have these fixed distances"},
		{"A,B\nB,E", "nearest bent.csv --fixed x.csv", `line 2: bent.csv has no point "E"`},
		{"C,D", "nearest known.csv --fixed x.csv", "no known distance to keep"},
		{"1\n2\n3", "nearest bent.csv --diagonal-weights x.csv", "has 4 points"},
		{"0,1\n1,0", "nearest bent.csv --weights x.csv", "weights for 2 points"},
		{"1\n2\n3\n4", "constant bent.csv --method lingoes --diagonal-weights x.csv", "takes no weights"},
		{"", "embed bent.csv --repair none --weights x.csv", "weights are for"},
		{"", "embed bent.csv -d 5", "lower -d"},
		{"", "embed bent.csv --plot map.gif", "map.gif"},
		{"", "nearest bent.csv -o bent.csv", "bent.csv"},
		{"", "nearest", "give one file"},
		{"", "bent.csv", "choose from nearest"},
	} {
		inEDMFolder(t, "x.csv", c.content)
		before := clitest.Listing(t, ".")
		o := edmLine(t, c.line).Expect(t, exit.CodeBadInput, c.phrase)
		if o.Stdout != "" || clitest.Listing(t, ".") != before {
			t.Errorf("%s wrote something", c.line)
		}
	}
}

// The example is from Qi's paper on the additive constant.
func TestEDMConstants(t *testing.T) {
	var circle strings.Builder
	for j := range 14 {
		fromCentre := 1
		if j == 13 {
			fromCentre = 16 // the one wrong distance
		}
		fmt.Fprintln(&circle, 1, j+2, fromCentre)
		for k := range j {
			fmt.Fprintln(&circle, k+2, j+2, 2-2*math.Cos(2*math.Pi*float64(j-k)/13))
		}
	}
	inEDMFolder(t, "circle.txt", circle.String(), "comparative.csv", "0,-2,1\n-2,0,-1\n1,-1,0")
	for line, want := range map[string]float64{
		"circle.txt --squared":                   1.2071,
		"circle.txt --squared --method lingoes":  12.5812,
		"circle.txt --squared --method cailliez": 6.1234,
		"comparative.csv --method cailliez":      4, // (c − 2) + (c − 1) = c + 1
	} {
		if got := edmJSON(t, "constant -o out.csv "+line).Constant; math.Abs(got-want) > 1e-4 {
			t.Errorf("%s: the constant is %g, want %g", line, got, want)
		}
		if !strings.Contains(line, "--squared") {
			expectTable(t, clitest.ReadText(t, "out.csv"), "0,2,5 2,0,3 5,3,0")
		} else if !edmJSON(t, "check out.csv --squared").Euclidean {
			t.Errorf("%s: the result is not Euclidean", line)
		}
	}
}

func TestEDMWeightsAndFixedDistances(t *testing.T) {
	inEDMFolder(t,
		"points.csv", "name,w\nD,1\nC,2\nB,1\nA,3",
		"products.csv", "9,3,6,3\n3,1,2,1\n6,2,4,2\n3,1,2,1",
		"listed.csv", "C,D,2\nB,A,3\nA,C,6\nD,A,3\nB,C,2",
		"fixed.csv", "i,j\nC,A\nB,D,2.5",
		"numbered.csv", "0,2\n1,3,2.5")
	repaired := func(flags string) []float64 {
		edmLine(t, "nearest bent.csv -o out.npy --tolerance 1e-9 "+flags).Expect(t, exit.CodeDone)
		return loadNumbers(t, "out.npy")
	}
	want := repaired("--diagonal-weights points.csv")
	if floats.EqualApprox(want, repaired(""), 1e-3) {
		t.Error("the weights change nothing")
	}
	for _, flags := range []string{
		"--weights products.csv",
		"--weights listed.csv",
		"--weights listed.csv --method gauss-newton",
	} {
		if got := repaired(flags); !floats.EqualApprox(got, want, 1e-5) {
			t.Errorf("%s: got %v, want %v", flags, got, want)
		}
	}
	for _, file := range []string{"fixed.csv", "numbered.csv"} {
		got := repaired("--fixed " + file)
		ac, bd := got[0*4+2], got[1*4+3]
		if !floats.EqualApprox([]float64{ac, bd}, []float64{3, 2.5}, 1e-7) {
			t.Errorf("%s: got %v", file, got)
		}
	}
}

func TestEDMCompletion(t *testing.T) {
	inEDMFolder(t, "wanted.csv", "D,C\nA,A", "far.csv", "0,1,3\n7,999998,2", "asked.csv", "1,7\n999998,999999")
	o := edmLine(t, "complete known.csv --pairs wanted.csv")
	o.Expect(t, exit.CodeDone, "5 plain distances between 4 points, with 1 unknown")
	expectTable(t, o.Stdout, "from,to,km D,C,5 A,A,0")

	o = edmLine(t, "complete far.csv --no-header --points 1000000 --gram G.mtx --pairs asked.csv -o out.csv --json")
	o.Expect(t, exit.CodeDone, "disconnected graph, of 999,998 parts")
	if s := clitest.Decode[summary](t, o); s.Method != "explicit" || s.Points != 1_000_000 || s.Known != 2 {
		t.Errorf("got %s", o.Stdout)
	}
	expectTable(t, clitest.ReadText(t, "out.csv"), "1,7,3.162 1e+06,1e+06,1")
	const gram = "symmetric\n1000000 1000000 4\n2 2 9\n8 8 1\n999999 8 -1\n999999 999999 1\n"
	if got := clitest.ReadText(t, "G.mtx"); !strings.HasSuffix(got, gram) {
		t.Errorf("got %s", got)
	}
	o = edmLine(t, "complete far.csv --no-header").Expect(t, exit.CodeDone)
	if !strings.Contains(o.Stdout, "give --gram") {
		t.Errorf("got %s", o.Stdout)
	}
}

func TestEDMWritesWhatHasNotConverged(t *testing.T) {
	inEDMFolder(t, "ring.csv", "a,b,1\nb,c,1\nc,d,1\nd,e,1\ne,a,4")
	for _, line := range []string{"complete ring.csv", "nearest bent.csv --tolerance 1e-14"} {
		o := edmLine(t, line+" --max-iterations 1 -o out.csv --json")
		o.Expect(t, exit.CodeNotConverged, "raise --max-iterations")
		if clitest.Decode[summary](t, o).Converged || !edmJSON(t, "check out.csv").Euclidean {
			t.Errorf("%s: got %s", line, o.Stdout)
		}
	}
}

func TestEDMEmbedAndCheck(t *testing.T) {
	inEDMFolder(t)
	for _, repair := range []string{"nearest", "constant", "convex", "lingoes", "cailliez", "complete", "none"} {
		o := edmLine(t, "embed rectangle.csv --repair "+repair).Expect(t, exit.CodeDone, "100.0%")
		expectTable(t, o.Stdout, "2,1.5 2,-1.5 -2,-1.5 -2,1.5")
	}
	edmLine(t, "embed bent.csv -d 3 -o points.csv --plot map.svg").Expect(t, exit.CodeDone, "span only 2 dimensions")
	if points := clitest.ReadText(t, "points.csv"); !strings.HasPrefix(points, "km,x1,x2,x3\nA,") {
		t.Errorf("got %s", points)
	}
	if !strings.Contains(clitest.ReadText(t, "map.svg"), "<svg") {
		t.Error("the plot is not SVG")
	}
	if s := edmJSON(t, "check rectangle.csv -o values.csv"); !s.Euclidean || s.Dimension != 2 {
		t.Errorf("got %+v", s)
	}
	if got := loadNumbers(t, "values.csv"); !floats.EqualApprox(got, []float64{16, 9, 0, 0}, 1e-12) {
		t.Errorf("the eigenvalues are %v", got)
	}
	o := edmLine(t, "check bent.csv").Expect(t, exit.CodeDone)
	if !strings.Contains(o.Stdout, "Not Euclidean: 2 positive and 1 negative") {
		t.Errorf("got %s", o.Stdout)
	}
}

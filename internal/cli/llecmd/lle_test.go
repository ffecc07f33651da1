package llecmd_test

import (
	"fmt"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/testkit/clitest"
)

type summary struct {
	Points, Missing, Filled int
	Repair                  string
	Warnings                []string
}

const helixPoints = 60

func helixPoint(i int) []float64 {
	angle := math.Pow(float64(i), 1.1) / 10
	return []float64{math.Cos(angle), math.Sin(angle), angle}
}

// helixRows formats each point's number, its coordinates, and an unrelated number.
func helixRows(format string) string {
	var rows strings.Builder
	for i := range helixPoints {
		p := helixPoint(i)
		fmt.Fprintf(&rows, format+"\n", i, p[0], p[1], p[2], i*7919%101)
	}
	return rows.String()
}

// expectUnwound checks that y.csv has the helix in order.
func expectUnwound(t *testing.T) *table.Table {
	t.Helper()
	y, err := table.Read("y.csv", table.Options{})
	clitest.Must(t, err)
	line := y.Column(y.Cols - 1)[:helixPoints]
	slices.Reverse(line)
	if !slices.IsSorted(line) || math.Abs(floats.Norm(line, 2)-1) > 1e-9 {
		t.Errorf("the helix is not unwound: %v", line)
	}
	return y
}

func unwind(t *testing.T, flags ...string) clitest.Outcome {
	t.Helper()
	return clitest.Run(t, append([]string{"lle", "x.csv", "-o", "y.csv", "-k", "4", "-d", "1"}, flags...)...)
}

func TestLLECarriesLabelsAndPlots(t *testing.T) {
	t.Chdir(t.TempDir())
	rows := helixRows("p%d,%g,%g,%g,<b>,%d")
	rows = strings.Replace(rows, fmt.Sprint(helixPoint(30)[0]), "NA", 1)
	clitest.WriteText(t, "x.csv", "name,a,b,c,kind,age\n"+rows)
	o := unwind(t, "--ignore", "age", "--plot", "y.png", "--color", "Age", "--json").Expect(t, exit.CodeDone)
	s := clitest.Decode[summary](t, o)
	if s.Points != helixPoints || s.Missing != 1 || s.Filled != 1 || s.Repair != "fill" || len(s.Warnings) > 0 {
		t.Errorf("%+v", s)
	}
	expectUnwound(t)
	if got := clitest.ReadText(t, "y.csv"); !strings.HasPrefix(got, "name,kind,age,x1\np0,<b>,0,") {
		t.Errorf("the output begins %.40q", got)
	}
	_, err := png.Decode(strings.NewReader(clitest.ReadText(t, "y.png")))
	clitest.Must(t, err)

	clitest.Run(t, "lle", "x.csv", "--plot", "y.svg").Expect(t, exit.CodeDone)
	if svg := clitest.ReadText(t, "y.svg"); !strings.Contains(svg, "&lt;b&gt;") || strings.Contains(svg, "<b>") {
		t.Error("the legend does not have the class as text")
	}
}

func TestLLEOfDistancesEqualsThatOfPoints(t *testing.T) {
	t.Chdir(t.TempDir())
	clitest.WriteText(t, "x.csv", helixRows("%[2]g,%g,%g"))
	unwind(t).Expect(t, exit.CodeDone)
	want := expectUnwound(t)
	if want.Header != nil || want.Labels != nil {
		t.Errorf("names appeared: %v, %v", want.Header, want.Labels)
	}
	var triangle, list, full strings.Builder
	for i := range helixPoints {
		var row []string
		for j := range helixPoints {
			d := floats.Distance(helixPoint(i), helixPoint(j), 2)
			row = append(row, fmt.Sprint(d))
			if j < i && i-j < 12 {
				fmt.Fprintf(&list, "%d,%d,%g\n", i, j, d*d)
			}
		}
		fmt.Fprintln(&triangle, strings.Join(row[:i+1], ","))
		fmt.Fprintln(&full, strings.Join(row, ","))
	}
	for content, flag := range map[string]string{
		triangle.String(): "--quiet",
		full.String():     "--quiet",
		list.String():     "--squared",
	} {
		clitest.WriteText(t, "x.csv", content)
		unwind(t, "--distances", flag).Expect(t, exit.CodeDone)
		if got := expectUnwound(t); !floats.EqualApprox(got.Data, want.Data, 1e-6) {
			t.Errorf("%.20q gives another embedding", content)
		}
	}
	clitest.WriteText(t, "x.csv", full.String())
	unwind(t).Expect(t, exit.CodeDone, "add --distances")
}

func TestLLEWarns(t *testing.T) {
	t.Chdir(t.TempDir())
	helix := helixRows("%[2]g,%g,%g")
	clitest.WriteText(t, "x.csv", helix+"1,0,0\nNA,NA,NA\n")
	unwind(t).Expect(t, exit.CodeDone, "1 duplicate point", "left out 1 point", "line 62")
	expectUnwound(t)

	clitest.WriteText(t, "x.csv", helix+helixRows("%[2]g,%g,100%g"))
	unwind(t).Expect(t, exit.CodeDone, "disconnected", "raise -k")

	clitest.WriteText(t, "x.csv", helix+"1,NA,NA\nNA,0,NA\n")
	unwind(t, "--repair", "constant").Expect(t, exit.CodeDone, "share no coordinate")
}

func TestLLERefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	clitest.WriteText(t, "x.csv", "a,b,c\n"+helixRows("%[2]g,%g,%g"))
	for want, flags := range map[string][]string{
		"at least 61 points":  {"-k", "60"},
		"-k 0":                {"-k", "0"},
		"-d 0":                {"-d", "0"},
		"choose from fill":    {"--repair", "all"},
		`no column "z"`:       {"--ignore", "z"},
		`no column "0"`:       {"--colour", "0", "--plot", "y.png"},
		"no numbers":          {"--ignore", "a,2,C"},
		"add --plot":          {"--colour", "a"},
		"add --distances":     {"--squared"},
		"y.gif":               {"--plot", "y.gif"},
		"overwrite the input": {"-o", "x.csv"},
	} {
		unwind(t, flags...).Expect(t, exit.CodeBadInput, want)
	}
	clitest.WriteText(t, "x.csv", "1,2\n3,inf\n")
	unwind(t).Expect(t, exit.CodeBadInput, "line 2", "infinite")
	clitest.WriteText(t, "x.csv", "0,3\n4,0\n")
	unwind(t, "--distances").Expect(t, exit.CodeBadInput, "line 1: it is not symmetric", "--average")
	if files := clitest.Listing(t, "."); files != "x.csv" {
		t.Errorf("left behind: %s", files)
	}
}

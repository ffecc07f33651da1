package edmcmd_test

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/files/table"
	"github.com/conefit/conefit/internal/testkit/clitest"
)

func gzipped(t *testing.T, content string) string {
	t.Helper()
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, err := w.Write([]byte(content))
	clitest.Must(t, err)
	clitest.Must(t, w.Close())
	return file.String()
}

const stations = "from,to,m\n1001,1008,3\n1001,1015,4\n1008,1015,5\n"

func TestUnlistedNumbersAreNotPoints(t *testing.T) {
	inEDMFolder(t, "d.csv", stations, "w.csv", "1015,1008,2", "f.txt", "1.001e+03 1.008e+03")
	edmLine(t, "check d.csv").Expect(t, exit.CodeDone, "3 points", "are not points")
	if got := edmJSON(t, "nearest d.csv --weights w.csv --fixed f.txt -o out.npy"); got.Points != 3 {
		t.Errorf("there are %d points", got.Points)
	}
	written, err := table.Read("out.npy", table.Options{})
	clitest.Must(t, err)
	if last := written.Row(2); last[0] != 1008 || last[1] != 1015 {
		t.Errorf("the last pair is %v", last)
	}
	edmLine(t, "nearest d.csv --points 1015").Expect(t, exit.CodeBadInput, "connected")
}

func TestCompletionKeepsUnlistedPoints(t *testing.T) {
	inEDMFolder(t, "d.csv", "i,j,d\n1,2,3\n2,4,4\n")
	if got := edmJSON(t, "complete d.csv"); got.Points != 4 {
		t.Errorf("there are %d points", got.Points)
	}
}

func TestEveryInputMayBeGzipped(t *testing.T) {
	files := map[string]string{"d": edmFiles["bent.csv"], "w": "A,C,5\nB,D,2", "f": "A,B"}
	inEDMFolder(t)
	for name, content := range files {
		clitest.WriteText(t, name, content)
		clitest.WriteText(t, name+".gz", gzipped(t, content))
	}
	edmLine(t, "nearest d --weights w --fixed f -o plain.csv").Expect(t, exit.CodeDone)
	edmLine(t, "nearest d.gz --weights w.gz --fixed f.gz -o packed.csv").Expect(t, exit.CodeDone)
	if plain := clitest.ReadText(t, "plain.csv"); plain != clitest.ReadText(t, "packed.csv") {
		t.Error("the results differ")
	}

	packed := gzipped(t, strings.Repeat("0,3\n3,0\n", 100))
	clitest.WriteText(t, "cut.gz", packed[:len(packed)-10])
	edmLine(t, "check cut.gz").Expect(t, exit.CodeBadInput, "cut.gz", "cut short")
}

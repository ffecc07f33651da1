package dticmd_test

import (
	"encoding/binary"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

func TestForeignFormatsGetAdvice(t *testing.T) {
	t.Chdir(t.TempDir())
	clitest.Must(t, os.Mkdir("series", 0o777))
	dicom := strings.Repeat("\x00", 128) + "DICM" + strings.Repeat("\x02", 400)
	clitest.WriteText(t, "series/IM0001", dicom)
	clitest.WriteText(t, "short.dcm", "\x08")
	clitest.WriteText(t, "dwi.nhdr", "NRRD0005\n")
	clitest.WriteText(t, "renamed.nii", "NRRD0004\n")
	for path, advice := range map[string]string{
		"series":        "dcm2niix",
		"series/IM0001": "dcm2niix",
		"short.dcm":     "dcm2niix",
		"dwi.nhdr":      "DWIConvert",
		"renamed.nii":   "DWIConvert",
	} {
		clitest.Run(t, "dti", path, "-o", "out/s").Expect(t, exit.CodeBadInput, path, advice)
	}
}

func TestMapsHaveADisplayRange(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	scantest.RunDTI(t, "--uncompressed").Expect(t, exit.CodeDone)
	const calMax, calMin = 124, 128 // NIfTI-1's offsets
	for name, want := range map[string][2]float64{
		"FA":     {0, 1},
		"V1":     {-1, 1},
		"L1":     {0, 1.7e-3},
		"S0":     {0, 1000},
		"tensor": {-1e-3, 1e-3},
	} {
		file := []byte(clitest.ReadText(t, "out/s_"+name+".nii"))
		for end, offset := range []int{calMin, calMax} {
			got := float64(math.Float32frombits(binary.NativeEndian.Uint32(file[offset:])))
			if math.Abs(got-want[end]) > 1e-4*want[1] {
				t.Errorf("%s: byte %d holds %g, want %g", name, offset, got, want[end])
			}
		}
	}
}

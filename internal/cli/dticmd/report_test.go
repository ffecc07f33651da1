package dticmd_test

import (
	"bytes"
	"encoding/base64"
	"html"
	"image/png"
	"os"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/mri/scan"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

func TestReportFindsADroppedSliceAndKeepsTextAsText(t *testing.T) {
	s := scantest.New(scantest.Fibre, 0, 1000, 3000)
	for voxel := scantest.Voxels / 2; voxel < scantest.Voxels; voxel++ {
		s.Samples[4*scantest.Voxels+voxel] *= 0.2
	}
	s.Save(t)
	name := "<script>it's.nii"
	if runtime.GOOS == "windows" {
		t.Skip("file names cannot hold markup here")
	}
	clitest.Must(t, os.Rename("dwi.nii", name))
	got := clitest.Run(t, "dti", name, "--bvals", "dwi.bval", "--bvecs", "dwi.bvec",
		"-o", "out/s", "--maps", "MD", "--report", "--json").Expect(t, exit.CodeDone)
	q := clitest.Decode[scan.Summary](t, got).Quality
	if q.WorstVolume != 4 || q.WorstSlice != 1 || q.WorstLossPercent < 3 {
		t.Errorf("%+v", q)
	}
	page := clitest.ReadText(t, "out/s_report.html")
	if clitest.Listing(t, "out") != "s_MD.nii.gz s_report.html" || strings.Contains(page, "<script") ||
		strings.Contains(page, "http:") || strings.Contains(page, "Zgotmpl") {
		t.Errorf("wrote %s, or the page is unsafe or broken", clitest.Listing(t, "out"))
	}
	for _, want := range []string{`conefit dti '<script>it'\''s.nii' --bvals`, "--bmax", "9 at b≈3000"} {
		if !strings.Contains(html.UnescapeString(page), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestReportPutsTheRightSideOnTheLeft(t *testing.T) {
	for _, xStep := range []float64{2, -2} {
		s := scantest.New(scantest.Fibre, 0, 1000)
		s.Save(t)
		for i := range s.Samples {
			if rightmost := i%3 == 1+int(xStep/2); !rightmost {
				s.Samples[i] = 0
			}
		}
		grid := scantest.Grid(10)
		grid.SForm.Rows[0][0] = xStep
		scantest.WriteImage(t, "dwi.nii", grid, s.Samples)
		scantest.RunDTI(t, "--report").Expect(t, exit.CodeDone)

		pictureAndLabel := regexp.MustCompile(`base64,([^"]*)"></div>\s*<span class="l">(.)`)
		first := pictureAndLabel.FindStringSubmatch(clitest.ReadText(t, "out/s_report.html"))
		file, err := base64.StdEncoding.DecodeString(html.UnescapeString(first[1]))
		clitest.Must(t, err)
		picture, err := png.Decode(bytes.NewReader(file))
		clitest.Must(t, err)
		left, _, _, _ := picture.At(0, 0).RGBA()
		right, _, _, _ := picture.At(2, 0).RGBA()
		if first[2] != "R" || left == 0 || right != 0 {
			t.Errorf("x step %v: the side labelled %s has %d, and the other %d", xStep, first[2], left, right)
		}
	}
}

package cli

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
)

func TestReportFindsADroppedSliceAndKeepsTextAsText(t *testing.T) {
	s := newScan(fibre, 0, 1000, 3000)
	for voxel := testVoxels / 2; voxel < testVoxels; voxel++ {
		s.samples[4*testVoxels+voxel] *= 0.2
	}
	s.save(t)
	name := "<script>it's.nii"
	if runtime.GOOS == "windows" {
		t.Skip("file names cannot hold markup here")
	}
	must(t, os.Rename("dwi.nii", name))
	got := conefit(t, "dti", name, "--bvals", "dwi.bval", "--bvecs", "dwi.bvec", "-o", "out/s", "--maps", "MD", "--report", "--json").expect(t, exit.CodeDone)
	if q := decode[tensorSummary](t, got).Quality; q.WorstVolume != 4 || q.WorstSlice != 1 || q.WorstLossPercent < 3 {
		t.Errorf("%+v", q)
	}
	page := readText(t, "out/s_report.html")
	if listing(t, "out") != "s_MD.nii.gz s_report.html" || strings.Contains(page, "<script") || strings.Contains(page, "http:") || strings.Contains(page, "Zgotmpl") {
		t.Errorf("wrote %s, or the page is unsafe or broken", listing(t, "out"))
	}
	for _, want := range []string{`conefit dti '<script>it'\''s.nii' --bvals`, "--bmax", "9 at b≈3000"} {
		if !strings.Contains(html.UnescapeString(page), want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestReportPutsTheRightSideOnTheLeft(t *testing.T) {
	for _, xStep := range []float64{2, -2} {
		s := newScan(fibre, 0, 1000)
		s.save(t)
		for i := range s.samples {
			if rightmost := i%3 == 1+int(xStep/2); !rightmost {
				s.samples[i] = 0
			}
		}
		grid := testGrid(10)
		grid.SForm.Rows[0][0] = xStep
		writeImage(t, "dwi.nii", grid, s.samples)
		fit(t, "--report").expect(t, exit.CodeDone)

		first := regexp.MustCompile(`base64,([^"]*)"></div>\s*<span class="l">(.)`).FindStringSubmatch(readText(t, "out/s_report.html"))
		file, err := base64.StdEncoding.DecodeString(html.UnescapeString(first[1]))
		must(t, err)
		picture, err := png.Decode(bytes.NewReader(file))
		must(t, err)
		left, _, _, _ := picture.At(0, 0).RGBA()
		right, _, _, _ := picture.At(2, 0).RGBA()
		if first[2] != "R" || left == 0 || right != 0 {
			t.Errorf("x step %v: the side labelled %s has %d, and the other %d", xStep, first[2], left, right)
		}
	}
}

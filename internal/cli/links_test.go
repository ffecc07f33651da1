//go:build unix

package cli_test

import (
	"os"
	"strings"
	"testing"

	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/testkit/clitest"
	"github.com/conefit/conefit/internal/testkit/scantest"
)

func TestContentThatIsNotFetchedIsNamed(t *testing.T) {
	const dtifit = "dtifit -k dwi -r dwi.bvec -b dwi.bval -o s -m "
	for _, c := range []struct{ link, line string }{
		{"dwi.nii", "dti dwi.nii -o s"},
		{"dwi.bval", "dti dwi.nii -o s"},
		{"dwi.bvec", "dti dwi.nii -o s"},
		{"dwi.eddy_rotated_bvecs", "dti dwi.nii -o s"},
		{"x.b", "dti dwi.nii --grad x.b -o s"},
		{"x.mif", "dti x.mif -o s"},
		{"x.nii", "dti dwi.nii --mask x.nii -o s"},
		{"pair.hdr", "dti pair.img -o s"},
		{"folder", "dti folder/dwi.nii -o s"},
		{"x.nii.gz", dtifit + "x"},
		{"x.csv", "edm check x.csv"},
		{"x.csv", "lle x.csv -o s.csv"},
		{"x.npy", "project --operator x.npy --targets x.npy -o s.csv"},
		{"x.mtx", "iqep --mass x.mtx --stiffness k --values l --vectors v -o s"},
	} {
		t.Run(c.link, func(t *testing.T) {
			scantest.New(scantest.Fibre, 0, 1000).Save(t)
			// These are the tables that a search would fall back to.
			clitest.WriteText(t, "bvals", clitest.ReadText(t, "dwi.bval"))
			clitest.WriteText(t, "bvecs", clitest.ReadText(t, "dwi.bvec"))
			clitest.WriteText(t, "pair.img", "samples")
			clitest.Must(t, os.RemoveAll(c.link))
			clitest.Must(t, os.Symlink(".git/annex/objects/key", c.link))
			args := strings.Fields(c.line)
			clitest.Run(t, args...).Expect(t, exit.CodeBadInput, c.link, "broken link", "datalad get")

			if c.link == "folder" || strings.Contains(c.link, "eddy") {
				return
			}
			clitest.Must(t, os.Remove(c.link))
			clitest.WriteText(t, c.link, "/annex/objects/MD5E-s1--0.nii\n")
			clitest.Run(t, args...).Expect(t, exit.CodeBadInput, c.link, "git-annex pointer", "datalad get")
		})
	}
}

func TestABareTableIsNotTakenFromAScanThatIsNotFetched(t *testing.T) {
	scantest.New(scantest.Fibre, 0, 1000).Save(t)
	clitest.Must(t, os.Rename("dwi.bval", "bvals"))
	clitest.Must(t, os.Symlink("unfetched", "other.nii.gz"))
	scantest.RunDTI(t).Expect(t, exit.CodeBadInput, "cannot tell whether bvals", "other.nii.gz", "broken link")
}

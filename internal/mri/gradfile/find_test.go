package gradfile

import (
	"strings"
	"testing"

	"github.com/conefit/conefit/nifti"
)

func TestFind(t *testing.T) {
	image := func(volumes int) string {
		var file strings.Builder
		header := nifti.Header{Shape: []int{1, 1, 1, volumes}}
		if err := nifti.Write(t.Context(), &file, header, make([]uint8, volumes), nifti.WriteOptions{}); err != nil {
			t.Fatal(err)
		}
		return file.String()
	}
	type files = map[string]string
	for _, test := range []struct {
		name, image   string
		beside        files
		want, wantErr string
	}{
		{"dcm2niix", "dwi.nii.gz", files{"dwi.bvec": "1", "bvecs": "2"}, "dwi.bvec", ""},
		{"plural", "s.1.NII", files{"s.1.bvecs": "1", "s.bvec": "2"}, "s.1.bvecs", ""},
		{"underscore", "dwi.hdr", files{"dwi_bvecs.txt": "1"}, "dwi_bvecs.txt", ""},
		{"eddy", "dwi.nii", files{"dwi.eddy_rotated_bvecs": "1", "bvecs": "2"}, "dwi.eddy_rotated_bvecs", ""},
		{"FSL", "data.nii.gz", files{"bvecs": "1", "raw.nii": image(7)}, "bvecs", ""},
		{"beside its maps", "dmri.nii", files{"bvecs.txt": "1", "V1.nii": image(3)}, "bvecs.txt", ""},
		{"beside its own copy", "a.nii.gz", files{"bvecs": "1", "a.nii": image(7)}, "bvecs", ""},
		{"the other has its own", "a.nii", files{"bvecs": "1", "b.nii": image(7), "b.bvec": "2"}, "bvecs", ""},
		{"two that agree", "a.nii", files{"a.bvec": "1 nan", "a.bvecs": "1.0 NaN\n"}, "a.bvec", ""},
		{"two that differ", "a.nii", files{"a.bvec": "1", "a.bvecs": "2"}, "", "they differ"},
		{"another scan's", "a.nii", files{"b.bvec": "1"}, "", "no a.bvec or bvecs"},
		{"two possible owners", "a.nii", files{"bvecs": "1", "data.nii": image(7)}, "", "or to data.nii"},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			for name, content := range test.beside {
				writeFile(t, name, content)
			}
			got, err := Find(Bvec, test.image, 7)
			if got != test.want || err != nil && !strings.Contains(err.Error(), test.wantErr) {
				t.Errorf("got %q, %v; want %q, %q", got, err, test.want, test.wantErr)
			}
		})
	}
}

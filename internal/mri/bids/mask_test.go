package bids

import (
	"path/filepath"
	"testing"
)

func TestMaskNames(t *testing.T) {
	const raw, resampled = "dir-AP_dwi", "dir-AP_space-T1w_desc-preproc_dwi"
	for _, test := range []struct {
		run, mask string
		applies   bool
	}{
		{raw, "dir-AP_space-orig_label-brain_mask", true},
		{raw, "space-orig_desc-brain_mask", true},
		{raw, "label-Brain_desc-synthstrip_mask", true},
		{raw, "dir-AP_dwi_brain_mask", true},
		{raw, "space-dwi_brainmask", true},
		{"space-orig_dwi", "desc-brain_mask", true},
		{resampled, "space-T1w_desc-brain_mask", true},
		{resampled, "space-T1w_desc-preproc_mask", true},
		{resampled, "space-orig_desc-brain_mask", false},
		{raw, "space-T1w_label-brain_mask", false},
		{raw, "dir-PA_label-brain_mask", false},
		{raw, "label-WM_desc-brain_mask", false},
		{raw, "space-orig_desc-lesion_mask", false},
	} {
		for _, folder := range []string{"", "derivatives/masks/"} {
			mask := filepath.FromSlash(folder + "sub-1/dwi/sub-1_" + test.mask + ".nii.gz")
			run := dataset(t, "dwi.bval dwi.bvec sub-1/dwi/sub-1_"+test.run+".nii "+mask).Runs("1")[0]
			if run.Err != nil || (run.Mask == mask) != test.applies || (run.UnusedMask == mask) == test.applies {
				t.Errorf("with %s: %+v", mask, run)
			}
		}
	}
}

func TestUsualMaskNameComesFirst(t *testing.T) {
	run := dataset(t, `dwi.bval dwi.bvec sub-1/dwi/sub-1_dwi.nii sub-1/dwi/sub-1_label-brain_mask.nii
		derivatives/bet/sub-1/dwi/sub-1_desc-brain_mask.nii`).Runs("1")[0]
	if run.Err != nil || filepath.Base(run.Mask) != "sub-1_desc-brain_mask.nii" {
		t.Errorf("%+v", run)
	}
}

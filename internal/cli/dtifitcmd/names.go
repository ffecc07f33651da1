package dtifitcmd

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/conefit/conefit/internal/mri/gradfile"
	"github.com/conefit/conefit/internal/system/links"
)

// findImage returns the file that FSL means by a name, whose extension may
// be missing or out of date.
func findImage(name string) (string, error) {
	stem := gradfile.Stem(name)
	if name == "" || stem != name && links.IsFile(name) {
		return name, nil
	}
	var found []string
	for _, extension := range []string{".nii.gz", ".nii", ".hdr", ".hdr.gz"} {
		if links.IsFile(stem + extension) {
			found = append(found, stem+extension)
		}
	}
	switch {
	case len(found) > 1:
		return "", fmt.Errorf("%s could mean %s: give the extension, or remove the stale file",
			name, strings.Join(found, " or "))
	case len(found) == 1:
		return found[0], nil
	case links.IsFile(name):
		return name, nil
	}
	return "", fmt.Errorf("%s: there is no such image, with .nii.gz, .nii, .hdr or .hdr.gz: "+
		"check the name and the folder", name)
}

// parseOutputType returns the extension and the NIfTI version of the maps.
func parseOutputType(name string) (extension string, version int, err error) {
	parts := regexp.MustCompile(`^NIFTI(2)?(_PAIR)?(_GZ)?$`).FindStringSubmatch(cmp.Or(name, "NIFTI_GZ"))
	if parts == nil {
		return "", 0, fmt.Errorf("FSLOUTPUTTYPE is %q, which conefit does not write: "+
			"set it to NIFTI_GZ, NIFTI, NIFTI_PAIR or NIFTI_PAIR_GZ, or to one of these with NIFTI2", name)
	}
	isNIfTI2, isPair, isCompressed := parts[1] != "", parts[2] != "", parts[3] != ""
	extension, version = ".nii", 1
	if isNIfTI2 {
		version = 2
	}
	if isPair {
		extension = ".img"
	}
	if isCompressed {
		extension += ".gz"
	}
	return extension, version, nil
}

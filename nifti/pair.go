package nifti

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/conefit/conefit/internal/imagefile"
	"github.com/conefit/conefit/internal/system/links"
)

// locate returns the files that hold the header and the samples of the image
// at path. They differ only for a .hdr and .img pair.
func locate(path string) (headerPath, dataPath string, err error) {
	stem, gz := cutExtension(path, ".gz")
	if base, ext := cutExtension(stem, ".hdr"); ext != "" {
		dataPath, err = findPartner(path, base+inCaseOf(ext, ".img"), gz, inCaseOf(ext, ".gz"))
		return path, dataPath, err
	}
	if base, ext := cutExtension(stem, ".img"); ext != "" {
		headerPath, err = findPartner(path, base+inCaseOf(ext, ".hdr"), gz, inCaseOf(ext, ".gz"))
		return headerPath, path, err
	}
	return path, path, nil
}

// findPartner returns partner with the first of the suffixes, or none, that
// names a file.
func findPartner(path, partner string, suffixes ...string) (string, error) {
	if _, err := links.Stat(path); err != nil {
		return "", imagefile.InFile(path, err)
	}
	for _, suffix := range append(suffixes, "") {
		if links.IsFile(partner + suffix) {
			return partner + suffix, nil
		}
	}
	return "", fmt.Errorf("%s: the other half of the pair, %s, must lie beside it: %w",
		path, filepath.Base(partner), fs.ErrNotExist)
}

// cutExtension splits want, in any case, off the end of path.
func cutExtension(path, want string) (stem, ext string) {
	ext = filepath.Ext(path)
	if strings.EqualFold(ext, want) {
		return strings.TrimSuffix(path, ext), ext
	}
	return path, ""
}

// inCaseOf puts ext in capitals if model is, so that A.HDR finds A.IMG.
func inCaseOf(model, ext string) string {
	if model == strings.ToUpper(model) {
		return strings.ToUpper(ext)
	}
	return ext
}

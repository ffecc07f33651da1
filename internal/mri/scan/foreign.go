package scan

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// foreignFormat is one that scans come in, and that conefit does not read.
type foreignFormat struct {
	name       string
	extensions []string
	magic      string
	magicAt    int
	advice     string
}

var dicom = foreignFormat{
	name:       "DICOM",
	extensions: []string{".dcm", ".dicom", ".ima"},
	magic:      "DICM",
	magicAt:    128,
	advice:     "convert the series' folder to NIfTI with dcm2niix, which also writes the bval and bvec files",
}

var foreignFormats = []foreignFormat{
	dicom,
	{
		name:       "NRRD",
		extensions: []string{".nrrd", ".nhdr"},
		magic:      "NRRD000",
		advice:     "convert it to NIfTI, bval and bvec with 3D Slicer's DWIConvert --conversionMode NrrdToFSL",
	},
	{
		name:       "PAR/REC",
		extensions: []string{".par", ".rec"},
		advice:     "convert it to NIfTI with dcm2niix",
	},
	{
		name:       "MGH",
		extensions: []string{".mgh", ".mgz"},
		advice:     "convert it to NIfTI with FreeSurfer's mri_convert or MRtrix3's mrconvert",
	},
}

// explainForeign replaces a failure to open an image with advice, if the path is a
// file in a known format or a folder of DICOM files.
func explainForeign(path string, failure error) error {
	for _, format := range foreignFormats {
		if format.matches(path) {
			return fmt.Errorf("%s: it is in the %s format, which conefit does not read: %s",
				path, format.name, format.advice)
		}
	}
	const maxLooks = 20
	entries, _ := os.ReadDir(path + string(os.PathSeparator)) // a file has none
	for _, entry := range entries[:min(len(entries), maxLooks)] {
		if dicom.matches(filepath.Join(path, entry.Name())) {
			return fmt.Errorf("%s: it is a folder of DICOM files, which conefit does not read: %s", path, dicom.advice)
		}
	}
	return failure
}

func (f foreignFormat) matches(path string) bool {
	if isNotRegular(path) {
		return false
	}
	if slices.Contains(f.extensions, filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))) {
		return true
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // it was only read
	start := make([]byte, f.magicAt+len(f.magic))
	_, err = io.ReadFull(file, start)
	return err == nil && f.magic != "" && string(start[f.magicAt:]) == f.magic
}

func isNotRegular(path string) bool {
	info, err := os.Stat(path)
	return err != nil || !info.Mode().IsRegular()
}

package gradfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/conefit/conefit/internal/system/links"
	"github.com/conefit/conefit/nifti"
)

// Kind is one of the two files of a gradient table.
type Kind string

// The kinds, named by their usual extension.
const (
	Bval Kind = "bval"
	Bvec Kind = "bvec"
)

// Stem returns an image's path without its NIfTI or MRtrix3 extensions.
func Stem(image string) string {
	return cutExtension(cutExtension(image, ".gz"), ".nii", ".hdr", ".img", ".mif")
}

func cutExtension(path string, extensions ...string) string {
	if ext := filepath.Ext(path); slices.Contains(extensions, strings.ToLower(ext)) {
		return strings.TrimSuffix(path, ext)
	}
	return path
}

// Find returns the file of that kind beside an image with the given number of
// volumes. A file named after the image comes first. A bare name such as
// "bvals" is taken only if no other scan in the folder could own it, or if the
// image is called "data", as in FSL's layout.
func Find(kind Kind, image string, volumes int) (string, error) {
	found := kind.namedAfter(image)
	if len(found) == 0 {
		folder, _ := filepath.Split(image)
		found = existing(folder, kind.spellings())
		if len(found) == 0 {
			return "", fmt.Errorf("%s: there is no %s.%s or %ss beside it",
				image, filepath.Base(Stem(image)), kind, kind)
		}
		rival, err := kind.findRival(image, volumes)
		if err != nil {
			return "", fmt.Errorf("%s: cannot tell whether %s belongs to it: %w", image, found[0], err)
		}
		if rival != "" {
			return "", fmt.Errorf("%s: %s could belong to it or to %s, which also has %d volumes",
				image, found[0], rival, volumes)
		}
	}
	for _, path := range found {
		if _, err := links.Stat(path); err != nil {
			return "", err
		}
	}
	for _, other := range found[1:] {
		if !sameNumbers(found[0], other) {
			return "", fmt.Errorf("%s: both %s and %s lie beside it, and they differ", image, found[0], other)
		}
	}
	return found[0], nil
}

func (k Kind) spellings() []string {
	name := string(k)
	return []string{name, name + "s", name + ".txt", name + "s.txt", strings.ToUpper(name)}
}

func (k Kind) namedAfter(image string) []string {
	stem := Stem(image)
	found := slices.Concat(existing(stem+".", k.spellings()), existing(stem+"_", k.spellings()))
	if k == Bvec {
		// FSL's eddy leaves these beside its output; the original vectors are then stale.
		found = append(found, existing(stem, []string{".eddy_rotated_bvecs"})...)
	}
	return found
}

func existing(prefix string, endings []string) (paths []string) {
	for _, ending := range endings {
		if links.IsFile(prefix + ending) {
			paths = append(paths, prefix+ending)
		}
	}
	return paths
}

// findRival returns another image in the folder that has as many volumes and
// no table of its own. With any other count, Read would catch the mix-up.
func (k Kind) findRival(image string, volumes int) (string, error) {
	folder, own := filepath.Split(Stem(image))
	if own == "data" {
		return "", nil
	}
	entries, err := os.ReadDir(folder + ".")
	if err != nil {
		return "", err
	}
	for _, entry := range entries {
		path := folder + entry.Name()
		stem := Stem(entry.Name())
		if stem == entry.Name() || stem == own || k.hasOwnTable(path) {
			continue
		}
		if _, err := links.Stat(path); links.IsBroken(err) {
			return "", err
		}
		if hasVolumes(path, volumes) {
			return path, nil
		}
	}
	return "", nil
}

func (k Kind) hasOwnTable(image string) bool {
	return len(k.namedAfter(image)) > 0 || FindMRtrix(image) != ""
}

func hasVolumes(path string, volumes int) bool {
	image, err := nifti.Open(path)
	return err == nil && image.Close() == nil && image.Header.Volumes() == volumes
}

func sameNumbers(pathA, pathB string) bool {
	a, errA := readGrid(pathA)
	b, errB := readGrid(pathB)
	// Unlike ==, Compare finds NaN equal to itself.
	return errors.Join(errA, errB) == nil && slices.CompareFunc(a, b, slices.Compare) == 0
}

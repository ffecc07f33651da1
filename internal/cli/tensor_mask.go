package cli

import (
	"context"
	"fmt"
	"math"

	"github.com/conefit/conefit/internal/imagefile"
	"github.com/conefit/conefit/nifti"
)

// gridTolerance, in voxels, lets a qform stand in for the sform it was rounded from.
const gridTolerance = 0.1

func (s *scan) loadMask(ctx context.Context, job tensorJob, image *inputImage) error {
	file, err := openImage(job.mask)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it was only read
	s.files = append(s.files, file.Files()...)

	mask := file.Header
	if mask.Volumes() != 1 {
		return fmt.Errorf("%s: it has %d volumes, but a mask must have one", job.mask, mask.Volumes())
	}
	// MRtrix3 stores the images of one grid with their axes in any order.
	reorder := (file.mrtrix || image.mrtrix) && isOriented(mask) && isOriented(image.Header)
	axes := imagefile.MatchAxes(mask.Affine(), image.Header.Affine())
	if reorder {
		grid, affine := axes.Place(mask.Grid(), mask.Affine())
		mask.Shape, mask.SForm = grid[:], nifti.SForm{Code: 1, Rows: affine}
	}
	if err := s.checkSameGrid("mask", job.mask, mask, job.image, image.Header); err != nil {
		return err
	}

	if s.mask, s.voxels, err = readMask(ctx, file, job.dtifit == nil); err != nil {
		return err
	}
	switch {
	case s.voxels == 0 && job.dtifit != nil:
		return fmt.Errorf("%s: the mask is empty, as no voxel is positive: check it", job.mask)
	case s.voxels == 0:
		return fmt.Errorf("%s: the mask is empty, as every voxel is zero or NaN: check it, or leave it out to fit the whole image", job.mask)
	case reorder:
		s.mask = axes.Reorder(s.mask, file.Header.Grid())
	}
	return nil
}

// checkSameGrid compares the image with another input, which messages call what.
func (s *scan) checkSameGrid(what, path string, other nifti.Header, imagePath string, image nifti.Header) error {
	remedy := "resample the " + what + " onto the image's grid"
	switch offset := gridOffset(image, other); {
	case other.Grid() != image.Grid():
		return fmt.Errorf("%s: the %s has %s voxels, but %s has %s: %s", path, what, gridSize(other), imagePath, gridSize(image), remedy)
	case isOriented(other) != isOriented(image):
		s.warnings = append(s.warnings, fmt.Sprintf("only one of %s and %s states its orientation, so they are matched voxel by voxel", path, imagePath))
	case !(offset <= gridTolerance):
		return fmt.Errorf("%s: the %s has the shape of %s but another affine, which moves it by up to %.1f voxels: %s", path, what, imagePath, offset, remedy)
	}
	return nil
}

// readMask returns which voxels are positive, or negative too if those count, and
// how many.
func readMask(ctx context.Context, file *inputImage, negatives bool) (mask []bool, inside int, err error) {
	h := file.Header
	// The usual types go without a float64 copy, which costs more than reading them.
	var samples any
	if h.Type == nifti.Uint8 || h.Type == nifti.Int16 || h.Type == nifti.Float32 {
		samples, err = file.Read(ctx, nifti.ReadOptions{})
	} else {
		samples, err = file.ReadScaled(ctx, nifti.ReadOptions{})
	}
	if err != nil {
		return nil, 0, err
	}
	switch samples := samples.(type) {
	case []uint8:
		mask, inside = nonzero(samples, h.Slope, h.Intercept, negatives)
	case []int16:
		mask, inside = nonzero(samples, h.Slope, h.Intercept, negatives)
	case []float32:
		mask, inside = nonzero(samples, h.Slope, h.Intercept, negatives)
	case []float64:
		mask, inside = nonzero(samples, 1, 0, negatives)
	}
	return mask, inside, nil
}

func nonzero[T uint8 | int16 | float32 | float64](samples []T, slope, intercept float64, negatives bool) (mask []bool, inside int) {
	mask = make([]bool, len(samples))
	for i, sample := range samples {
		if value := slope*float64(sample) + intercept; value > 0 || negatives && value < 0 {
			mask[i] = true
			inside++
		}
	}
	return mask, inside
}

func isOriented(h nifti.Header) bool { return h.SForm.Code > 0 || h.QForm.Code > 0 }

func gridSize(h nifti.Header) string {
	grid := h.Grid()
	return fmt.Sprintf("%d×%d×%d", grid[0], grid[1], grid[2])
}

// gridOffset returns how far apart two headers put a corner of the image's
// grid, at most, in units of its shortest voxel edge.
func gridOffset(image, other nifti.Header) float64 {
	a, b, grid := image.Affine(), other.Affine(), image.Grid()
	distance, edge := 0.0, math.Inf(1)
	for corner := range 8 {
		squared := 0.0
		for row := range 3 {
			d := a[row][3] - b[row][3]
			for axis, n := range grid {
				d += (a[row][axis] - b[row][axis]) * float64((corner>>axis&1)*(n-1))
			}
			squared += d * d
		}
		distance = max(distance, math.Sqrt(squared))
	}
	if distance == 0 {
		return 0
	}
	for axis := range 3 {
		edge = min(edge, math.Hypot(a[0][axis], math.Hypot(a[1][axis], a[2][axis])))
	}
	return distance / edge
}

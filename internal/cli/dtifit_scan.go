package cli

import (
	"context"
	"fmt"
	"math"

	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/nifti"
)

// dtifitOptions are the parts of a job that only the dtifit command has.
type dtifitOptions struct {
	version    int    // of the maps' NIfTI headers
	deviations string // the image of --gradnonlin
	first, end [3]*int
	crop       bool
}

// apply narrows a scan, which has its mask, to the range, and loads the deviations.
func (o *dtifitOptions) apply(ctx context.Context, s *scan, job tensorJob, image nifti.Header) error {
	s.mapGrid.Version = o.version
	if o.crop || o.first != [3]*int{} || o.end != [3]*int{} {
		b, err := o.box(image)
		if err != nil {
			return fmt.Errorf("%s: %w", job.image, err)
		}
		var cropped []bool
		if cropped, s.voxels = b.narrow(s.mask, image.Grid()); s.voxels == 0 {
			return fmt.Errorf("%s: no voxel of the mask lies in the range: widen it", job.mask)
		}
		if o.crop {
			s.mapGrid, s.mapMask = b.crop(s.mapGrid), cropped
		} else {
			s.warnings = append(s.warnings, "only the range is fitted, and the maps are zero outside it: FSL ignores the range flags without --littlebit")
		}
	}
	if o.deviations == "" {
		return nil
	}
	return s.loadDeviations(ctx, o.deviations, job.image, image)
}

// box is a range of voxels in the file's order. Its end is excluded.
type box struct{ first, end [3]int }

func (o *dtifitOptions) box(image nifti.Header) (b box, err error) {
	grid := image.Grid()
	if b.end = grid; o.crop {
		b.end = [3]int{128, 128, 42} // FSL's defaults
	}
	for axis, n := range grid {
		if o.first[axis] != nil {
			b.first[axis] = *o.first[axis]
		}
		if o.end[axis] != nil {
			b.end[axis] = *o.end[axis]
		}
		if b.first[axis] >= min(b.end[axis], n) {
			return b, fmt.Errorf("--%[1]cmin %[2]d and --%[1]cmax %[3]d select none of its %[4]d voxels along %[1]c: indices count from 0, and the maximum is left out",
				"xyz"[axis], b.first[axis], b.end[axis], n)
		}
		b.end[axis] = min(b.end[axis], n)
	}
	if flipsX(image) {
		b.first[0], b.end[0] = grid[0]-b.end[0], grid[0]-b.first[0]
	}
	return b, nil
}

func (b box) contains(voxel [3]int) bool {
	for axis, i := range voxel {
		if i < b.first[axis] || i >= b.end[axis] {
			return false
		}
	}
	return true
}

// narrow clears a mask outside the box. It returns the part inside, and how
// many voxels remain.
func (b box) narrow(mask []bool, grid [3]int) (cropped []bool, remaining int) {
	for voxel := range mask {
		if b.contains([3]int{voxel % grid[0], voxel / grid[0] % grid[1], voxel / grid[0] / grid[1]}) {
			cropped = append(cropped, mask[voxel])
		} else {
			mask[voxel] = false
		}
		if mask[voxel] {
			remaining++
		}
	}
	return cropped, remaining
}

// crop returns the header of the box, which stays where it was in space.
func (b box) crop(h nifti.Header) nifti.Header {
	h = h.ForMap()
	onlyQForm := h
	onlyQForm.SForm.Code = 0
	qform := onlyQForm.Affine()
	for axis, first := range b.first {
		h.Shape[axis] = b.end[axis] - first
		for row := range 3 {
			h.QForm.Offset[row] += qform[row][axis] * float64(first)
			h.SForm.Rows[row][3] += h.SForm.Rows[row][axis] * float64(first)
		}
	}
	return h
}

func (s *scan) loadDeviations(ctx context.Context, path, imagePath string, image nifti.Header) error {
	file, err := openImage(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it was only read
	s.files = append(s.files, file.Files()...)
	if n := file.Header.Volumes(); n != 9 {
		return fmt.Errorf("%s: it has %s, but --gradnonlin needs 9: name the grad_dev image", path, english.Count(n, "volume"))
	}
	if err := s.checkSameGrid("deviation image", path, file.Header, imagePath, image); err != nil {
		return err
	}
	values, err := file.ReadScaled(ctx, nifti.ReadOptions{Mask: s.mask})
	if err != nil {
		return err
	}
	s.deviations = make([]float32, len(values))
	for i, value := range values {
		if !(math.Abs(value) <= math.MaxFloat32) {
			return fmt.Errorf("%s: volume %d (counting from 0) has %g inside the mask: set such deviations to zero", path, i/s.voxels, value)
		}
		s.deviations[i] = float32(value)
	}
	return nil
}

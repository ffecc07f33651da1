package scan

import (
	"context"
	"fmt"

	"github.com/conefit/conefit/internal/imagefile"
	"github.com/conefit/conefit/nifti"
)

func (s *scan) loadMask(ctx context.Context) error {
	path := s.source.Mask
	file, err := openImage(path)
	if err != nil {
		return err
	}
	defer file.close()
	s.files = append(s.files, file.reader.Files()...)

	header := file.header
	if header.Volumes() != 1 {
		return fmt.Errorf("%s: it has %d volumes, but a mask must have one", path, header.Volumes())
	}
	// MRtrix3 stores the images of one grid with their axes in any order.
	reorder := (file.mrtrix || s.image.mrtrix) && isOriented(header) && isOriented(s.image.header)
	axes := imagefile.MatchAxes(header.Affine(), s.image.header.Affine())
	if reorder {
		grid, affine := axes.Place(header.Grid(), header.Affine())
		header.Shape = grid[:]
		header.SForm = nifti.SForm{Code: 1, Rows: affine}
	}
	if err := s.checkSameGrid("mask", path, header); err != nil {
		return err
	}

	negativesCount := s.reading.FSL == nil
	s.mask, s.voxels, err = readMask(ctx, file, negativesCount)
	switch {
	case err != nil:
		return err
	case s.voxels == 0 && !negativesCount:
		return fmt.Errorf("%s: the mask is empty, as no voxel is positive: check it", path)
	case s.voxels == 0:
		return fmt.Errorf("%s: the mask is empty, as every voxel is zero or NaN: "+
			"check it, or leave it out to fit the whole image", path)
	case reorder:
		s.mask = axes.Reorder(s.mask, file.header.Grid())
	}
	return nil
}

// readMask returns which voxels are positive, or negative too if those count, and
// how many.
func readMask(ctx context.Context, file *imageFile, negatives bool) (mask []bool, inside int, err error) {
	h := file.header
	// The usual types go without a float64 copy, which costs more than reading them.
	var samples any
	if h.Type == nifti.Uint8 || h.Type == nifti.Int16 || h.Type == nifti.Float32 {
		samples, err = file.reader.Read(ctx, nifti.ReadOptions{})
	} else {
		samples, err = file.reader.ReadScaled(ctx, nifti.ReadOptions{})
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

type maskSample interface {
	uint8 | int16 | float32 | float64
}

func nonzero[T maskSample](samples []T, slope, intercept float64, negatives bool) (mask []bool, inside int) {
	mask = make([]bool, len(samples))
	// A mask holds long runs of one value, so each run is judged once.
	var previous T
	isInside := intercept > 0 || negatives && intercept < 0
	for i, sample := range samples {
		if sample != previous {
			value := slope*float64(sample) + intercept
			previous, isInside = sample, value > 0 || negatives && value < 0
		}
		if isInside {
			mask[i] = true
			inside++
		}
	}
	return mask, inside
}

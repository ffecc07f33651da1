package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/nifti"
)

// scan is all that a fit needs to know of an image, apart from its samples.
type scan struct {
	bvals, bvecs, grad string // where the table came from
	table              *dti.Table
	mask               []bool // nil for every voxel
	voxels             int    // in the mask
	deviations         []float32

	// The maps' grid and mask are the image's, unless they are cropped.
	mapGrid nifti.Header
	mapMask []bool

	files    []string
	warnings []string
}

func describeScan(ctx context.Context, image *inputImage, job tensorJob) (*scan, error) {
	header := image.Header
	if volumes := header.Volumes(); volumes < 7 {
		return nil, fmt.Errorf("%s: it has %s, but a tensor needs at least 7: name the 4-D diffusion image", job.image, english.Count(volumes, "volume"))
	}
	s := &scan{voxels: header.Voxels(), files: slices.Clone(image.Files()), mapGrid: header}
	if err := s.loadTable(job, image); err != nil {
		return nil, err
	}
	if job.mask != "" {
		if err := s.loadMask(ctx, job, image); err != nil {
			return nil, err
		}
	}
	s.mapMask = s.mask
	if job.dtifit != nil {
		return s, job.dtifit.apply(ctx, s, job, header)
	}
	return s, nil
}

package cli

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/mri/gradfile"
)

// gradients is a table as its files state it.
type gradients struct {
	bvals   []float64
	vectors [][3]float64
	frame   convention
	source  string // for messages
}

// readGradients prefers the flags to an embedded table, and that to the files
// beside the image.
func (s *scan) readGradients(job tensorJob, image *inputImage) (g gradients, err error) {
	volumes := image.Header.Volumes()
	switch {
	case job.grad != "":
		s.grad, s.files = job.grad, append(s.files, job.grad)
		g = gradients{frame: mrtrixConvention, source: job.grad}
		g.bvals, g.vectors, err = gradfile.ReadMRtrix(job.grad, volumes)
		return g, err
	case image.scheme != "" && job.bvals == "" && job.bvecs == "":
		s.grad = job.image
		g = gradients{frame: mrtrixConvention, source: job.image + ", dw_scheme"}
		if g.bvals, g.vectors, err = gradfile.ParseMRtrix(image.scheme, volumes); err != nil {
			err = fmt.Errorf("%s: %w; --grad replaces it", g.source, err)
		}
		return g, err
	}
	if s.bvals, err = givenOrFound(job.bvals, gradfile.Bval, job.image, volumes); err != nil {
		return g, err
	}
	if s.bvecs, err = givenOrFound(job.bvecs, gradfile.Bvec, job.image, volumes); err != nil {
		return g, err
	}
	s.files = append(s.files, s.bvals, s.bvecs)
	g = gradients{frame: fslConvention, source: s.bvals + " and " + s.bvecs}
	g.bvals, g.vectors, err = gradfile.Read(s.bvals, s.bvecs, volumes)
	return g, err
}

func givenOrFound(given string, kind gradfile.Kind, image string, volumes int) (string, error) {
	if given != "" {
		return given, nil
	}
	path, err := gradfile.Find(kind, image, volumes)
	if err != nil {
		return "", fmt.Errorf("%w: name the table's files with --bvals and --bvecs, or --grad", err)
	}
	return path, nil
}

// loadTable makes the table in the frame of the job's outputs.
func (s *scan) loadTable(job tensorJob, image *inputImage) error {
	g, err := s.readGradients(job, image)
	if err != nil {
		return err
	}
	// The library's messages name its options; the user knows them as flags.
	bmax := "--bmax"
	explain := func(message string) string { return g.source + ": " + strings.ReplaceAll(message, "BMax", bmax) }
	if job.dtifit != nil {
		bmax = "conefit dti --bmax"
		for _, warning := range g.readAsDtifit() {
			s.warnings = append(s.warnings, explain(warning))
		}
	}

	// The table is judged before it is turned, so that errors quote the file.
	s.table, err = dti.NewTable(g.bvals, g.vectors, job.table)
	if err == nil && g.frame != job.format {
		if err := s.checkOrientation(job, image); err != nil {
			return err
		}
		s.table, err = dti.NewTable(g.bvals, convertVectors(g.vectors, g.frame, job.format, image.Header), job.table)
	}
	if errors.Is(err, dti.ErrZeroVector) {
		err = fmt.Errorf("%w: choose with --zero-vector trace or --zero-vector b0", err)
	}
	if err != nil {
		return errors.New(explain(err.Error()))
	}
	for _, warning := range s.table.Warnings() {
		s.warnings = append(s.warnings, explain(warning))
	}
	return nil
}

func (s *scan) checkOrientation(job tensorJob, image *inputImage) error {
	if _, ok := voxelAxes(image.Header); !ok {
		return fmt.Errorf("%s: its affine is singular or not finite, so the gradients cannot be turned into the %v frame: repair the header", job.image, job.format)
	}
	if !isOriented(image.Header) {
		s.warnings = append(s.warnings, job.image+": it has neither a qform nor an sform, so the bvecs', the voxels' and the scanner's axes are all taken to be the same: check the directions for mirroring")
	}
	return nil
}

// readAsDtifit applies FSL's reading of a table, and warns where conefit dti
// would read it otherwise.
func (g gradients) readAsDtifit() (warnings []string) {
	scaled, directionless := 0, 0
	for i, v := range g.vectors {
		length, weighted := math.Hypot(v[0], math.Hypot(v[1], v[2])), g.bvals[i] > 50
		if length > 0 {
			g.vectors[i] = [3]float64{v[0] / length, v[1] / length, v[2] / length}
		}
		if weighted && !(length > 0) {
			directionless++
		} else if weighted && math.Abs(length-1) > 0.01 {
			scaled++
		}
	}
	if scaled > 0 {
		warnings = append(warnings, fmt.Sprintf("the vector is not of unit length in %s: as in FSL, it is normalised and the b-value kept; conefit dti scales the b-value", english.Count(scaled, "volume")))
	}
	if directionless > 0 {
		warnings = append(warnings, fmt.Sprintf("a large b-value has a zero vector in %s: as in FSL, that counts as b=0; if it is a derived trace image, use conefit dti --zero-vector trace", english.Count(directionless, "volume")))
	}
	return warnings
}

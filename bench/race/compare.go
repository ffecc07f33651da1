package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/conefit/conefit/nifti"
)

// Well above float32 rounding, and well below the gap between two estimators.
const (
	faTolerance = 1e-3
	mdTolerance = 1e-7 // mm²/s
)

// maps holds one side's fitted voxels by map name, volume after volume.
type maps map[string][]float64

// tensorOrder gives the volumes that hold xx, yy, zz, xy, xz and yz.
type tensorOrder [6]int

var (
	mrtrixOrder = tensorOrder{0, 1, 2, 3, 4, 5}
	fslOrder    = tensorOrder{0, 3, 5, 1, 2, 4}
)

// agreement summarises a comparison that passed.
type agreement struct {
	voxels, compared int
	fa, md           float64 // largest differences
}

func (c contest) compareSides(ctx context.Context, in inputs, grid nifti.Header, mask []bool) (agreement, error) {
	ours, theirs := maps{}, maps{}
	for _, name := range c.ours.maps {
		var ourErr, theirErr error
		ours[name], ourErr = readMap(ctx, c.ours.path(name), grid, mapVolumes[name], mask)
		theirs[name], theirErr = readMap(ctx, c.theirs.path(name), grid, mapVolumes[name], mask)
		if err := errors.Join(ourErr, theirErr); err != nil {
			return agreement{}, err
		}
	}
	exempt := make([]bool, len(theirs["FA"]))
	if c.asNiimath {
		for i, least := range theirs["L3"] {
			exempt[i] = least == 0
		}
		if err := markLowSamples(ctx, exempt, in.dwi, mask); err != nil {
			return agreement{}, err
		}
	}
	return compare(ours, theirs, c.order, exempt)
}

// markLowSamples marks the voxels with a sample that FSL raises: below 1% of S0, give or take rounding.
func markLowSamples(ctx context.Context, marks []bool, path string, mask []bool) (err error) {
	r, err := nifti.Open(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	stored, err := r.Read(ctx, nifti.ReadOptions{Mask: mask})
	if err != nil {
		return err
	}
	samples := stored.([]int16)
	for i, sample := range samples {
		voxel := i % len(marks) // its first sample is at b=0
		if float64(sample) < 0.0101*float64(samples[voxel]) {
			marks[voxel] = true
		}
	}
	return nil
}

func readMap(ctx context.Context, path string, grid nifti.Header, n int, mask []bool) (data []float64, err error) {
	r, err := nifti.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	h := r.Header
	if h.Grid() != grid.Grid() || h.Affine() != grid.Affine() || h.Volumes() != n || h.Type != nifti.Float32 {
		return nil, fmt.Errorf("%s is not %d float32 volumes on the scan's grid", path, n)
	}
	return r.ReadScaled(ctx, nifti.ReadOptions{Mask: mask})
}

// compare checks FA and MD wherever the peer's tensor is positive definite, and the voxel
// not exempt. Elsewhere conefit's constraint acts, and the fits are meant to differ.
func compare(ours, theirs maps, order tensorOrder, exempt []bool) (agreement, error) {
	a := agreement{voxels: len(theirs["FA"])}
	for i := range a.voxels {
		var d [6]float64
		for c, volume := range order {
			d[c] = theirs["tensor"][volume*a.voxels+i]
		}
		if positiveDefinite(d) && !exempt[i] {
			a.compared++
			a.fa = max(a.fa, math.Abs(ours["FA"][i]-theirs["FA"][i]))
			a.md = max(a.md, math.Abs(ours["MD"][i]-theirs["MD"][i]))
		}
	}
	if 3*a.compared <= a.voxels {
		return a, fmt.Errorf("only %d of the peer's %d tensors can be compared: too few",
			a.compared, a.voxels)
	}
	// max passes a NaN on, and a NaN fails this test.
	if a.fa <= faTolerance && a.md <= mdTolerance {
		return a, nil
	}
	return a, fmt.Errorf("the maps disagree: FA by %.2g (limit %g), MD by %.2g mm²/s (limit %g)",
		a.fa, faTolerance, a.md, mdTolerance)
}

// positiveDefinite applies Sylvester's criterion to a tensor in MRtrix3's order.
func positiveDefinite(d [6]float64) bool {
	xx, yy, zz, xy, xz, yz := d[0], d[1], d[2], d[3], d[4], d[5]
	minor := xx*yy - xy*xy
	return xx > 0 && minor > 0 && zz*minor-xx*yz*yz-yy*xz*xz+2*xy*xz*yz > 0
}

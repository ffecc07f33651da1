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

// agreement summarises a comparison that passed.
type agreement struct {
	voxels, compared int
	fa, md           float64 // largest differences
}

func compareSides(ctx context.Context, ours, theirs *side, grid nifti.Header, mask []bool) (agreement, error) {
	a, b := maps{}, maps{}
	for name, n := range mapVolumes {
		var errA, errB error
		a[name], errA = readMap(ctx, ours.path(name), grid, n, mask)
		b[name], errB = readMap(ctx, theirs.path(name), grid, n, mask)
		if err := errors.Join(errA, errB); err != nil {
			return agreement{}, err
		}
	}
	return compare(a, b)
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

// compare checks FA and MD wherever MRtrix3's tensor is positive definite.
// Elsewhere conefit's constraint acts, and the fits are meant to differ.
func compare(ours, mrtrix maps) (agreement, error) {
	a := agreement{voxels: len(mrtrix["FA"])}
	for i := range a.voxels {
		var d [6]float64
		for c := range d {
			d[c] = mrtrix["tensor"][c*a.voxels+i]
		}
		if positiveDefinite(d) {
			a.compared++
			a.fa = max(a.fa, math.Abs(ours["FA"][i]-mrtrix["FA"][i]))
			a.md = max(a.md, math.Abs(ours["MD"][i]-mrtrix["MD"][i]))
		}
	}
	if 3*a.compared <= a.voxels {
		return a, fmt.Errorf("only %d of MRtrix3's %d tensors are positive definite: too few to compare",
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

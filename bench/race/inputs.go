package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/conefit/conefit/nifti"
)

// inputs names the files that both sides read. An empty mask means none.
type inputs struct{ dwi, bvals, bvecs, mask string }

func extension(gzip bool) string {
	if gzip {
		return ".nii.gz"
	}
	return ".nii"
}

// header describes the phantom's grid of 2 mm voxels, followed by the given axes.
func (p *phantom) header(axes ...int) nifti.Header {
	return nifti.Header{
		Shape:     append(p.grid[:], axes...),
		PixDim:    [7]float64{2, 2, 2, 1},
		SpaceUnit: 2,
		SForm:     nifti.SForm{Code: 1, Rows: [3][4]float64{{-2, 0, 0, 0}, {0, 2, 0, 0}, {0, 0, 2, 0}}},
	}
}

func (p *phantom) write(ctx context.Context, dir string, gzip bool) (inputs, error) {
	in := inputs{
		dwi:   filepath.Join(dir, "dwi"+extension(gzip)),
		bvals: filepath.Join(dir, "dwi.bval"),
		bvecs: filepath.Join(dir, "dwi.bvec"),
		mask:  filepath.Join(dir, "mask"+extension(gzip)),
	}
	mask := make([]uint8, len(p.mask))
	for i, inside := range p.mask {
		if inside {
			mask[i] = 1
		}
	}
	var bvecs string
	for axis := range 3 {
		bvecs += row(func(v int) float64 { return p.bvecs[v][axis] })
	}
	return in, errors.Join(
		writeImage(ctx, in.dwi, p.header(volumes), p.samples()),
		writeImage(ctx, in.mask, p.header(), mask),
		os.WriteFile(in.bvals, []byte(row(func(v int) float64 { return p.bvals[v] })), 0o666),
		os.WriteFile(in.bvecs, []byte(bvecs), 0o666),
	)
}

// row returns one line of a gradient file.
func row(entry func(volume int) float64) string {
	fields := make([]string, volumes)
	for v := range fields {
		fields[v] = fmt.Sprint(entry(v))
	}
	return strings.Join(fields, " ") + "\n"
}

// writeImage leaves compression to the gzip program, since files that users bring
// come from it or from zlib, and are slower to inflate than those that conefit writes.
// It syncs the file, so that no timed run competes with its write-back.
func writeImage(ctx context.Context, path string, h nifti.Header, data any) error {
	plain, compressed := strings.CutSuffix(path, ".gz")
	f, err := os.Create(plain)
	if err != nil {
		return err
	}
	if err := errors.Join(nifti.Write(ctx, f, h, data, nifti.WriteOptions{}), f.Close()); err != nil {
		return err
	}
	if compressed {
		if _, err := execute(ctx, "gzip", plain); err != nil {
			return err
		}
	}
	if f, err = os.OpenFile(path, os.O_WRONLY, 0); err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

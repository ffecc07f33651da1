package cli

import (
	"context"
	"strings"

	"github.com/conefit/conefit/internal/mri/mif"
	"github.com/conefit/conefit/nifti"
)

// inputImage is an open image of either format.
type inputImage struct {
	sampleReader
	Header nifti.Header
	mrtrix bool
	scheme string // the embedded gradient table, if any
}

type sampleReader interface {
	Read(context.Context, nifti.ReadOptions) (any, error)
	ReadScaled(context.Context, nifti.ReadOptions) ([]float64, error)
	Files() []string
	Close() error
}

func openImage(path string) (*inputImage, error) {
	if name := strings.TrimSuffix(strings.ToLower(path), ".gz"); strings.HasSuffix(name, ".mif") || strings.HasSuffix(name, ".mih") {
		r, err := mif.Open(path)
		if err != nil {
			return nil, err
		}
		return &inputImage{sampleReader: r, Header: r.Header, mrtrix: true, scheme: r.Scheme}, nil
	}
	r, err := nifti.Open(path)
	if err != nil {
		return nil, err
	}
	return &inputImage{sampleReader: r, Header: r.Header}, nil
}

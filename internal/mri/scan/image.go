package scan

import (
	"context"
	"strings"

	"github.com/conefit/conefit/internal/mri/mif"
	"github.com/conefit/conefit/nifti"
)

// imageFile is an open image of either format.
type imageFile struct {
	reader sampleReader
	header nifti.Header
	mrtrix bool
	scheme string // the embedded gradient table, if any
}

type sampleReader interface {
	Read(context.Context, nifti.ReadOptions) (any, error)
	ReadScaled(context.Context, nifti.ReadOptions) ([]float64, error)
	Files() []string
	Close() error
}

func openImage(path string) (*imageFile, error) {
	name := strings.TrimSuffix(strings.ToLower(path), ".gz")
	if strings.HasSuffix(name, ".mif") || strings.HasSuffix(name, ".mih") {
		r, err := mif.Open(path)
		if err != nil {
			return nil, err
		}
		return &imageFile{reader: r, header: r.Header, mrtrix: true, scheme: r.Scheme}, nil
	}
	r, err := nifti.Open(path)
	if err != nil {
		return nil, explainForeign(path, err)
	}
	return &imageFile{reader: r, header: r.Header}, nil
}

// close drops any error, since the file was only read.
func (f *imageFile) close() { _ = f.reader.Close() }

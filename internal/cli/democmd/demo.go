// Package democmd is "conefit demo", which fits a phantom whose truth is known.
package democmd

import (
	"context"
	"io"
	"maps"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli/console"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/cli/scancli"
	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/internal/known/phantom"
	"github.com/conefit/conefit/internal/mri/gradfile"
	"github.com/conefit/conefit/internal/mri/scan"
	"github.com/conefit/conefit/internal/plot/picture"
	"github.com/conefit/conefit/nifti"
)

const help = `Make a noisy scan of curved fibres, fit it, and compare constrained, clipped
and unconstrained tensors with the truth.

The folder receives the maps, a picture of colour FA, and the scan itself, on
which to try "conefit dti". Every file's name begins with "phantom_".`

// New returns the command.
func New(c *console.Console) *cobra.Command {
	folder := "conefit-demo"
	command := &cobra.Command{
		Use:   "demo [-o DIR]",
		Short: "Fit a synthetic scan and compare the result with the truth",
		Long:  help,
		Args:  cobra.NoArgs,
		RunE: c.Action(func(ctx context.Context, _ []string) error {
			summary, err := run(ctx, c, filepath.Join(folder, "phantom"))
			if err != nil {
				return err
			}
			if err := c.Report(summary); err != nil {
				return err
			}
			return scancli.CheckCertified(summary.Counts)
		}),
	}
	command.Flags().VarP(flagvalue.Path(&folder), "out", "o", "write into the folder `DIR`")
	return command
}

func run(ctx context.Context, c *console.Console, prefix string) (*summary, error) {
	truth := phantom.New()
	table, err := dti.NewTable(truth.Bvals, truth.Bvecs, dti.TableOptions{})
	if err != nil {
		return nil, err
	}
	host := scan.Host{Backend: c.Backend, Threads: c.Threads, Warn: c.Warn}
	problem := scan.Problem{
		Signal: dti.Signal{Voxels: truth.Voxels(), Samples: truth.Samples},
		Table:  table,
		Maps:   scan.TensorMaps(append(dti.DefaultMaps(), dti.ColourFA, dti.Status)...),
	}
	constrained, err := scan.Tensor{}.Fit(ctx, problem, host)
	if err != nil {
		return nil, err
	}
	outputs := scan.NameOutputs(prefix, problem.Maps, ".nii.gz")

	problem.Maps = scan.TensorMaps(dti.Tensor)
	free, err := scan.Tensor{Unconstrained: true}.Fit(ctx, problem, host)
	if err != nil {
		return nil, err
	}

	tensor := dti.Tensor.String()
	s := &summary{
		Counts:  constrained.Counts,
		Errors:  truth.Compare(constrained.Maps[tensor], free.Maps[tensor]),
		Outputs: scan.PathsByMap(outputs),
		prefix:  prefix,
	}
	extras := extraFiles(ctx, truth, constrained)
	for _, extra := range extras {
		s.Outputs[extra.key] = prefix + extra.suffix
	}

	files, err := outfile.New(slices.Sorted(maps.Values(s.Outputs)), nil)
	if err != nil {
		return nil, exit.BadInput(err)
	}
	defer files.Discard()
	for _, extra := range extras {
		if err := files.Write(s.Outputs[extra.key], extra.fill); err != nil {
			return nil, err
		}
	}
	writer := scan.Writer{Files: files, Grid: phantomHeader(), Mask: truth.Mask, Threads: c.Threads}
	if err := writer.Write(ctx, outputs, constrained); err != nil {
		return nil, err
	}
	return s, files.Commit()
}

// extraFile is an output that is not a map.
type extraFile struct {
	key    string // in the summary
	suffix string
	fill   func(io.Writer) error
}

// extraFiles are the scan itself, and a picture of the truth beside the fit.
func extraFiles(ctx context.Context, truth *phantom.Scan, fit *scan.Result) []extraFile {
	grid := phantomHeader()
	opts := nifti.WriteOptions{Gzip: true, Mask: truth.Mask}
	return []extraFile{
		{"dwi", "_dwi.nii.gz", func(w io.Writer) error {
			return nifti.Write(ctx, w, phantomHeader(len(truth.Bvals)), truth.Samples, opts)
		}},
		{"mask", "_mask.nii.gz", func(w io.Writer) error {
			return nifti.Write(ctx, w, grid, slices.Repeat([]uint8{1}, truth.Voxels()), opts)
		}},
		{"bvals", "_dwi.bval", func(w io.Writer) error { return gradfile.WriteBvals(w, truth.Bvals) }},
		{"bvecs", "_dwi.bvec", func(w io.Writer) error { return gradfile.WriteBvecs(w, truth.Bvecs) }},
		{"picture", "_colourFA.png", func(w io.Writer) error {
			return picture.WriteSlices(w, grid.Grid(), truth.Mask, truth.ColourFA(), fit.Maps[dti.ColourFA.String()])
		}},
	}
}

// phantomHeader has 2 mm voxels and a negative determinant, so that the frame
// of the bvecs is that of the voxels.
func phantomHeader(volumes ...int) nifti.Header {
	return nifti.Header{
		Shape:     append([]int{phantom.Width, phantom.Width, phantom.Slices}, volumes...),
		PixDim:    [7]float64{2, 2, 2, 1},
		SpaceUnit: 2,
		QForm:     nifti.QForm{Code: 1, Quaternion: [3]float64{0, 1, 0}, FlipZ: true},
		SForm:     nifti.SForm{Code: 1, Rows: [3][4]float64{{-2, 0, 0, 0}, {0, 2, 0, 0}, {0, 0, 2, 0}}},
	}
}

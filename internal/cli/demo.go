package cli

import (
	"context"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/cli/flagvalue"
	"github.com/conefit/conefit/internal/english"
	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/internal/known/phantom"
	"github.com/conefit/conefit/internal/mri/gradfile"
	"github.com/conefit/conefit/internal/plot/picture"
	"github.com/conefit/conefit/nifti"
)

const demoHelp = `Make a noisy scan of curved fibres, fit it, and compare constrained, clipped
and unconstrained tensors with the truth.

The folder receives the maps, a picture of colour FA, and the scan itself, on
which to try "conefit dti". Every file's name begins with "phantom_".`

func (a *app) demoCommand() *cobra.Command {
	folder := "conefit-demo"
	command := &cobra.Command{
		Use:   "demo [-o DIR]",
		Short: "Fit a synthetic scan and compare the result with the truth",
		Long:  demoHelp,
		Args:  cobra.NoArgs,
		RunE: a.Action(func(ctx context.Context, _ []string) error {
			summary, err := a.runDemo(ctx, filepath.Join(folder, "phantom"))
			if err != nil {
				return err
			}
			if err := a.Report(summary); err != nil {
				return err
			}
			return summary.checkCertified()
		}),
	}
	command.Flags().VarP(flagvalue.Path(&folder), "out", "o", "write into the folder `DIR`")
	return command
}

func (a *app) runDemo(ctx context.Context, prefix string) (*demoSummary, error) {
	scan := phantom.New()
	table, err := dti.NewTable(scan.Bvals, scan.Bvecs, dti.TableOptions{})
	if err != nil {
		return nil, err
	}
	signal := dti.Signal{Voxels: scan.Voxels(), Samples: scan.Samples}
	opts := dti.Options{Maps: append(dti.DefaultMaps(), dti.ColourFA, dti.Status), Backend: a.Backend, Threads: a.Threads, Warn: a.Warn}
	constrained, err := dti.Fit(ctx, signal, table, opts)
	if err != nil {
		return nil, err
	}
	outputs := nameMaps(prefix, opts.Maps, true)
	opts.Unconstrained, opts.Maps = true, []dti.Map{dti.Tensor}
	free, err := dti.Fit(ctx, signal, table, opts)
	if err != nil {
		return nil, err
	}

	summary := &demoSummary{
		fitCounts: a.countFit(constrained),
		Errors:    scan.Compare(constrained.Maps[dti.Tensor], free.Maps[dti.Tensor]),
		Outputs:   pathsByMap(outputs),
		prefix:    prefix,
	}
	fills := map[string]func(io.Writer) error{}
	add := func(key, suffix string, fill func(io.Writer) error) {
		summary.Outputs[key], fills[prefix+suffix] = prefix+suffix, fill
	}
	grid := phantomHeader()
	add("dwi", "_dwi.nii.gz", func(w io.Writer) error {
		opts := nifti.WriteOptions{Gzip: true, Mask: scan.Mask}
		return nifti.Write(ctx, w, phantomHeader(len(scan.Bvals)), scan.Samples, opts)
	})
	add("mask", "_mask.nii.gz", func(w io.Writer) error {
		opts := nifti.WriteOptions{Gzip: true, Mask: scan.Mask}
		return nifti.Write(ctx, w, grid, slices.Repeat([]uint8{1}, scan.Voxels()), opts)
	})
	add("bvals", "_dwi.bval", func(w io.Writer) error { return gradfile.WriteBvals(w, scan.Bvals) })
	add("bvecs", "_dwi.bvec", func(w io.Writer) error { return gradfile.WriteBvecs(w, scan.Bvecs) })
	add("picture", "_colourFA.png", func(w io.Writer) error {
		return picture.WriteSlices(w, grid.Grid(), scan.Mask, scan.ColourFA(), constrained.Maps[dti.ColourFA])
	})

	files, err := outfile.New(slices.Sorted(maps.Values(summary.Outputs)), nil)
	if err != nil {
		return nil, exit.BadInput(err)
	}
	defer files.Discard()
	for path, fill := range fills {
		if err := files.Write(path, fill); err != nil {
			return nil, err
		}
	}
	writer := mapWriter{files: files, grid: grid, mask: scan.Mask, threads: a.Threads, progress: func(int, int) {}}
	if err := writer.write(ctx, outputs, constrained); err != nil {
		return nil, err
	}
	return summary, files.Commit()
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

type demoSummary struct {
	fitCounts
	Errors  []phantom.Errors  `json:"errors"`
	Outputs map[string]string `json:"outputs"`
	prefix  string
}

func (s *demoSummary) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "Made a phantom of curved fibres: %d directions at b=%d, Rician noise at SNR %d\n", phantom.Directions, phantom.BValue, phantom.SNR)
	fmt.Fprintf(&text, "Fitted %s on the %s back end: %s constrained, %s uncertified\n\n",
		english.Count(s.Fitted, "voxel"), s.Backend, english.Grouped(s.Constrained), english.Grouped(s.Uncertified))

	fmt.Fprintln(&text, "RMS error against the truth (tensor and MD in 1e-3 mm²/s)")
	fmt.Fprintf(&text, "%-15s%-26s%s\n", "", "all voxels", "where the constraint acts")
	fmt.Fprintf(&text, "%-15s%[2]s  %[2]s  FA > 1\n", "", "tensor  FA      MD      ")
	columns := func(e phantom.RMS) string { return fmt.Sprintf("%-8.4f%-8.4f%-8.4f", 1e3*e.Tensor, e.FA, 1e3*e.MD) }
	for _, e := range s.Errors {
		fmt.Fprintf(&text, "%-15s%s  %s  %s\n", e.Method, columns(e.All), columns(e.Indefinite), english.Grouped(e.FAAboveOne))
	}

	fmt.Fprintf(&text, "\nWrote the maps as %s_*.nii.gz\n", s.prefix)
	fmt.Fprintf(&text, "Look at %s: the truth on the left, the fit on the right\n", s.Outputs["picture"])
	fmt.Fprintf(&text, "Fit the same scan yourself:\n  conefit dti %s --mask %s -o %s\n",
		shellWord(s.Outputs["dwi"]), shellWord(s.Outputs["mask"]), shellWord(filepath.Join(filepath.Dir(s.prefix), "mine")))
	return text.String()
}

// shellWord quotes a path with spaces, in the way that every shell reads.
func shellWord(path string) string {
	if strings.ContainsAny(path, " ()&;'") {
		return `"` + path + `"`
	}
	return path
}

package cli

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/cli/exit"
	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/internal/mri/quality"
	"github.com/conefit/conefit/nifti"
)

// tensorJob is one scan to read, fit and write, however it was asked for.
type tensorJob struct {
	image        string
	bvals, bvecs string // found beside the image if empty
	grad         string // an MRtrix3 table, in their place
	mask         string // every voxel if empty
	table        dti.TableOptions

	estimator     dti.Estimator
	unconstrained bool
	dtifit        *dtifitOptions // nil unless FSL's rules apply
	format        convention
	outputs       []mapFile
	report        string // the HTML page, if one is wanted
	assess        bool   // compute the quality figures even without one
}

// maps returns those that the fit must give.
func (job tensorJob) maps() (maps []dti.Map) {
	for _, output := range job.outputs {
		maps = append(maps, output.kind)
	}
	if job.assess || job.report != "" {
		maps = append(maps, quality.Maps...)
	}
	if job.estimator == dti.Robust {
		maps = append(maps, dti.Outliers) // the summary counts them
	}
	slices.Sort(maps)
	return slices.Compact(maps)
}

func (job tensorJob) targets() []string {
	if job.report != "" {
		return append(mapPaths(job.outputs), job.report)
	}
	return mapPaths(job.outputs)
}

// fitAndSummarise is the body of a command that fits one scan.
func (a *app) fitAndSummarise(ctx context.Context, job tensorJob) error {
	summary, err := a.fitTensors(ctx, job)
	if err != nil {
		return err
	}
	if err := a.Report(summary); err != nil {
		return err
	}
	return summary.checkCertified()
}

// fitTensors carries out a job. Whatever can be refused cheaply is refused
// before the samples are read.
func (a *app) fitTensors(ctx context.Context, job tensorJob) (*tensorSummary, error) {
	start := time.Now()
	image, err := openImage(job.image)
	if err != nil {
		return nil, exit.BadInput(err)
	}
	defer image.Close() //nolint:errcheck // it was only read
	scan, err := describeScan(ctx, image, job)
	if err != nil {
		return nil, exit.BadInput(err)
	}
	if err := checkRoomForMaps(job, scan.voxels); err != nil {
		return nil, err
	}
	files, err := outfile.New(job.targets(), scan.files)
	if err != nil {
		return nil, exit.BadInput(err)
	}
	defer files.Discard()
	warnings := slices.Concat(scan.warnings, staleTwinWarnings(job.outputs))
	for _, warning := range warnings {
		a.Warn(warning)
	}

	bar := a.NewProgress()
	defer bar.Clear()
	bar.Stage("reading")
	samples, err := image.Read(ctx, nifti.ReadOptions{Mask: scan.mask, Threads: a.Threads})
	if err != nil {
		return nil, exit.BadInput(err)
	}
	defer limitMemory(int64(binary.Size(samples)+4*len(scan.deviations)) + job.mapBytes(scan.voxels))()

	bar.Stage("fitting")
	signal := dti.Signal{
		Voxels: scan.voxels, Samples: samples, Slope: image.Header.Slope, Intercept: image.Header.Intercept,
		Deviations: scan.deviations,
	}
	opts := dti.Options{
		Estimator: job.estimator, Unconstrained: job.unconstrained,
		Backend: a.Backend, Threads: a.Threads, Progress: bar.Advance,
		Warn: func(warning string) {
			bar.Clear()
			a.Warn(warning)
			warnings = append(warnings, warning)
			bar.Stage("fitting")
		},
	}
	opts.Maps = job.maps()
	result, err := dti.Fit(ctx, signal, scan.table, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", job.image, err)
	}

	var figures *quality.Figures
	if job.assess || job.report != "" {
		bar.Stage("assessing")
		fit := quality.Fit{Signal: signal, Table: scan.table, Result: result, Grid: image.Header.Grid(), Mask: scan.mask}
		if figures, err = a.assess(ctx, job, fit, image.Header, warnings, files); err != nil {
			return nil, err
		}
	}

	bar.Stage("writing")
	writer := mapWriter{
		files: files, grid: scan.mapGrid, mask: scan.mapMask, format: job.format, markVectors: job.dtifit != nil,
		threads: a.Threads, progress: bar.Advance,
	}
	if err := writer.write(ctx, job.outputs, result); err != nil {
		return nil, err
	}
	if err := files.Commit(); err != nil {
		return nil, err
	}
	bar.Clear()

	if result.Fitted == 0 {
		warning := job.image + ": no voxel has enough positive samples, so every map is zero: check the image and the mask"
		a.Warn(warning)
		warnings = append(warnings, warning)
	}
	return &tensorSummary{
		Image: job.image, Bvals: scan.bvals, Bvecs: scan.bvecs, Grad: scan.grad, Mask: job.mask,
		Volumes: scan.table.Volumes(), VolumesUsed: len(scan.table.Used()),
		Fit: job.estimator.String(), PSD: !job.unconstrained, TensorFormat: job.format.String(),
		fitCounts: a.countFit(result), Outliers: countOutliers(job.estimator, result),
		Outputs: pathsByMap(job.outputs),
		Report:  job.report, Quality: figures,
		Warnings: append([]string{}, warnings...), // never null
		Seconds:  time.Since(start).Seconds(),
	}, nil
}

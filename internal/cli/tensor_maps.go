package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/conefit/conefit/dti"
	"github.com/conefit/conefit/internal/files/outfile"
	"github.com/conefit/conefit/nifti"
)

// mapFile is where a map goes. A path that ends in .gz is compressed, and
// an .img has a .hdr beside it.
type mapFile struct {
	kind dti.Map
	path string
}

// pairHeader returns the path of the map's .hdr, or "" for a single file.
func (m mapFile) pairHeader() string {
	for _, gz := range []string{"", ".gz"} {
		if stem, isPair := strings.CutSuffix(m.path, ".img"+gz); isPair {
			return stem + ".hdr" + gz
		}
	}
	return ""
}

// nameMaps names maps as FSL's dtifit does.
func nameMaps(prefix string, maps []dti.Map, compressed bool) []mapFile {
	extension := ".nii"
	if compressed {
		extension += ".gz"
	}
	outputs := make([]mapFile, len(maps))
	for i, m := range maps {
		outputs[i] = mapFile{m, prefix + "_" + m.String() + extension}
	}
	return outputs
}

func mapPaths(outputs []mapFile) (paths []string) {
	for _, output := range outputs {
		paths = append(paths, output.path)
		if hdr := output.pairHeader(); hdr != "" {
			paths = append(paths, hdr)
		}
	}
	return paths
}

func pathsByMap(outputs []mapFile) map[string]string {
	paths := map[string]string{}
	for _, output := range outputs {
		paths[output.kind.String()] = output.path
	}
	return paths
}

// staleTwinWarnings tells of an earlier result that differs from a new one only
// by .gz, since tools that add the extension themselves may pick the old one.
func staleTwinWarnings(outputs []mapFile) []string {
	for _, output := range outputs {
		twin, compressed := strings.CutSuffix(output.path, ".gz")
		if !compressed {
			twin += ".gz"
		}
		if _, err := os.Stat(twin); err == nil {
			return []string{fmt.Sprintf("the earlier %s will remain beside the new %s: remove it and its like, or other tools may read the wrong one", twin, output.path)}
		}
	}
	return nil
}

// Each gzip thread holds about 2 MB, so these bound the memory of writing.
const (
	maxOpenMaps       = 4
	maxThreadsEachMap = 6
)

const rgbVectorIntent = 2003

// mapWriter writes a fit's maps on the grid of its image. It leaves the tensor
// map in the order of its format.
type mapWriter struct {
	files       *outfile.Set
	grid        nifti.Header
	mask        []bool
	format      convention
	markVectors bool // with the intent by which FSL's viewer colours them
	threads     int
	progress    func(done, total int)
}

func (w mapWriter) write(ctx context.Context, outputs []mapFile, result *dti.Result) error {
	// With the largest first, the threads finish together.
	outputs = slices.SortedStableFunc(slices.Values(outputs), func(a, b mapFile) int {
		return b.kind.Components() - a.kind.Components()
	})
	total := 0
	for _, output := range outputs {
		total += output.kind.Components()
	}
	var done atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(min(w.threads, maxOpenMaps))
	for _, output := range outputs {
		group.Go(func() error {
			err := w.writeOne(ctx, output, result.Maps[output.kind])
			w.progress(int(done.Add(int64(output.kind.Components()))), total)
			return err
		})
	}
	return group.Wait()
}

func (w mapWriter) writeOne(ctx context.Context, output mapFile, values []float32) error {
	header := w.grid.ForMap()
	if n := output.kind.Components(); output.kind == dti.Tensor {
		header = w.format.storeTensor(w.grid, values)
	} else if n > 1 {
		header = w.grid.ForMap(n)
		if w.markVectors {
			header.Intent.Code = rgbVectorIntent
		}
	}
	header.Description = "conefit " + output.kind.String()
	opts := nifti.WriteOptions{Gzip: strings.HasSuffix(output.path, ".gz"), Mask: w.mask, Threads: min(w.threads, maxThreadsEachMap)}
	return w.files.Write(output.path, func(file io.Writer) error {
		if path := output.pairHeader(); path != "" {
			return w.files.Write(path, func(hdr io.Writer) error { return nifti.WritePair(ctx, hdr, file, header, values, opts) })
		}
		return nifti.Write(ctx, file, header, values, opts)
	})
}

package nifti

import (
	"context"
	"io"

	"golang.org/x/sync/errgroup"

	"github.com/conefit/conefit/internal/imagefile"
	"github.com/conefit/conefit/internal/system/bigmem"
)

// ReadOptions adjusts a read. The zero value reads everything, on all cores.
type ReadOptions struct {
	// Mask has an entry for each voxel of one volume, and keeps those that are
	// true. Nil keeps them all.
	Mask []bool
	// Threads bounds the cores in use; zero means all. Gzip gains from no more
	// than two, unless it is BGZF.
	Threads int
}

// Read returns the samples as a slice of the stored type, such as []int16,
// unscaled and in the machine's byte order. With n voxels kept, voxel i of
// volume v is at v·n + i. A gzipped file's checksum is verified.
func (r *Reader) Read(ctx context.Context, opts ReadOptions) (any, error) {
	data, _, err := r.read(ctx, opts, r.sample.Size())
	if err != nil {
		return nil, imagefile.InFile(r.data.Path, err)
	}
	return data, nil
}

// ReadScaled is [Reader.Read] followed by the header's slope and intercept. It
// holds the stored samples and the result at once, so it suits masks and maps
// better than whole scans.
func (r *Reader) ReadScaled(ctx context.Context, opts ReadOptions) ([]float64, error) {
	data, n, err := r.read(ctx, opts, r.sample.Size()+8)
	if err != nil {
		return nil, imagefile.InFile(r.data.Path, err)
	}
	values := bigmem.Make[float64](n)
	r.sample.Scale(values, data, r.slope, r.intercept)
	return values, nil
}

// read returns the n kept samples, if the caller's cost in bytes for each can be met.
func (r *Reader) read(ctx context.Context, opts ReadOptions, cost int) (data any, n int, err error) {
	kept, err := imagefile.CountKept(opts.Mask, r.voxels)
	if err != nil {
		return nil, 0, err
	}
	n = kept * r.volumes
	if err := r.data.Justify(ctx, int64(n)*int64(cost), r.end()); err != nil {
		return nil, 0, err
	}
	data = r.sample.Allocate(n)
	raw, _ := r.sample.Bytes(data)
	chosen := newSelection(opts.Mask, r.voxels, r.volumes, r.sample.Size())
	threads := imagefile.ThreadCount(opts.Threads)
	if r.data.Gzipped {
		return data, n, r.inflate(ctx, raw, chosen, threads)
	}
	return data, n, r.readPlain(ctx, raw, chosen, threads)
}

// fetcher fills dst from the given place in the file, once inflated.
type fetcher func(dst []byte, at int64) error

// readPlain fills raw from an uncompressed file, in parallel.
func (r *Reader) readPlain(ctx context.Context, raw []byte, chosen *selection, threads int) error {
	fetch := func(dst []byte, at int64) error {
		_, err := r.data.File.ReadAt(dst, at)
		return err
	}
	// Each thread takes one long stretch, so that two seldom fault in the same huge page.
	pieces := chosen.pieces()
	share := (pieces + threads - 1) / threads
	group, ctx := errgroup.WithContext(ctx)
	for first := 0; first < pieces; first += share {
		group.Go(func() error {
			return r.readPieces(ctx, raw, chosen, first, min(first+share, pieces), fetch)
		})
	}
	return group.Wait()
}

// inflate fills raw from a gzipped file, which can only be read in order.
func (r *Reader) inflate(ctx context.Context, raw []byte, chosen *selection, threads int) error {
	in, err := r.data.StreamAhead(threads)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }() // it cannot fail
	var position int64
	waste := make([]byte, 32<<10)
	next := func(dst []byte, at int64) error {
		if err := imagefile.Skip(ctx, in, at-position, waste); err != nil {
			return err
		}
		position = at + int64(len(dst))
		_, err := io.ReadFull(in, dst)
		return err
	}
	if err := r.readPieces(ctx, raw, chosen, 0, chosen.pieces(), next); err != nil {
		return err
	}
	// The samples after the mask's last voxel must be there too.
	if err := next(nil, r.end()); err != nil {
		return imagefile.Explain(err, "samples")
	}
	return imagefile.VerifyChecksum(ctx, in, waste)
}

// readPieces fills raw's part for the pieces from first to end, fetching them in order.
func (r *Reader) readPieces(ctx context.Context, raw []byte, chosen *selection, first, end int, fetch fetcher) error {
	buffer := make([]byte, min(bufferBytes, chosen.volume))
	for i := first; i < end; i++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		p := chosen.piece(i)
		packed := raw[p.packed:][:p.kept]
		// A span without gaps is read straight into its place.
		hasGaps := p.kept < p.length
		full := packed
		if hasGaps {
			full = buffer[:p.length]
		}
		if err := fetch(full, r.offset+int64(p.start)); err != nil {
			return imagefile.Explain(err, "samples")
		}
		if hasGaps {
			p.gather(packed, full)
		}
		if r.swapped {
			imagefile.SwapBytes(packed, r.sample.Size())
		}
	}
	return nil
}

package mif

import (
	"context"
	"io"

	"github.com/conefit/conefit/internal/imagefile"
	"github.com/conefit/conefit/internal/system/bigmem"
	"github.com/conefit/conefit/nifti"
)

// chunkSamples is a multiple of 8, so that packed chunks hold whole bytes.
const chunkSamples = 32 << 10

// Read is as [nifti.Reader.Read], but sorts on one thread. It allocates only the samples
// that the mask keeps, whatever their order in the file.
func (r *Reader) Read(ctx context.Context, opts nifti.ReadOptions) (any, error) {
	data, _, err := r.read(ctx, opts, r.encoding.sample.Size())
	if err != nil {
		return nil, imagefile.InFile(r.source.Path, err)
	}
	return data, nil
}

// ReadScaled is as [nifti.Reader.ReadScaled].
func (r *Reader) ReadScaled(ctx context.Context, opts nifti.ReadOptions) ([]float64, error) {
	data, n, err := r.read(ctx, opts, r.encoding.sample.Size()+8)
	if err != nil {
		return nil, imagefile.InFile(r.source.Path, err)
	}
	values := bigmem.Make[float64](n)
	r.encoding.sample.Scale(values, data, r.Header.Slope, r.Header.Intercept)
	return values, nil
}

// read returns the n kept samples, if the caller's cost in bytes for each can be met.
func (r *Reader) read(ctx context.Context, opts nifti.ReadOptions, cost int) (data any, n int, err error) {
	kept, err := imagefile.CountKept(opts.Mask, r.layout.voxels())
	if err != nil {
		return nil, 0, err
	}
	n = kept * r.layout.volumes
	if err := r.source.Justify(ctx, int64(n)*int64(cost), r.end()); err != nil {
		return nil, 0, err
	}
	data = r.encoding.sample.Allocate(n)
	raw, _ := r.encoding.sample.Bytes(data)
	// Samples are only moved, so any type of their size serves.
	sorters := map[int]func(layout, []bool, []byte) func([]byte){
		1: sorter[uint8], 2: sorter[uint16], 4: sorter[uint32], 8: sorter[uint64],
	}
	newSorter := sorters[r.encoding.sample.Size()]
	return data, n, r.stream(ctx, imagefile.ThreadCount(opts.Threads), newSorter(r.layout, opts.Mask, raw))
}

// stream passes on all samples in the file's order, a chunk at a time, unpacked
// and in the machine's byte order.
func (r *Reader) stream(ctx context.Context, threads int, take func(chunk []byte)) error {
	in, err := r.source.StreamAhead(threads)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }() // it cannot fail

	buffer := imagefile.Reinterpret[byte](make([]uint64, chunkSamples)) // aligned for every type
	if err := imagefile.Skip(ctx, in, r.offset, buffer); err != nil {
		return imagefile.Explain(err, "header")
	}
	for left := r.layout.voxels() * r.layout.volumes; left > 0; left -= chunkSamples {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := min(left, chunkSamples)
		if _, err := io.ReadFull(in, buffer[:r.encoding.storedBytes(n)]); err != nil {
			return imagefile.Explain(err, "samples")
		}
		chunk := buffer[:n*r.encoding.sample.Size()]
		if r.encoding.packed {
			// From the end, so that no byte is overwritten before it is unpacked.
			for i := n - 1; i >= 0; i-- {
				chunk[i] = chunk[i/8] >> (7 - i%8) & 1
			}
		} else if r.encoding.swapped {
			imagefile.SwapBytes(chunk, r.encoding.sample.Size())
		}
		take(chunk)
	}
	if r.source.Gzipped {
		return imagefile.VerifyChecksum(ctx, in, buffer)
	}
	return nil
}

// sorter returns a function that takes successive chunks of the file, and puts
// the samples that the mask keeps into raw, volume by volume.
func sorter[T bigmem.Number](l layout, mask []bool, raw []byte) func(chunk []byte) {
	sorted := imagefile.Reinterpret[T](raw)
	kept := len(sorted) / l.volumes
	var blockStart, keptBefore int // voxels before the block: all, and those kept
	var volume, done, keptDone int // the place within the block
	return func(chunk []byte) {
		for samples := imagefile.Reinterpret[T](chunk); len(samples) > 0; {
			n := min(len(samples), l.block-done)
			target := volume
			if l.volumesReversed {
				target = l.volumes - 1 - volume
			}
			to := sorted[target*kept+keptBefore:]
			if mask == nil {
				keptDone += copy(to[keptDone:], samples[:n])
			} else {
				for i, inside := range mask[blockStart+done:][:n] {
					if inside {
						to[keptDone] = samples[i]
						keptDone++
					}
				}
			}
			samples = samples[n:]
			done += n
			if done < l.block {
				continue
			}
			volume++
			if volume == l.volumes {
				volume = 0
				blockStart += l.block
				keptBefore += keptDone
			}
			done, keptDone = 0, 0
		}
	}
}

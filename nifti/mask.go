package nifti

import (
	"bytes"

	"github.com/conefit/conefit/internal/imagefile"
)

const (
	// bufferBytes is large enough to hide a system call and fits a core's cache.
	bufferBytes = 128 << 10
	// maxGapBytes is about what can be copied in the time of one more system call.
	maxGapBytes = 8 << 10
)

// run is a range of consecutive bytes that a mask keeps, within its span.
type run struct{ start, length int32 }

// span is a part of a volume that fits the buffer, and begins and ends with a
// run. Everything is counted in bytes.
type span struct {
	start, length int // in the volume
	packed, kept  int // among the volume's kept bytes
	runs          []run
}

// selection says which bytes of each volume are kept.
type selection struct {
	spans        []span
	volumes      int
	volume, kept int // bytes of one volume, and how many of them are kept
}

// newSelection turns a mask into runs once, so that every volume is moved by
// copies and not voxel by voxel.
func newSelection(mask []bool, voxels, volumes, sampleSize int) *selection {
	if mask == nil {
		// As one long volume, many short ones do not cost a system call each.
		s := &selection{volumes: 1, volume: voxels * volumes * sampleSize}
		s.keep(0, s.volume)
		return s
	}
	s := &selection{volumes: volumes, volume: voxels * sampleSize}
	flags := imagefile.MaskBytes(mask)
	for start := indexFrom(flags, 0, 1); start < voxels; {
		end := indexFrom(flags, start, 0)
		s.keep(start*sampleSize, end*sampleSize)
		start = indexFrom(flags, end, 1)
	}
	return s
}

// indexFrom returns the first place from start that holds flag, or the end.
func indexFrom(flags []byte, start int, flag byte) int {
	if i := bytes.IndexByte(flags[start:], flag); i >= 0 {
		return start + i
	}
	return len(flags)
}

// keep adds the bytes from start to end, which follow all those added before.
func (s *selection) keep(start, end int) {
	for start < end {
		if len(s.spans) == 0 || !s.spans[len(s.spans)-1].reaches(start) {
			s.spans = append(s.spans, span{start: start, packed: s.kept})
		}
		last := &s.spans[len(s.spans)-1]
		length := min(end, last.start+bufferBytes) - start
		last.runs = append(last.runs, run{start: int32(start - last.start), length: int32(length)})
		start += length
		last.length = start - last.start
		last.kept += length
		s.kept += length
	}
}

// reaches reports whether a run at start should join the span.
func (p span) reaches(start int) bool {
	return start < p.start+bufferBytes && start-(p.start+p.length) <= maxGapBytes
}

// pieces counts the spans of all volumes.
func (s *selection) pieces() int { return s.volumes * len(s.spans) }

// piece returns span i of all volumes, placed in the whole image.
func (s *selection) piece(i int) span {
	volume := i / len(s.spans)
	p := s.spans[i%len(s.spans)]
	p.start += volume * s.volume
	p.packed += volume * s.kept
	return p
}

// gather copies the runs of the span's bytes, full, side by side into packed.
func (p span) gather(packed, full []byte) {
	for _, r := range p.runs {
		copy(packed, full[r.start:][:r.length])
		packed = packed[r.length:]
	}
}

// scatter undoes gather, with zeros between the runs.
func (p span) scatter(full, packed []byte) {
	clear(full)
	for _, r := range p.runs {
		copy(full[r.start:][:r.length], packed)
		packed = packed[r.length:]
	}
}

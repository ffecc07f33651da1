package mif

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/conefit/conefit/internal/imagefile"
)

const (
	maxAxes = 16
	// maxSamples keeps every count of bytes within an int.
	maxSamples = min(1<<37, math.MaxInt/16)
)

// layout is the order of the samples in the file: for each block of voxels in
// turn, that block of every volume. A block is one voxel if the volumes vary
// fastest, and all voxels if they vary slowest.
type layout struct {
	grid            [3]int // as the header lists the axes
	axes            imagefile.Axes
	block, volumes  int
	volumesReversed bool
}

func (l layout) voxels() int { return l.grid[0] * l.grid[1] * l.grid[2] }

func (f fields) dimensions() (dims []int, err error) {
	samples := 1.0
	for axis, n := range numbers(f.last("dim")) {
		samples *= n
		switch {
		case !(n >= 1) || n != math.Floor(n) || samples > maxSamples || axis >= maxAxes:
			return nil, f.bad("dim", "positive whole lengths of a size that can be read")
		case axis > volumeAxis && n > 1:
			return nil, f.bad("dim", "at most four axes")
		}
		dims = append(dims, int(n))
	}
	return dims, nil
}

// volumeAxis is the place of the volumes among the header's axes.
const volumeAxis = 3

// storedAxis says how the samples run along one of the header's axes.
type storedAxis struct {
	index    int // among the header's axes
	length   int
	rank     int // the lowest varies fastest
	reversed bool
}

// storedAxes returns the three axes of space and that of the volumes, fastest first.
func (f fields) storedAxes() ([]storedAxis, error) {
	dims, err := f.dimensions()
	if err != nil {
		return nil, err
	}
	bad := f.bad("layout", "a different signed rank for each axis, such as -0,+1,+2,+3")
	entries := strings.Split(f.last("layout"), ",")
	if len(entries) != len(dims) {
		return nil, bad
	}
	var axes []storedAxis
	for i, entry := range entries {
		entry = strings.TrimSpace(entry)
		rank, err := strconv.Atoi(entry)
		rank = max(rank, -rank) // the lowest int stays negative
		repeated := slices.ContainsFunc(axes, func(a storedAxis) bool { return a.rank == rank })
		if err != nil || rank < 0 || rank > maxAxes || repeated {
			return nil, bad
		}
		reversed := entry[0] == '-' // the text tells -0 from +0
		axes = append(axes, storedAxis{index: i, length: dims[i], rank: rank, reversed: reversed})
	}
	// Axes that the header leaves out vary slowest.
	for i := len(axes); i <= volumeAxis; i++ {
		axes = append(axes, storedAxis{index: i, length: 1, rank: maxAxes + i})
	}
	axes = axes[:volumeAxis+1] // any others have length 1
	slices.SortFunc(axes, func(a, b storedAxis) int { return cmp.Compare(a.rank, b.rank) })
	return axes, nil
}

func (f fields) layout() (l layout, err error) {
	axes, err := f.storedAxes()
	if err != nil {
		return l, err
	}
	spatial, voxels := 0, 1 // in the axes of space so far
	for _, a := range axes {
		if a.index == volumeAxis {
			l.volumes = a.length
			l.volumesReversed = a.reversed
			l.block = voxels
			continue
		}
		l.grid[a.index] = a.length
		l.axes.From[spatial] = a.index
		l.axes.Reversed[spatial] = a.reversed
		spatial++
		voxels *= a.length
	}
	return l, nil
}

package edm

import (
	"math"
	"slices"
)

// origin stands for point 0 at one end of a link.
const origin = -1

// link joins two points of a block whose distance is known. Only i may be the origin.
type link struct{ i, j int }

// gramBlock is a set of points that known distances join without passing
// through the origin. Zeroing the entries between two blocks keeps a Gram
// matrix feasible and lowers its norm, so each block is a problem of its own.
type gramBlock struct {
	points   []int // ascending
	links    []link
	anchored bool // a link reaches the origin

	// squared holds each link's squared distance over unit, which makes it below 2.
	squared []float64
	unit    float64
}

// seat is where a point lies among the blocks.
type seat struct{ block, index int }

// splitIntoBlocks takes time and memory for the known distances only, however
// many points have none.
func splitIntoBlocks(known []Known) ([]*gramBlock, map[int]seat) {
	points := make([]int, 0, 2*len(known)+1)
	points = append(points, 0)
	for _, k := range known {
		points = append(points, k.I, k.J)
	}
	slices.Sort(points)
	points = slices.Compact(points)
	rank := func(point int) int {
		at, _ := slices.BinarySearch(points, point)
		return at
	}

	// Union-find, in which a set's root is its lowest point.
	parent := make([]int, len(points))
	for at := range parent {
		parent[at] = at
	}
	root := func(at int) int {
		for parent[at] != at {
			parent[at] = parent[parent[at]]
			at = parent[at]
		}
		return at
	}
	for _, k := range known {
		if k.I != 0 && k.J != 0 {
			a, b := root(rank(k.I)), root(rank(k.J))
			parent[max(a, b)] = min(a, b)
		}
	}

	var blocks []*gramBlock
	seats := make(map[int]seat, len(points))
	for at := 1; at < len(points); at++ {
		id := len(blocks)
		if first := root(at); first == at {
			blocks = append(blocks, &gramBlock{})
		} else {
			id = seats[points[first]].block
		}
		seats[points[at]] = seat{id, len(blocks[id].points)}
		blocks[id].points = append(blocks[id].points, points[at])
	}
	for _, k := range known {
		far := seats[max(k.I, k.J)]
		b, l := blocks[far.block], link{origin, far.index}
		if near := min(k.I, k.J); near == 0 {
			b.anchored = true
		} else {
			l.i = seats[near].index
		}
		b.links = append(b.links, l)
		b.squared = append(b.squared, k.Squared)
	}
	for _, b := range blocks {
		b.rescale()
	}
	return blocks, seats
}

// rescale divides by a power of two, which changes no digit.
func (b *gramBlock) rescale() {
	_, exponent := math.Frexp(slices.Max(b.squared))
	b.unit = math.Ldexp(0.5, exponent)
	for k := range b.squared {
		b.squared[k] /= b.unit
	}
}

// largest returns the largest squared distance, or one if all are zero.
func (b *gramBlock) largest() float64 { return max(1, slices.Max(b.squared)) }

// numbers returns, in order, the caller's numbers for some of the block's points,
// or for all of them if nil is given.
func (b *gramBlock) numbers(members []int) (points []int) {
	if members == nil {
		if b.anchored {
			points = []int{0}
		}
		return append(points, b.points...)
	}
	for _, i := range slices.Sorted(slices.Values(members)) {
		if i == origin {
			points = append(points, 0)
		} else {
			points = append(points, b.points[i])
		}
	}
	return points
}

// traceBound returns a bound on the trace of the block's minimum-norm Gram
// matrix: no point is further from the origin than a path to it is long. A
// block without an anchor is centred, which beats centring on its first point.
func (b *gramBlock) traceBound() (bound float64) {
	n := len(b.points)
	around := make([][]int, n+1) // each point's links; the origin comes first
	for k, l := range b.links {
		around[l.i+1], around[l.j+1] = append(around[l.i+1], k), append(around[l.j+1], k)
	}
	start := 1
	if b.anchored {
		start = 0
	}
	reach := slices.Repeat([]float64{-1}, n+1)
	reach[start] = 0
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		bound += reach[from] * reach[from]
		for _, k := range around[from] {
			// The link's other end, with both ends numbered as in around.
			if to := b.links[k].i + b.links[k].j + 2 - from; reach[to] < 0 {
				reach[to] = reach[from] + math.Sqrt(b.squared[k])
				queue = append(queue, to)
			}
		}
	}
	return bound
}

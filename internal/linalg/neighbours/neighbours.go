// Package neighbours finds each point's nearest others exactly, in memory that
// is linear in the input. Of two that are equally near, the earlier wins.
package neighbours

import (
	"context"
	"math"

	"github.com/conefit/conefit/internal/system/parallel"
)

// Lists holds the neighbours of every point, nearest first.
type Lists struct {
	K     int
	index []int32 // K for each point, padded with -1
}

// Len returns the number of points.
func (l Lists) Len() int { return len(l.index) / l.K }

// Of returns the neighbours of point i: K of them, unless too few of its
// distances are known.
func (l Lists) Of(i int) []int32 {
	list := l.index[i*l.K:][:l.K]
	for len(list) > 0 && list[len(list)-1] < 0 {
		list = list[:len(list)-1]
	}
	return list
}

// ByDistance asks for all distances between n points. NaN means unknown.
func ByDistance(ctx context.Context, team parallel.Team, n, k int, squared func(i, j int) float64) (Lists, error) {
	lists := Lists{k, make([]int32, n*k)}
	return lists, team.Ranges(ctx, n, 16, func() func(from, to int) {
		distances := make([]float64, k)
		return func(from, to int) {
			for i := from; i < to; i++ {
				best := lists.start(i, distances)
				for j := range n {
					if j != i {
						best.offer(int32(j), squared(i, j))
					}
				}
			}
		}
	})
}

// shortlist is one point's best neighbours so far.
type shortlist struct {
	index   []int32
	squared []float64
}

func (l Lists) start(i int, squared []float64) shortlist {
	s := shortlist{l.index[i*l.K:][:l.K], squared}
	for at := range s.index {
		s.index[at], s.squared[at] = -1, math.Inf(1)
	}
	return s
}

// reach is the distance beyond which no point can enter.
func (s shortlist) reach() float64 { return s.squared[len(s.squared)-1] }

func (s shortlist) offer(point int32, squared float64) {
	at := len(s.index)
	for at > 0 && (squared < s.squared[at-1] || squared == s.squared[at-1] && point < s.index[at-1]) {
		at--
	}
	if at < len(s.index) {
		copy(s.index[at+1:], s.index[at:])
		copy(s.squared[at+1:], s.squared[at:])
		s.index[at], s.squared[at] = point, squared
	}
}

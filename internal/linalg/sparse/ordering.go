package sparse

import (
	"cmp"
	"context"
	"slices"
)

// minimumDegree returns an order of elimination that keeps the Cholesky factor
// of a symmetric matrix sparse. It follows Amestoy, Davis and Duff, "An
// approximate minimum degree ordering algorithm" (1996).
func (s Solver) minimumDegree(ctx context.Context, a *Matrix) ([]int32, error) {
	g := newQuotientGraph(a)
	order := make([]int32, 0, a.Order())
	for g.left > 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.report(stageOrdering, len(order), a.Order())
		pivot := g.queue.pop()
		order = append(append(order, pivot), g.nodes[pivot].twins...)
		g.eliminate(pivot)
	}
	return order, nil
}

// quotientGraph holds the graph of a partly eliminated matrix without its fill:
// an eliminated variable becomes a clique, kept as a list of its members.
type quotientGraph struct {
	nodes []node
	queue *degreeQueue
	left  int32 // variables not yet eliminated
	stamp int
}

type node struct {
	// As a variable.
	adjacent []int32 // variables joined by an original entry and by no clique
	cliques  []int32
	twins    []int32 // variables with the same neighbours, merged into this one
	weight   int32   // 1 + len(twins), or 0 once merged or eliminated
	degree   int32   // an upper bound
	hash     int32
	marked   int

	// As a clique.
	members []int32
	size    int32 // the members' weight, or 0 once absorbed in another clique
	outside int32 // the weight outside the newest clique, valid if counted is the stamp
	counted int
}

func newQuotientGraph(a *Matrix) *quotientGraph {
	n := a.Order()
	g := &quotientGraph{nodes: make([]node, n), queue: newDegreeQueue(n), left: int32(n)}
	columns := slices.Clone(a.Column)
	for i := range int32(n) {
		from, to := a.Start[i], a.Start[i+1]
		adjacent := slices.DeleteFunc(columns[from:to:to], func(j int32) bool { return j == i })
		g.nodes[i] = node{adjacent: adjacent, weight: 1, degree: int32(len(adjacent))}
		g.queue.push(i, g.nodes[i].degree)
	}
	return g
}

func (g *quotientGraph) eliminate(pivot int32) {
	p := &g.nodes[pivot]
	g.formClique(p)
	g.countOutside(p.members)
	for _, i := range p.members {
		g.queue.remove(i, g.nodes[i].degree)
		g.prune(&g.nodes[i], pivot)
	}
	g.mergeTwins(p.members)
	p.members = slices.DeleteFunc(p.members, func(i int32) bool { return g.nodes[i].weight == 0 })
	for _, i := range p.members {
		v := &g.nodes[i]
		v.degree = min(v.degree+p.size, g.left) - v.weight
		g.queue.push(i, v.degree)
	}
}

// formClique turns a variable into the clique of its neighbours, and marks them.
func (g *quotientGraph) formClique(p *node) {
	g.stamp++
	g.left -= p.weight
	p.weight = 0
	gather := func(variables []int32) {
		for _, i := range variables {
			if v := &g.nodes[i]; v.weight > 0 && v.marked != g.stamp {
				v.marked = g.stamp
				p.members = append(p.members, i)
				p.size += v.weight
			}
		}
	}
	gather(p.adjacent)
	for _, c := range p.cliques {
		gather(g.nodes[c].members)
		g.nodes[c].members, g.nodes[c].size = nil, 0
	}
	p.adjacent, p.cliques = nil, nil
}

func (g *quotientGraph) countOutside(members []int32) {
	for _, i := range members {
		v := &g.nodes[i]
		for _, c := range v.cliques {
			clique := &g.nodes[c]
			if clique.counted != g.stamp {
				clique.counted, clique.outside = g.stamp, clique.size
			}
			clique.outside -= v.weight
		}
	}
}

// prune drops the links of v that the pivot's clique makes redundant, and
// bounds the part of v's degree that lies outside that clique.
func (g *quotientGraph) prune(v *node, pivot int32) {
	degree := 0
	v.hash = 0
	v.cliques = slices.DeleteFunc(v.cliques, func(c int32) bool {
		clique := &g.nodes[c]
		if clique.outside <= 0 {
			clique.members, clique.size = nil, 0
			return true
		}
		degree += int(clique.outside)
		v.hash += c
		return false
	})
	v.cliques = append(v.cliques, pivot)
	v.adjacent = slices.DeleteFunc(v.adjacent, func(j int32) bool {
		other := &g.nodes[j]
		if other.weight == 0 || other.marked == g.stamp {
			return true
		}
		degree += int(other.weight)
		v.hash += j
		return false
	})
	v.degree = int32(min(int(v.degree), degree))
}

// mergeTwins joins variables with the same neighbours: they fill in alike.
func (g *quotientGraph) mergeTwins(members []int32) {
	slices.SortFunc(members, func(i, j int32) int {
		return cmp.Or(cmp.Compare(g.nodes[i].hash, g.nodes[j].hash), cmp.Compare(i, j))
	})
	for at, i := range members {
		v := &g.nodes[i]
		if v.weight == 0 {
			continue
		}
		for _, j := range members[at+1:] {
			twin := &g.nodes[j]
			if twin.hash != v.hash {
				break
			}
			if twin.weight > 0 && sameSet(v.cliques, twin.cliques) && sameSet(v.adjacent, twin.adjacent) {
				v.twins = append(append(v.twins, j), twin.twins...)
				v.weight += twin.weight
				*twin = node{hash: twin.hash}
			}
		}
	}
}

func sameSet(a, b []int32) bool {
	slices.Sort(a)
	slices.Sort(b)
	return slices.Equal(a, b)
}

// degreeQueue keeps one doubly linked list of variables for each degree.
type degreeQueue struct {
	head, next, previous []int32
	lowest               int32 // no list below it has a variable
}

const none = -1

func newDegreeQueue(n int) *degreeQueue {
	return &degreeQueue{head: slices.Repeat([]int32{none}, n), next: make([]int32, n), previous: make([]int32, n)}
}

func (q *degreeQueue) push(i, degree int32) {
	q.next[i], q.previous[i] = q.head[degree], none
	if q.next[i] != none {
		q.previous[q.next[i]] = i
	}
	q.head[degree], q.lowest = i, min(q.lowest, degree)
}

func (q *degreeQueue) remove(i, degree int32) {
	if q.next[i] != none {
		q.previous[q.next[i]] = q.previous[i]
	}
	if q.previous[i] != none {
		q.next[q.previous[i]] = q.next[i]
	} else {
		q.head[degree] = q.next[i]
	}
}

func (q *degreeQueue) pop() int32 {
	for q.head[q.lowest] == none {
		q.lowest++
	}
	i := q.head[q.lowest]
	q.remove(i, q.lowest)
	return i
}

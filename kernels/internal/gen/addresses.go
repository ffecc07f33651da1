package gen

import (
	"slices"

	"github.com/conefit/conefit/kernels/internal/lane"
)

// lowerAddresses rewrites each access to a table, or to a variable row of
// scratch, for base + index addressing. Its last arguments become a
// pointer and, if the row varies, an offset in bytes. Each part is computed
// where its inputs are, so the pointer usually stays outside the inner loop.
func lowerAddresses(p *lane.Program, scratchRowBytes int) {
	l := lowering{known: map[derived]*lane.Node{}, after: map[int][]*lane.Node{}, rank: map[*lane.Node]int{}}
	lane.Walk(p.Body, func(n *lane.Node) { l.rank[n] = len(l.rank) + 1 })
	lane.Walk(p.Body, func(n *lane.Node) {
		if n.Buffer == nil || n.Buffer.Kind == lane.PlanesKind {
			return
		}
		index, bytes := n.Index(), scratchRowBytes
		if n.Buffer.Kind == lane.TableKind {
			bytes = n.Buffer.Type.Size()
		}
		pointer := l.fixed(lane.OpAddress, 0, n.Buffer)
		switch {
		case index == nil && n.Buffer.Kind == lane.TableKind:
			n.Args = []*lane.Node{pointer}
		case index != nil && index.Op == lane.OpIntAdd:
			pointer = l.derive(lane.OpIntAdd, pointer, l.scale(index.Args[0], bytes))
			index = index.Args[1]
			fallthrough
		case index != nil:
			n.Args = append(slices.Clone(n.Args[:len(n.Args)-1]), pointer, l.scale(index, bytes))
		}
	})
	p.Body = l.insert(p.Body, []*lane.Node{nil})
	prune(p)
}

type derived struct {
	op     lane.Op
	x, y   *lane.Node
	n      int
	buffer *lane.Buffer
}

type lowering struct {
	known map[derived]*lane.Node
	rank  map[*lane.Node]int   // the position of a node, or of the one that a new node follows
	after map[int][]*lane.Node // new nodes by rank; zero is the start
}

func (l *lowering) fixed(op lane.Op, n int, buffer *lane.Buffer) *lane.Node {
	key := derived{op: op, n: n, buffer: buffer}
	if l.known[key] == nil {
		l.known[key] = &lane.Node{Op: op, Class: lane.IntClass, Int: n, Buffer: buffer}
	}
	return l.known[key]
}

// derive returns an integer operation, placed after the later of its inputs.
func (l *lowering) derive(op lane.Op, x, y *lane.Node) *lane.Node {
	key := derived{op: op, x: x, y: y}
	if l.known[key] == nil {
		n := &lane.Node{Op: op, Class: lane.IntClass, Args: []*lane.Node{x, y}}
		l.known[key], l.rank[n] = n, max(l.rank[x], l.rank[y])
		l.after[l.rank[n]] = append(l.after[l.rank[n]], n)
	}
	return l.known[key]
}

func (l *lowering) scale(n *lane.Node, factor int) *lane.Node {
	if n.Op == lane.OpIntMul && n.Args[1].Op == lane.OpIntConst {
		n, factor = n.Args[0], factor*n.Args[1].Int
	}
	return l.derive(lane.OpIntMul, n, l.fixed(lane.OpIntConst, factor, nil))
}

// insert returns body with the new nodes in place. Those that follow one of
// inputs come first.
func (l *lowering) insert(body, inputs []*lane.Node) (result []*lane.Node) {
	for _, input := range inputs {
		result = append(result, l.after[l.rank[input]]...)
	}
	for _, n := range body {
		if n.Op == lane.OpLoop {
			n.Loop.Body = l.insert(n.Loop.Body, n.Loop.Phis)
		}
		result = append(append(result, n), l.after[l.rank[n]]...)
	}
	return result
}

// startsScratch reports whether n is the address that assembly keeps in a register of its own.
func startsScratch(n *lane.Node) bool {
	return n.Op == lane.OpAddress && n.Buffer.Kind == lane.ScratchKind
}

// addressArgs returns the arguments of a load or store that say where it goes.
func addressArgs(n *lane.Node) []*lane.Node {
	if n.Op == lane.OpStore {
		return n.Args[1:]
	}
	return n.Args
}

package gen

import "github.com/conefit/conefit/kernels/internal/lane"

// interleave returns a copy of p that works on several vectors at once, so
// that one computes while another waits for a division or a square root.
func interleave(p *lane.Program, parts int) *lane.Program {
	w := weaver{parts: parts, copies: map[*lane.Node][]*lane.Node{}}
	woven := *p
	woven.Parts, woven.Body = parts, w.block(p.Body)
	return &woven
}

type weaver struct {
	parts  int
	copies map[*lane.Node][]*lane.Node // one for a node that all parts share
}

func (w *weaver) of(n *lane.Node, part int) *lane.Node {
	if n == nil || n.Fixed() {
		return n
	}
	copies := w.copies[n]
	return copies[part%len(copies)]
}

// clone copies n with its first args arguments translated.
func (w *weaver) clone(n *lane.Node, args int) []*lane.Node {
	count := w.parts
	uniform := n.Class == lane.IntClass && n.Op != lane.OpAny
	control := n.Op == lane.OpLoop || n.Op == lane.OpPause
	fromTable := n.Op == lane.OpLoad && n.Buffer.Kind == lane.TableKind
	if uniform || control || fromTable {
		count = 1
	}
	for part := range count {
		c := *n
		c.Part, c.Args = part, make([]*lane.Node, len(n.Args))
		for i := range args {
			c.Args[i] = w.of(n.Args[i], part)
		}
		w.copies[n] = append(w.copies[n], &c)
	}
	return w.copies[n]
}

func (w *weaver) block(body []*lane.Node) []*lane.Node {
	var woven []*lane.Node
	for _, n := range body {
		copies := w.clone(n, len(n.Args))
		woven = append(woven, copies...)
		switch n.Op {
		case lane.OpLoop:
			copies[0].Loop = w.loop(n.Loop)
		case lane.OpAny:
			total := copies[0]
			for _, c := range copies[1:] {
				total = &lane.Node{Op: lane.OpIntAdd, Class: lane.IntClass, Args: []*lane.Node{total, c}}
				woven = append(woven, total)
			}
			w.copies[n] = []*lane.Node{total}
		}
	}
	return woven
}

func (w *weaver) loop(l *lane.Loop) *lane.Loop {
	woven := &lane.Loop{}
	for _, phi := range l.Phis {
		woven.Phis = append(woven.Phis, w.clone(phi, 1)...)
	}
	woven.Counter, woven.To, woven.Busy = w.of(l.Counter, 0), w.of(l.To, 0), w.of(l.Busy, 0)
	woven.Body = w.block(l.Body)
	for _, phi := range l.Phis {
		for part, c := range w.copies[phi] {
			c.Args[1] = w.of(phi.Args[1], part)
		}
	}
	woven.Results = w.block(l.Results)
	return woven
}

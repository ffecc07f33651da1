package gen

import (
	"slices"

	"github.com/conefit/conefit/kernels/internal/lane"
)

// loopHead says what each register holds at the top of a loop. The phis and
// outer values that it leaves out are in memory.
type loopHead map[*bank][]*lane.Node

// planLoop gives registers to the phis, and then to as many of the most used
// outer values as the body can spare.
func (a *allocator) planLoop(n *lane.Node) loopHead {
	var outer []*lane.Node
	count := map[*lane.Node]int{}
	for _, op := range n.Loop.Body {
		for _, arg := range op.Args {
			if a.position[arg] < a.position[n] && arg.Op != lane.OpIntConst && !startsScratch(arg) {
				if count[arg]++; count[arg] == 1 {
					outer = append(outer, arg)
				}
			}
		}
	}
	slices.SortStableFunc(outer, func(x, y *lane.Node) int { return count[y] - count[x] })
	if slices.ContainsFunc(n.Loop.Body, func(op *lane.Node) bool { return op.Op == lane.OpLoop }) {
		outer = nil // an inner loop would only throw them out
	}

	head := loopHead{}
	for _, b := range a.ordered {
		belongs := func(v *lane.Node) bool { return a.bankOf(v) == b }
		var held []*lane.Node
		fill := func(values []*lane.Node, limit int) {
			for _, v := range values {
				if belongs(v) && len(held) < limit {
					held = append(held, v)
				}
			}
		}
		fill(n.Loop.Phis, len(b.names)-2)
		fill(outer, len(b.names)-max(a.pressure(n.Loop, belongs), 2))
		head[b] = append(held, make([]*lane.Node, len(b.names)-len(held))...)
	}
	return head
}

// enterLoop prints the moves that lead into a loop.
func (a *allocator) enterLoop(n *lane.Node) loopHead {
	l := n.Loop
	a.begin(a.position[n])
	a.saveAll()
	head := a.planLoop(n)
	for _, phi := range l.Phis {
		until := a.backEdge[l] + 1
		if i := slices.IndexFunc(l.Results, func(r *lane.Node) bool { return r.Args[0] == phi }); i >= 0 {
			until = max(until, a.lastUse(l.Results[i]))
		}
		a.reserve(phi, until)
		if r := slices.Index(head[a.bankOf(phi)], phi); r >= 0 {
			a.hint[phi.Args[1]] = r
		}
	}
	a.reachHead(l, head, 0)
	return head
}

// repeatLoop prints the moves that lead from the end of the body to its top.
func (a *allocator) repeatLoop(l *lane.Loop, head loopHead) {
	a.begin(a.backEdge[l])
	a.reachHead(l, head, 1)
}

// leaveLoop hands the places of the phis to the loop's results.
func (a *allocator) leaveLoop(l *lane.Loop) {
	for _, result := range l.Results {
		phi := result.Args[0]
		a.slot[result], a.saved[result] = a.slot[phi], a.saved[phi]
		if r := a.registerOf(phi); r >= 0 {
			a.bankOf(phi).holder[r] = result
		}
	}
}

// reachHead gives each phi its argument number arg, and each register the
// value that head names.
func (a *allocator) reachHead(l *lane.Loop, head loopHead, arg int) {
	inMemory := func(phi *lane.Node) bool { return !slices.Contains(head[a.bankOf(phi)], phi) }
	for _, phi := range l.Phis {
		if from := phi.Args[arg]; inMemory(phi) && from != phi {
			a.locked = nil
			a.mover.spill(a.bankOf(phi), a.register(from), a.slot[phi])
		}
	}
	for _, b := range a.ordered {
		wanted := slices.Clone(head[b])
		for r, v := range wanted {
			if slices.Contains(l.Phis, v) {
				wanted[r] = v.Args[arg]
			}
		}
		a.shuffle(b, wanted)
		copy(b.holder, head[b])
	}
	for _, phi := range l.Phis {
		a.saved[phi] = inMemory(phi)
	}
}

// shuffle loads each register of b with its wanted value, all as if at once.
func (a *allocator) shuffle(b *bank, wanted []*lane.Node) {
	pending := func(r int) bool { return wanted[r] != nil && wanted[r] != b.holder[r] }
	needed := func(v *lane.Node) bool {
		for r := range wanted {
			if pending(r) && wanted[r] == v {
				return true
			}
		}
		return false
	}
	for {
		ready, blocked := -1, -1
		for r := range wanted {
			if pending(r) && needed(b.holder[r]) {
				blocked = r
			} else if pending(r) {
				ready = r
			}
		}
		switch {
		case ready >= 0:
			a.copyTo(wanted[ready], b.names[ready])
			b.holder[ready] = wanted[ready]
		case blocked >= 0: // a cycle: break it through memory
			a.save(b.holder[blocked])
			b.holder[blocked] = nil
		default:
			return
		}
	}
}

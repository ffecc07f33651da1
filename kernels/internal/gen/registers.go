package gen

import (
	"slices"

	"github.com/conefit/conefit/kernels/internal/lane"
)

// bank is a set of interchangeable registers.
type bank struct {
	class  lane.Class // of the values that it was made for
	names  []string
	holder []*lane.Node
}

func newBank(class lane.Class, names ...string) *bank {
	return &bank{class: class, names: names, holder: make([]*lane.Node, len(names))}
}

// mover prints the only instructions that the allocator needs.
type mover interface {
	// move copies one register of a bank to another.
	move(b *bank, from, to string)
	// spill stores a register at an offset in the workspace.
	spill(b *bank, from string, offset int)
	// fetch loads a value that is in its slot, or an integer that is fixed.
	fetch(n *lane.Node, to string)
}

// allocator assigns registers while code is printed. When a bank is full it
// spills the value whose next use is furthest away. It knows no instruction set.
type allocator struct {
	*liveness
	mover   mover
	banks   map[lane.Class]*bank // two classes may share one
	ordered []*bank
	now     int
	locked  []*lane.Node       // values that the current instruction needs
	hint    map[*lane.Node]int // the register in which a loop wants a value

	slotBytes int
	slotFreed []int               // the position after which each slot can be reused
	slot      map[*lane.Node]int  // offsets in the workspace
	saved     map[*lane.Node]bool // it can be fetched now
	spills    int
}

// newAllocator returns one for a program. Masks share the vectors' bank unless they have their own.
func newAllocator(p *lane.Program, m mover, slotBytes int, banks ...*bank) allocator {
	a := allocator{
		liveness: newLiveness(p.Body), mover: m, slotBytes: slotBytes, ordered: banks,
		banks: map[lane.Class]*bank{}, hint: map[*lane.Node]int{},
		slot: map[*lane.Node]int{}, saved: map[*lane.Node]bool{},
	}
	for _, b := range banks {
		a.banks[b.class] = b
	}
	if a.banks[lane.MaskClass] == nil {
		a.banks[lane.MaskClass] = a.banks[lane.RealClass]
	}
	return a
}

func (a *allocator) bankOf(n *lane.Node) *bank { return a.banks[n.Class] }

func (a *allocator) registerOf(n *lane.Node) int { return slices.Index(a.bankOf(n).holder, n) }

func (a *allocator) inRegister(n *lane.Node) bool { return a.registerOf(n) >= 0 }

// nameOf returns the register that n is in.
func (a *allocator) nameOf(n *lane.Node) string { return a.bankOf(n).names[a.registerOf(n)] }

// spare reports whether the current instruction may write over n's register.
func (a *allocator) spare(n *lane.Node) bool { return a.inRegister(n) && a.dies(n) }

func (a *allocator) dies(n *lane.Node) bool { return a.nextUse(n, a.now) == never }

// begin starts the instruction at a position that reads args.
func (a *allocator) begin(position int, args ...*lane.Node) {
	a.now, a.locked = position, slices.Clone(args)
	for _, b := range a.ordered {
		for r, n := range b.holder {
			if n != nil && a.nextUse(n, position-1) == never && !slices.Contains(args, n) {
				b.holder[r] = nil
			}
		}
	}
}

// reserve gives n a slot, if it has none, until the given position, and returns its offset.
func (a *allocator) reserve(n *lane.Node, until int) int {
	if offset, has := a.slot[n]; has {
		return offset
	}
	slot := slices.IndexFunc(a.slotFreed, func(freed int) bool { return freed < a.now })
	if slot < 0 {
		slot, a.slotFreed = len(a.slotFreed), append(a.slotFreed, 0)
	}
	a.slotFreed[slot] = until
	a.slot[n] = slot * a.slotBytes
	return a.slot[n]
}

func (a *allocator) lastUse(n *lane.Node) int {
	if uses := a.uses[n]; len(uses) > 0 {
		return uses[len(uses)-1]
	}
	return a.position[n]
}

// save makes sure that the value in a register is also in memory.
func (a *allocator) save(n *lane.Node) {
	if !a.saved[n] {
		b := a.bankOf(n)
		a.mover.spill(b, a.nameOf(n), a.reserve(n, a.lastUse(n)))
		a.saved[n] = true
		a.spills++
	}
}

// saveAll saves every value that is needed later.
func (a *allocator) saveAll() {
	for _, b := range a.ordered {
		for _, v := range b.holder {
			if v != nil && !a.dies(v) {
				a.save(v)
			}
		}
	}
}

// take puts n in a free register, making one if need be, and locks it.
func (a *allocator) take(n *lane.Node) string {
	b := a.bankOf(n)
	r, hinted := a.hint[n]
	if !hinted || b.holder[r] != nil {
		r = lastFree(b.holder) // loops fill a bank from the front
	}
	if r < 0 {
		furthest := -1
		for i, held := range b.holder {
			if next := a.nextUse(held, a.now-1); next > furthest && !slices.Contains(a.locked, held) {
				r, furthest = i, next
			}
		}
		if furthest != never {
			a.save(b.holder[r])
		}
	}
	b.holder[r], a.locked = n, append(a.locked, n)
	return b.names[r]
}

func lastFree(holder []*lane.Node) int {
	r := len(holder) - 1
	for r >= 0 && holder[r] != nil {
		r--
	}
	return r
}

// copyTo puts a copy of n in a register of its bank, from wherever it is.
func (a *allocator) copyTo(n *lane.Node, to string) {
	switch {
	case a.inRegister(n):
		a.mover.move(a.bankOf(n), a.nameOf(n), to)
	case a.saved[n]:
		a.mover.fetch(n, to)
	default:
		panic("gen: a value is neither in a register nor in memory")
	}
}

// register returns a register that holds n.
func (a *allocator) register(n *lane.Node) string {
	if !a.inRegister(n) {
		if !a.saved[n] {
			panic("gen: a value is neither in a register nor in memory")
		}
		a.mover.fetch(n, a.take(n))
	}
	return a.nameOf(n)
}

// temporary returns a vector register that is free until the next instruction.
func (a *allocator) temporary() string { return a.take(&lane.Node{Class: lane.RealClass}) }

// define returns a register for the result n. It may be that of an argument
// used for the last time, so the operands must be fetched first.
func (a *allocator) define(n *lane.Node) string {
	for _, arg := range n.Args {
		if r := a.registerOf(arg); r >= 0 && a.dies(arg) {
			a.bankOf(arg).holder[r] = nil
		}
	}
	return a.take(n)
}

// overwrite returns a register for the result n that starts as a copy of arg.
func (a *allocator) overwrite(n, arg *lane.Node) string {
	if a.spare(arg) {
		a.bankOf(n).holder[a.registerOf(arg)] = n
		return a.nameOf(n)
	}
	to := a.take(n)
	a.copyTo(arg, to)
	return to
}

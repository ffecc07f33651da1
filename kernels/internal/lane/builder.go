package lane

import (
	"slices"

	"github.com/conefit/conefit/internal/device"
)

// Builder records one kernel. Misuse is a bug in the kernel, so it panics, at
// generation time.
type Builder struct {
	program *Program
	root    *scope
	current *scope
	scratch *Buffer
	used    Int // scratch rows handed out
	nodes   int
}

// scope is the kernel's top level or the body of a loop being recorded.
type scope struct {
	builder *Builder
	depth   int
	closed  bool
	body    []*Node
	known   map[expression]*Node
}

// expression identifies a pure operation, so that it is computed once.
type expression struct {
	op   Op
	args [3]*Node
	n    int
	bits uint64
}

// Record runs kernel and returns what it computed, in precision t.
func Record(name, doc string, t device.Type, kernel func(*Builder)) *Program {
	b := &Builder{
		program: &Program{Name: name, Doc: doc, Type: t, Parts: 1},
		scratch: &Buffer{Name: "scratch", Kind: ScratchKind, Type: t},
	}
	b.root = &scope{builder: b, known: map[expression]*Node{}}
	b.current = b.root
	kernel(b)
	p := b.program
	if len(p.Buffers) > device.MaxBuffers || len(p.Ints) > device.MaxInts || len(p.Reals) > device.MaxReals {
		panic("lane: " + name + " has too many arguments")
	}
	p.ScratchRows = b.intNode(b.used)
	p.Body = b.root.body
	return p
}

// Type returns the precision of the kernel's Values.
func (b *Builder) Type() device.Type { return b.program.Type }

// Epsilon returns the distance from 1 to the next larger Value.
func (b *Builder) Epsilon() float64 { return 1 / float64(uint64(1)<<b.mantissaBits()) }

func (b *Builder) mantissaBits() int {
	if b.Type() == device.Float32 {
		return 23
	}
	return 52
}

// Real declares an argument that is the same number in all lanes.
func (b *Builder) Real(name string) Value {
	b.program.Reals = append(b.program.Reals, name)
	return Value{node: b.pure(Node{Op: OpParam, Class: RealClass, Int: len(b.program.Reals) - 1})}
}

// Int declares an integer argument.
func (b *Builder) Int(name string) Int {
	b.program.Ints = append(b.program.Ints, name)
	return intOf(b.pure(Node{Op: OpIntParam, Class: IntClass, Int: len(b.program.Ints) - 1}))
}

// pure records an operation without effects, unless it is known already, in
// the outermost scope that has its arguments.
func (b *Builder) pure(n Node) *Node {
	home := b.root
	key := expression{op: n.Op, n: n.Int, bits: n.Bits}
	for i, arg := range n.Args {
		key.args[i] = arg
		if arg.scope.depth > home.depth {
			home = arg.scope
		}
	}
	checkInScope(n.Args)
	if home.known[key] == nil {
		home.known[key] = b.adopt(home, n)
		if !n.Fixed() {
			home.body = append(home.body, home.known[key])
		}
	}
	return home.known[key]
}

// ordered records an operation that must stay where it is written.
func (b *Builder) ordered(n Node) *Node {
	checkInScope(n.Args)
	node := b.adopt(b.current, n)
	b.current.body = append(b.current.body, node)
	return node
}

func (b *Builder) adopt(home *scope, n Node) *Node {
	b.nodes++
	n.scope, n.id = home, b.nodes
	return &n
}

func checkInScope(args []*Node) {
	if slices.ContainsFunc(args, func(arg *Node) bool { return arg.scope.closed }) {
		panic("lane: a value left its loop without being carried")
	}
}

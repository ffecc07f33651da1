package gen

import (
	"fmt"
	"math"
	"slices"

	"github.com/conefit/conefit/kernels/internal/lane"
)

const (
	neonName      = "NEON"
	neonBytes     = 16
	neonRegisters = 32
)

// Registers with a fixed use. The allocator gets R8 to R15 and R19 to R26. The
// rest belong to others: R16 and R17 to the linker, R18 to macOS and Windows,
// R27 to the assembler, which reaches large offsets with it, and R28 to R30 to Go.
const (
	armFrame     = "R0" // the frame that describes the call
	armLane      = "R1" // the first lane of the current vectors
	armWorkspace = "R2" // constants and spills
	armScratch   = "R3" // scratch arrays
	armAddress   = "R4" // see addressKey
	armStride    = "R5" // of the planes that armAddress points into
	armColumn    = "R6" // their first row
	armSpare     = "R7" // free for use within one operation
)

// neonPrinter prints one kernel for arm64. Vector registers go by the names F0
// to F31, which Go's loads and stores use.
type neonPrinter struct {
	assembly
	factors map[*lane.Node]bool // see tableFactors
}

func assembleNEON(p *lane.Program) (text []byte, spillBytes int) {
	s := &neonPrinter{factors: tableFactors(p)}
	return s.print(p, s, neonName, neonBytes,
		newBank(lane.RealClass, numbered("F", 0, neonRegisters-1)...),
		newBank(lane.IntClass, slices.Concat(numbered("R", 8, 15), numbered("R", 19, 26))...))
}

// tableFactors finds the entries of tables that are only ever multiplied by
// whole vectors. They can stay in one element of a register, which saves the
// vector unit the work of spreading them.
func tableFactors(p *lane.Program) map[*lane.Node]bool {
	factors := map[*lane.Node]bool{}
	lane.Walk(p.Body, func(n *lane.Node) {
		if n.Op == lane.OpLoad && n.Class == lane.RealClass && n.Buffer.Kind == lane.TableKind {
			factors[n] = true
		}
	})
	lane.Walk(p.Body, func(n *lane.Node) {
		_, multiplies := neonProducts[n.Op]
		for i, arg := range n.Args {
			if !multiplies || i > 1 || factors[n.Args[1-i]] {
				delete(factors, arg)
			}
		}
	})
	return factors
}

func (s *neonPrinter) word(w word, registers ...string) {
	s.line(w.spell(s.program.Type, registers...))
}

func (s *neonPrinter) enter() {
	s.line("MOVD", "f+0(FP)", armFrame)
	s.line("MOVD", "frame_spills("+armFrame+")", armWorkspace)
	s.line("MOVD", "frame_scratch("+armFrame+")", armScratch)
	s.line("MOVD", "frame_from("+armFrame+")", armLane)
}

func (s *neonPrinter) leave(top string) {
	s.line("ADD", immediate(s.lanes()), armLane)
	s.line("MOVD", "frame_to("+armFrame+")", armSpare)
	s.line("CMP", armSpare, armLane)
	s.line("BLT", top)
	s.line("RET")
}

func (s *neonPrinter) prepareCall() { s.line("MOVD", armLane, "frame_from("+armFrame+")") }

func (s *neonPrinter) spread(n *lane.Node) string {
	const to = "F0"
	if n.Op == lane.OpConst {
		s.line("MOVD", fmt.Sprintf("$%#x", n.Bits), armSpare)
		s.line("FMOVD", armSpare, to)
	} else {
		s.line("FMOVD", fmt.Sprintf("frame_reals+%d(%s)", 8*n.Int, armFrame), to)
		if s.single() {
			s.line("FCVTDS", to, to)
		}
	}
	s.word(spreadElement, to, to)
	return to
}

// peek returns a register that holds an integer: its own, or else the one offered.
func (s *neonPrinter) peek(n *lane.Node, offered string) string {
	switch {
	case startsScratch(n):
		return armScratch
	case s.inRegister(n):
		return s.nameOf(n)
	}
	s.copyTo(n, offered)
	return offered
}

func (s *neonPrinter) jumpIfZero(n *lane.Node, to string) { s.line("CBZ", s.peek(n, armSpare), to) }

func (s *neonPrinter) jumpIf(x *lane.Node, condition string, y *lane.Node, to string) {
	s.addressed = addressKey{}
	s.line("CMP", s.peek(y, armSpare), s.peek(x, armAddress))
	s.line("B"+condition, to)
}

func (s *neonPrinter) instruction(n *lane.Node) {
	switch n.Op {
	case lane.OpLoad:
		s.load(n)
	case lane.OpStore:
		s.store(n)
	case lane.OpMul, lane.OpFMA, lane.OpFMS, lane.OpFNMA:
		s.product(n)
	case lane.OpMin, lane.OpMax:
		s.extreme(n)
	case lane.OpSelect:
		s.choose(n)
	case lane.OpSqrt:
		s.plain(fsqrt, n, n.Args...)
	case lane.OpShl:
		s.plain(shiftLeft.shifted(n.Int), n, n.Args...)
	case lane.OpShr:
		s.plain(shiftRight.shifted(n.Int), n, n.Args...)
	case lane.OpLess:
		s.plain(fcmgt, n, n.Args[1], n.Args[0])
	case lane.OpLessEq:
		s.plain(fcmge, n, n.Args[1], n.Args[0])
	case lane.OpAny:
		mask, largest := s.register(n.Args[0]), s.temporary()
		s.word(largestOf, largest, mask)
		s.line("FMOVS", largest, s.define(n))
	case lane.OpIntAdd, lane.OpIntMul:
		s.integer(n)
	default:
		w, known := neonBinaries[n.Op]
		if !known {
			panic(fmt.Sprint("gen: NEON has no instruction for operation ", n.Op))
		}
		s.plain(w, n, n.Args...)
	}
}

var neonBinaries = map[lane.Op]word{
	lane.OpAdd: fadd, lane.OpSub: fsub, lane.OpDiv: fdiv, lane.OpEqual: fcmeq,
	lane.OpAnd: andBits, lane.OpOr: orBits, lane.OpXor: xorBits, lane.OpAddBits: addBits,
	lane.OpBoth: andBits, lane.OpEither: orBits, lane.OpUnless: clearBits,
}

// plain prints an instruction that does not read its destination.
func (s *neonPrinter) plain(w word, n *lane.Node, args ...*lane.Node) {
	var sources []string
	for _, arg := range args {
		sources = append(sources, s.register(arg))
	}
	s.word(w, append([]string{s.define(n)}, sources...)...)
}

var neonProducts = map[lane.Op]struct{ byVector, byElement word }{
	lane.OpMul:  {fmul, fmulByElement},
	lane.OpFMA:  {fmla, fmlaByElement},
	lane.OpFMS:  {fmla, fmlaByElement}, // to the negated addend
	lane.OpFNMA: {fmls, fmlsByElement},
}

func (s *neonPrinter) product(n *lane.Node) {
	x, y, w := n.Args[0], n.Args[1], neonProducts[n.Op].byVector
	if s.factors[x] {
		x, y = y, x
	}
	if s.factors[y] {
		w = neonProducts[n.Op].byElement
	}
	left, right := s.register(x), s.register(y)
	switch n.Op {
	case lane.OpMul:
		s.word(w, s.define(n), left, right)
	case lane.OpFMS:
		addend, to := s.register(n.Args[2]), s.take(n)
		s.word(fneg, to, addend)
		s.word(w, to, left, right)
	default:
		s.word(w, s.overwrite(n, n.Args[2]), left, right)
	}
}

// extreme prints Min or Max, which give their second argument for a NaN or a
// tie. No instruction of NEON does, so in general it takes two.
func (s *neonPrinter) extreme(n *lane.Node) {
	if s.numberRuleAgrees(n) {
		s.plain(map[lane.Op]word{lane.OpMin: fminnm, lane.OpMax: fmaxnm}[n.Op], n, n.Args...)
		return
	}
	x, y := s.register(n.Args[0]), s.register(n.Args[1])
	to := s.take(n)
	if n.Op == lane.OpMax {
		s.word(fcmgt, to, x, y)
	} else {
		s.word(fcmgt, to, y, x)
	}
	s.word(bsl, to, x, y)
}

// numberRuleAgrees reports whether fminnm or fmaxnm gives every bit of n. They
// pass over a quiet NaN, the only kind that arithmetic makes, and put −0 below +0.
func (s *neonPrinter) numberRuleAgrees(n *lane.Node) bool {
	arithmetic := []lane.Op{
		lane.OpAdd, lane.OpSub, lane.OpMul, lane.OpDiv, lane.OpSqrt, lane.OpFMA, lane.OpFMS, lane.OpFNMA,
	}
	x, limit := n.Args[0], n.Args[1]
	if limit.Op != lane.OpConst || !slices.Contains(arithmetic, x.Op) {
		return false
	}
	return math.Abs(lane.FromBits(s.program.Type, limit.Bits)) > 0 || limit.Bits == 0 && n.Op == lane.OpMax
}

// choose prints Select, in the form that writes over an argument that is spare
// or has to be fetched in any case.
func (s *neonPrinter) choose(n *lane.Node) {
	mask, then, otherwise := n.Args[0], n.Args[1], n.Args[2]
	w, target, first, second := bit, otherwise, then, mask
	switch {
	case s.spare(otherwise):
	case s.spare(then), !s.inRegister(then):
		w, target, first = bif, then, otherwise
	case s.spare(mask):
		w, target, second = bsl, mask, otherwise
	}
	x, y := s.register(first), s.register(second)
	s.word(w, s.overwrite(n, target), x, y)
}

func (s *neonPrinter) integer(n *lane.Node) {
	x, y := n.Args[0], n.Args[1]
	if startsScratch(x) || x.Op == lane.OpIntConst {
		x, y = y, x
	}
	left := s.register(x)
	switch constant := y.Op == lane.OpIntConst; {
	case n.Op == lane.OpIntAdd && constant:
		s.line("ADD", immediate(y.Int), left, s.define(n))
	case n.Op == lane.OpIntAdd:
		s.line("ADD", s.peek(y, armSpare), left, s.define(n))
	case constant && y.Int > 0 && y.Int&(y.Int-1) == 0:
		s.line("LSL", immediate(log2(y.Int)), left, s.define(n))
	default:
		s.line("MUL", s.peek(y, armSpare), left, s.define(n))
	}
}

package gen

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// Registers with a fixed use. The rest go to the allocator.
const (
	frame     = "DI" // the cpu.frame that describes the call
	laneIndex = "SI" // the first lane of the current vectors
	workspace = "R8" // constants and spills
	scratch   = "R9" // scratch arrays
	address   = "AX" // free for use within one operation
)

// x86 describes a vector extension.
type x86 struct {
	name      string
	bytes     int    // in a vector register
	letter    string // of a vector register
	half      string // letter of half a vector register
	registers int
}

var (
	avx2   = x86{name: "AVX2", bytes: 32, letter: "Y", half: "X", registers: 16}
	avx512 = x86{name: "AVX512", bytes: 64, letter: "Z", half: "Y", registers: 32}
)

// assembler prints one kernel as Go assembly.
type assembler struct {
	allocator
	target    x86
	program   *lane.Program
	text      bytes.Buffer
	labels    int
	addressed addressKey // what the address register holds
}

// assemble returns the text of p and the bytes it needs for spills.
func assemble(p *lane.Program, target x86) (text []byte, spillBytes int) {
	lowerAddresses(p, target.bytes*p.Parts)
	s := &assembler{target: target, program: p}
	s.allocator = allocator{
		liveness: newLiveness(p.Body), emit: s.line, slotBytes: target.bytes,
		hint: map[*lane.Node]int{}, home: map[*lane.Node]string{}, saved: map[*lane.Node]bool{},
	}
	s.makeBanks()

	s.line("NO_LOCAL_POINTERS")
	s.loadFixedRegisters()
	s.placeFixedValues()
	top := s.newLabel()
	s.label(top)
	s.block(p.Body)
	s.line("ADDQ", immediate(s.width()*p.Parts), laneIndex)
	s.line("CMPQ", laneIndex, "frame_to("+frame+")")
	s.line("JLT", top)
	s.line("VZEROUPPER")
	s.line("RET")

	var file bytes.Buffer
	fmt.Fprintf(&file, "%s\n//go:build !purego\n\n", generatedHeader)
	fmt.Fprint(&file, "#include \"funcdata.h\"\n#include \"go_asm.h\"\n#include \"textflag.h\"\n\n")
	fmt.Fprintf(&file, "// %d lanes at a time, with %d spills.\n", s.width()*p.Parts, s.spills)
	fmt.Fprintf(&file, "TEXT ·%s(SB), NOSPLIT, $0-8\n%s", functionName(p, target.name), &s.text)
	return file.Bytes(), len(s.slotFreed) * target.bytes
}

func (s *assembler) loadFixedRegisters() {
	s.line("MOVQ", "f+0(FP)", frame)
	s.line("MOVQ", "frame_spills("+frame+")", workspace)
	s.line("MOVQ", "frame_scratch("+frame+")", scratch)
	s.line("MOVQ", "frame_from("+frame+")", laneIndex)
}

// pause calls into Go, which keeps no register.
func (s *assembler) pause() {
	s.saveAll()
	for _, b := range s.ordered {
		clear(b.holder)
	}
	s.line("MOVQ", laneIndex, "frame_from("+frame+")")
	s.line("VZEROUPPER")
	s.line("CALL", "·pause(SB)")
	s.loadFixedRegisters()
	s.addressed = addressKey{}
}

func (s *assembler) makeBanks() {
	var names []string
	for r := range s.target.registers {
		names = append(names, fmt.Sprint(s.target.letter, r))
	}
	vectors := newBank("VMOVAPS", names...)
	integers := newBank("MOVQ", "BX", "CX", "DX", "R10", "R11", "R12", "R13", "R14", "R15")
	s.banks = map[lane.Class]*bank{lane.RealClass: vectors, lane.MaskClass: vectors, lane.IntClass: integers}
	s.ordered = []*bank{vectors, integers}
	if s.target == avx512 {
		s.banks[lane.MaskClass] = newBank("KMOVW", "K1", "K2", "K3", "K4", "K5", "K6", "K7")
		s.ordered = append(s.ordered, s.banks[lane.MaskClass])
	}
}

// placeFixedValues spreads constants and real arguments over whole vectors in
// memory, once per call, so that any instruction can take them as operands.
func (s *assembler) placeFixedValues() {
	lane.Walk(s.program.Body, func(user *lane.Node) {
		for _, n := range user.Args {
			if !n.Fixed() || s.saved[n] {
				continue
			}
			s.saved[n] = true
			switch n.Op {
			case lane.OpIntConst:
				s.home[n] = immediate(n.Int)
				continue
			case lane.OpIntParam:
				s.home[n] = fmt.Sprintf("frame_ints+%d(%s)", 8*n.Int, frame)
				continue
			case lane.OpAddress:
				if s.home[n] = field("data", n.Buffer); n.Buffer.Kind == lane.ScratchKind {
					s.home[n] = scratch
				}
				continue
			case lane.OpConst:
				s.line("MOVQ", fmt.Sprintf("$%#x", n.Bits), address)
				s.line("VMOVQ", address, "X0")
			case lane.OpParam:
				s.line("VMOVSD", fmt.Sprintf("frame_reals+%d(%s)", 8*n.Int, frame), "X0")
				if s.single() {
					s.line("VCVTSD2SS", "X0", "X0", "X0")
				}
			}
			s.line(s.typed("VBROADCASTS"), "X0", s.target.letter+"0")
			s.line("VMOVAPS", s.target.letter+"0", s.reserve(n, never))
		}
	})
}

func (s *assembler) block(body []*lane.Node) {
	for _, n := range body {
		if n.Op == lane.OpLoop {
			s.loop(n)
			continue
		}
		s.begin(s.position[n], n.Args...)
		s.instruction(n)
	}
}

func (s *assembler) loop(n *lane.Node) {
	l, top, exit := n.Loop, s.newLabel(), s.newLabel()
	test := func(jump, to string) {
		if l.Busy != nil {
			s.line("CMPQ", s.operand(l.Busy), "$0")
			s.line("JEQ", exit)
		}
		s.line("CMPQ", s.operand(l.Counter), s.operand(l.To))
		s.line(jump, to)
	}
	head := s.enterLoop(n)
	test("JGE", exit)
	s.label(top)
	s.block(l.Body)
	s.repeatLoop(l, head)
	test("JLT", top)
	s.label(exit)
	s.leaveLoop(l)
}

func (s *assembler) instruction(n *lane.Node) {
	switch n.Op {
	case lane.OpLoad:
		s.load(n)
	case lane.OpStore:
		s.store(n)
	case lane.OpFMA, lane.OpFMS, lane.OpFNMA:
		s.fused(n)
	case lane.OpPause:
		s.pause()
	case lane.OpCopy:
		s.overwrite(n, n.Args[0])
	case lane.OpSqrt:
		s.line(s.typed("VSQRTP"), s.operand(n.Args[0]), s.define(n))
	case lane.OpShl:
		s.line(s.sized("VPSLL"), immediate(n.Int), s.register(n.Args[0]), s.define(n))
	case lane.OpShr:
		s.line(s.sized("VPSRL"), immediate(n.Int), s.register(n.Args[0]), s.define(n))
	case lane.OpAny:
		op := s.typed("VMOVMSKP")
		if s.target == avx512 {
			op = "KMOVW"
		}
		s.line(op, s.register(n.Args[0]), s.define(n))
	case lane.OpSelect:
		mask, otherwise := s.register(n.Args[0]), s.register(n.Args[2])
		if then := s.operand(n.Args[1]); s.target == avx512 {
			s.line(s.typed("VBLENDMP"), then, otherwise, mask, s.define(n))
		} else {
			s.line(s.typed("VBLENDVP"), mask, then, otherwise, s.define(n))
		}
	case lane.OpIntAdd, lane.OpIntMul:
		s.integer(n)
	default:
		s.binary(n)
	}
}

// binaries holds each two-operand instruction, without its type's letter.
var binaries = map[lane.Op]struct {
	vector, mask, predicate string
	commutes                bool
}{
	lane.OpAdd:     {vector: "VADDP", commutes: true},
	lane.OpSub:     {vector: "VSUBP"},
	lane.OpMul:     {vector: "VMULP", commutes: true},
	lane.OpDiv:     {vector: "VDIVP"},
	lane.OpMin:     {vector: "VMINP"},
	lane.OpMax:     {vector: "VMAXP"},
	lane.OpAnd:     {vector: "VANDP", commutes: true},
	lane.OpOr:      {vector: "VORP", commutes: true},
	lane.OpXor:     {vector: "VXORP", commutes: true},
	lane.OpAddBits: {vector: "VPADD", commutes: true},
	lane.OpLess:    {vector: "VCMPP", predicate: "$0x11"},
	lane.OpLessEq:  {vector: "VCMPP", predicate: "$0x12"},
	lane.OpEqual:   {vector: "VCMPP", predicate: "$0x00", commutes: true},
	lane.OpBoth:    {vector: "VANDP", mask: "KANDW", commutes: true},
	lane.OpEither:  {vector: "VORP", mask: "KORW", commutes: true},
	lane.OpUnless:  {vector: "VANDNP", mask: "KANDNW"},
}

func (s *assembler) binary(n *lane.Node) {
	form := binaries[n.Op]
	x, y := n.Args[0], n.Args[1]
	if n.Op == lane.OpUnless || form.commutes && s.ratherInMemory(x, y) { // ANDN negates its first operand
		x, y = y, x
	}
	first := s.register(x)
	switch {
	case form.mask != "" && s.target == avx512:
		s.line(form.mask, s.register(y), first, s.define(n))
	case form.predicate != "":
		s.line(s.typed(form.vector), form.predicate, s.operand(y), first, s.define(n))
	case n.Op == lane.OpAddBits:
		s.line(s.sized(form.vector), s.operand(y), first, s.define(n))
	default:
		s.line(s.typed(form.vector), s.operand(y), first, s.define(n))
	}
}

// fused picks among the three forms of an FMA, each of which overwrites one
// operand and can read one other from memory.
func (s *assembler) fused(n *lane.Node) {
	x, y, addend := n.Args[0], n.Args[1], n.Args[2]
	spare := func(v *lane.Node) bool { return s.inRegister(v) && s.dies(v) }
	if spare(y) || !spare(x) && s.ratherInMemory(y, x) {
		x, y = y, x
	}
	var order string
	var target, register, memory *lane.Node
	switch {
	case spare(addend) || !spare(x) && (s.inRegister(x) || !s.inRegister(addend)):
		if s.ratherInMemory(x, y) {
			x, y = y, x
		}
		order, target, register, memory = "231", addend, x, y
	case s.ratherInMemory(y, addend):
		order, target, register, memory = "132", x, addend, y
	default:
		order, target, register, memory = "213", x, y, addend
	}
	name := map[lane.Op]string{lane.OpFMA: "VFMADD", lane.OpFMS: "VFMSUB", lane.OpFNMA: "VFNMADD"}[n.Op]
	second := s.register(register)
	s.line(s.typed(name+order+"P"), s.operand(memory), second, s.overwrite(n, target))
}

func (s *assembler) integer(n *lane.Node) {
	x, y := n.Args[0], n.Args[1]
	switch {
	case n.Op == lane.OpIntAdd && s.inRegister(x) && s.inRegister(y):
		s.line("LEAQ", fmt.Sprintf("(%s)(%s*1)", s.operand(x), s.operand(y)), s.define(n))
	case n.Op == lane.OpIntAdd:
		s.line("ADDQ", s.operand(y), s.overwrite(n, x))
	case y.Op == lane.OpIntConst:
		s.line("IMUL3Q", immediate(y.Int), s.operand(x), s.define(n))
	default:
		s.line("IMULQ", s.operand(y), s.overwrite(n, x))
	}
}

func (s *assembler) single() bool { return s.program.Type == device.Float32 }

// width returns the lanes in one vector.
func (s *assembler) width() int { return s.target.bytes / s.program.Type.Size() }

// typed completes a floating-point instruction's name.
func (s *assembler) typed(name string) string {
	if s.single() {
		return name + "S"
	}
	return name + "D"
}

// sized completes an integer instruction's name.
func (s *assembler) sized(name string) string {
	if s.single() {
		return name + "D"
	}
	return name + "Q"
}

func (s *assembler) line(op string, operands ...string) {
	if slices.Contains(operands, address) {
		s.addressed = addressKey{}
	}
	fmt.Fprintf(&s.text, "\t%s\n", strings.TrimSpace(op+" "+strings.Join(operands, ", ")))
}

func (s *assembler) newLabel() string {
	s.labels++
	return fmt.Sprint("l", s.labels)
}

func (s *assembler) label(name string) {
	s.addressed = addressKey{}
	fmt.Fprintf(&s.text, "%s:\n", name)
}

func immediate(n int) string { return fmt.Sprint("$", n) }

package gen

import (
	"fmt"

	"github.com/conefit/conefit/internal/device"
	"github.com/conefit/conefit/kernels/internal/lane"
)

// addressKey identifies the contents of the address register, which
// neighbouring accesses can often share.
type addressKey struct {
	buffer *lane.Buffer
	index  *lane.Node
	row    int
}

// field names a field of a buffer's entry in the frame.
func field(name string, b *lane.Buffer) string {
	return fmt.Sprintf("frame_%s+%d(%s)", name, 8*b.Slot, frame)
}

// locate prepares the address of a load or store. The function it returns
// gives the operand for an element type, skipping some lanes.
func (s *assembler) locate(n *lane.Node) func(t device.Type, skip int) string {
	b, args := n.Buffer, n.Args
	if n.Op == lane.OpStore {
		args = args[1:]
	}
	if b.Kind != lane.PlanesKind { // see lowerAddresses
		offset, base := n.Int*b.Type.Size(), scratch
		if b.Kind == lane.ScratchKind {
			offset = (n.Int*s.program.Parts + n.Part) * s.target.bytes
		}
		if len(args) > 0 && s.home[args[0]] != scratch {
			base = s.register(args[0])
		}
		operand := fmt.Sprintf("%d(%s)", offset, base)
		if len(args) > 1 {
			operand += "(" + s.register(args[1]) + "*1)"
		}
		return func(device.Type, int) string { return operand }
	}

	if key := (addressKey{b, n.Index(), n.Int}); s.addressed != key {
		if key.index == nil {
			s.line("IMUL3Q", immediate(n.Int), field("stride", b), address)
		} else {
			s.line("LEAQ", fmt.Sprintf("%d(%s)", n.Int, s.register(key.index)), address)
			s.line("IMULQ", field("stride", b), address)
		}
		s.line("ADDQ", field("data", b), address)
		s.addressed = key
	}
	return func(t device.Type, skip int) string {
		return fmt.Sprintf("%d(%s)(%s*%d)", (n.Part*s.width()+skip)*t.Size(), address, laneIndex, t.Size())
	}
}

func (s *assembler) load(n *lane.Node) {
	b, at := n.Buffer, s.locate(n)
	switch {
	case n.Class == lane.IntClass:
		s.line("MOVLQSX", at(b.Type, 0), s.define(n))
	case b.Kind == lane.TableKind:
		s.line(s.typed("VBROADCASTS"), at(b.Type, 0), s.define(n))
	case b.Type == s.program.Type:
		s.line("VMOVUPS", at(b.Type, 0), s.define(n))
	case b.Type != lane.AnyType:
		s.convert(b.Type, at, s.define(n), s.temporary())
	default:
		to, spare, done := s.define(n), s.temporary(), s.newLabel()
		for _, t := range storedTypes {
			next := s.newLabel()
			s.line("CMPQ", field("types", b), immediate(int(t)))
			s.line("JNE", next)
			s.convert(t, at, to, spare)
			s.line("JMP", done)
			s.label(next)
		}
		s.label(done)
	}
}

// convert loads elements of type t into a vector of the kernel's precision.
func (s *assembler) convert(t device.Type, at func(device.Type, int) string, to, spare string) {
	from := at(t, 0)
	switch t {
	case s.program.Type:
		s.line("VMOVUPS", from, to)
	case device.Float32:
		s.line("VCVTPS2PD", from, to)
	case device.Float64:
		s.line(s.narrowing(), from, s.halfOf(to))
		s.line(s.narrowing(), at(t, s.width()/2), s.halfOf(spare))
		insert := "VINSERTF128"
		if s.target == avx512 {
			insert = "VINSERTF64X4"
		}
		s.line(insert, "$1", s.halfOf(spare), to, to)
	default:
		if widen, short := map[device.Type]string{device.Int16: "VPMOVSXWD", device.Uint16: "VPMOVZXWD"}[t]; short {
			integers := to
			if !s.single() {
				integers = s.halfOf(to)
			}
			s.line(widen, from, integers)
			from = integers
		}
		s.line(s.typed("VCVTDQ2P"), from, to)
	}
}

func (s *assembler) store(n *lane.Node) {
	value, t := s.register(n.Args[0]), n.Buffer.Type
	if t != s.program.Type {
		narrow := s.halfOf(s.temporary())
		s.line(s.narrowing(), value, narrow)
		value = narrow
	}
	s.line("VMOVUPS", value, s.locate(n)(t, 0))
}

// narrowing names the instruction that rounds a vector of float64 to float32.
func (s *assembler) narrowing() string {
	if s.target == avx512 {
		return "VCVTPD2PS"
	}
	return "VCVTPD2PSY"
}

func (s *assembler) halfOf(vector string) string { return s.target.half + vector[1:] }

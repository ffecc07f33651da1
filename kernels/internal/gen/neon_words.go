package gen

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/conefit/conefit/internal/device"
)

// word is an instruction that is printed as its encoding, because Go's
// assembler lacks most of NEON's arithmetic. A comment gives it in Arm's syntax,
// and a test holds each comment to what a disassembler reads in the word.
type word struct {
	// In the syntax, D, N and M stand for the numbers of the registers, T for a
	// vector's arrangement, E for its element and # for a shift.
	syntax         string
	single, double uint32 // the encodings, with those numbers zero
}

func untyped(syntax string, code uint32) word { return word{syntax, code, code} }

// typedWord is a word in which one bit chooses float64.
func typedWord(syntax string, code uint32) word { return word{syntax, code, code | 1<<22} }

var (
	fadd   = typedWord("fadd vD.T, vN.T, vM.T", 0x4e20d400)
	fsub   = typedWord("fsub vD.T, vN.T, vM.T", 0x4ea0d400)
	fmul   = typedWord("fmul vD.T, vN.T, vM.T", 0x6e20dc00)
	fdiv   = typedWord("fdiv vD.T, vN.T, vM.T", 0x6e20fc00)
	fmla   = typedWord("fmla vD.T, vN.T, vM.T", 0x4e20cc00)
	fmls   = typedWord("fmls vD.T, vN.T, vM.T", 0x4ea0cc00)
	fmaxnm = typedWord("fmaxnm vD.T, vN.T, vM.T", 0x4e20c400)
	fminnm = typedWord("fminnm vD.T, vN.T, vM.T", 0x4ea0c400)
	fcmeq  = typedWord("fcmeq vD.T, vN.T, vM.T", 0x4e20e400)
	fcmge  = typedWord("fcmge vD.T, vN.T, vM.T", 0x6e20e400)
	fcmgt  = typedWord("fcmgt vD.T, vN.T, vM.T", 0x6ea0e400)
	fsqrt  = typedWord("fsqrt vD.T, vN.T", 0x6ea1f800)
	fneg   = typedWord("fneg vD.T, vN.T", 0x6ea0f800)

	// These multiply by the first element of vM.
	fmulByElement = typedWord("fmul vD.T, vN.T, vM.E[0]", 0x4f809000)
	fmlaByElement = typedWord("fmla vD.T, vN.T, vM.E[0]", 0x4f801000)
	fmlsByElement = typedWord("fmls vD.T, vN.T, vM.E[0]", 0x4f805000)

	addBits    = typedWord("add vD.T, vN.T, vM.T", 0x4ea08400)
	shiftLeft  = word{"shl vD.T, vN.T, #", 0x4f205400, 0x4f405400}
	shiftRight = word{"ushr vD.T, vN.T, #", 0x6f400400, 0x6f800400}
	andBits    = untyped("and vD.16b, vN.16b, vM.16b", 0x4e201c00)
	clearBits  = untyped("bic vD.16b, vN.16b, vM.16b", 0x4e601c00)
	orBits     = untyped("orr vD.16b, vN.16b, vM.16b", 0x4ea01c00)
	xorBits    = untyped("eor vD.16b, vN.16b, vM.16b", 0x6e201c00)

	bsl = untyped("bsl vD.16b, vN.16b, vM.16b", 0x6e601c00) // D = D ? N : M
	bit = untyped("bit vD.16b, vN.16b, vM.16b", 0x6ea01c00) // D = M ? N : D
	bif = untyped("bif vD.16b, vN.16b, vM.16b", 0x6ee01c00) // D = M ? D : N

	largestOf     = untyped("umaxv sD, vN.4s", 0x6eb0a800)
	spreadElement = word{"dup vD.T, vN.E[0]", 0x4e040400, 0x4e080400}

	widenInt16   = untyped("sshll vD.4s, vN.4h, #0", 0x0f10a400)
	widenUint16  = untyped("ushll vD.4s, vN.4h, #0", 0x2f10a400)
	widenInt32   = untyped("sshll vD.2d, vN.2s, #0", 0x0f20a400)
	widenFloat   = untyped("fcvtl vD.2d, vN.2s", 0x0e617800)
	narrowToLow  = untyped("fcvtn vD.2s, vN.2d", 0x0e616800)
	narrowToHigh = untyped("fcvtn2 vD.4s, vN.2d", 0x4e616800)
	fromInteger  = typedWord("scvtf vD.T, vN.T", 0x4e21d800)
)

// shifted completes shiftLeft or shiftRight, whose encoding counts down.
func (w word) shifted(by int) word {
	change := uint32(by) << 16
	if w == shiftRight {
		change = -change
	}
	return word{w.syntax + strconv.Itoa(by), w.single + change, w.double + change}
}

// spell returns the line of assembly for the registers D, N and M, as far as the word has them.
func (w word) spell(t device.Type, registers ...string) string {
	code, fields := w.double, []string{"T", "2d", "E", "d"}
	if t == device.Float32 {
		code, fields = w.single, []string{"T", "4s", "E", "s"}
	}
	operands := []struct {
		letter   string
		firstBit int
	}{{"D", 0}, {"N", 5}, {"M", 16}}
	for i, name := range registers {
		number, err := strconv.ParseUint(name[1:], 10, 5)
		if err != nil {
			panic("gen: " + name + " is not a vector register")
		}
		code |= uint32(number) << operands[i].firstBit
		fields = append(fields, operands[i].letter, name[1:])
	}
	return fmt.Sprintf("WORD $%#08x // %s", code, strings.NewReplacer(fields...).Replace(w.syntax))
}

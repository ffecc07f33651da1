//go:build !purego

#include "textflag.h"

// GATHER loads one entry of each of the four matrices. DX and R8 are the bytes
// from the first matrix to the second and to the fourth.
#define GATHER(entry, low, whole) \
	VMOVSD      (entry), low; \
	VMOVHPD     (entry)(DX*1), low, low; \
	VMOVSD      (entry)(DX*2), X2; \
	VMOVHPD     (entry)(R8*1), X2, X2; \
	VINSERTF128 $1, X2, whole, whole

#define SPREAD(bits, low, whole) \
	MOVQ         bits, AX; \
	VMOVQ        AX, low; \
	VBROADCASTSD low, whole

// SI walks along row j as far as the diagonal, and AX down column j until they
// meet. Y3 sums the traces and Y4 the skews.
TEXT ·packGroup(SB), NOSPLIT, $0-48
	MOVQ columns+0(FP), DI
	MOVQ stride+8(FP), BX
	MOVQ matrices+16(FP), R10 // the top of column j
	MOVQ size+24(FP), CX
	MOVQ step+32(FP), DX
	MOVQ R10, R11             // the start of row j
	LEAQ (CX*8), R9
	SHLQ $3, BX
	SHLQ $3, DX
	LEAQ (DX)(DX*2), R8
	SPREAD($0x3fe0000000000000, X5, Y5) // a half
	SPREAD($0x7fffffffffffffff, X6, Y6) // all but the sign
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4

	// The operators come from main memory. R12 asks for a line with each entry,
	// well ahead; a prefetch beyond the end is harmless.
	LEAQ 8192(R10), R12

row:
	MOVQ R11, SI
	MOVQ R10, AX

entry:
	PREFETCHT1 (R12)
	ADDQ       $64, R12
	GATHER(SI, X0, Y0)
	CMPQ       SI, AX
	JEQ        diagonal
	GATHER(AX, X1, Y1)
	VSUBPD     Y0, Y1, Y1
	VANDPD     Y6, Y1, Y2
	VADDPD     Y2, Y4, Y4
	VMULPD     Y5, Y1, Y1
	VADDPD     Y1, Y0, Y0
	VMOVUPD    Y0, (DI)
	ADDQ       BX, DI
	ADDQ       $8, SI
	ADDQ       R9, AX
	JMP        entry

diagonal:
	VMOVUPD Y0, (DI)
	VADDPD  Y0, Y3, Y3
	ADDQ    BX, DI
	ADDQ    $8, R10
	ADDQ    R9, R11
	DECQ    CX
	JNE     row

	// A comparison that holds sets every bit, which is a NaN.
	MOVQ         columns+0(FP), DI
	VBROADCASTSD mostSkew+40(FP), Y0
	VMULPD       Y0, Y3, Y3
	VCMPPD       $0x11, Y4, Y3, Y0
	VORPD        (DI), Y0, Y0
	VMOVUPD      Y0, (DI)
	VZEROUPPER
	RET

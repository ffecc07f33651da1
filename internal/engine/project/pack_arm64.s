//go:build !purego

#include "textflag.h"

// GATHER loads one entry of each of the two matrices, which are R4 bytes apart.
#define GATHER(entry, low, whole) \
	ADD   R4, entry, R9; \
	FMOVD (entry), low; \
	VLD1  (R9), whole.D[1]

// R7 walks along row j as far as the diagonal, and R8 down column j until they
// meet. V3 sums the traces and V4 the skews.
TEXT ·packGroup(SB), NOSPLIT, $0-48
	MOVD columns+0(FP), R0
	MOVD stride+8(FP), R1
	MOVD matrices+16(FP), R2 // the top of column j
	MOVD size+24(FP), R3
	MOVD step+32(FP), R4
	MOVD R2, R5              // the start of row j
	LSL  $3, R3, R6
	LSL  $3, R1
	LSL  $3, R4
	MOVD $0x3fe0000000000000, R7 // a half
	VDUP R7, V5.D2
	VEOR V3.B16, V3.B16, V3.B16
	VEOR V4.B16, V4.B16, V4.B16

row:
	MOVD R5, R7
	MOVD R2, R8

entry:
	GATHER(R7, F0, V0)
	CMP R7, R8
	BEQ diagonal
	GATHER(R8, F1, V1)
	WORD $0x4ee0d421 // fsub v1.2d, v1.2d, v0.2d
	WORD $0x4ee0f822 // fabs v2.2d, v1.2d
	WORD $0x4e62d484 // fadd v4.2d, v4.2d, v2.2d
	WORD $0x6e65dc21 // fmul v1.2d, v1.2d, v5.2d
	WORD $0x4e61d400 // fadd v0.2d, v0.2d, v1.2d
	FMOVQ F0, (R0)
	ADD   R1, R0
	ADD   $8, R7
	ADD   R6, R8
	B     entry

diagonal:
	WORD $0x4e60d463 // fadd v3.2d, v3.2d, v0.2d
	FMOVQ F0, (R0)
	ADD   R1, R0
	ADD   $8, R2
	ADD   R6, R5
	SUBS  $1, R3
	BNE   row

	// A comparison that holds sets every bit, which is a NaN.
	MOVD mostSkew+40(FP), R7
	VDUP R7, V0.D2
	WORD $0x6e60dc63 // fmul v3.2d, v3.2d, v0.2d
	WORD $0x6ee3e480 // fcmgt v0.2d, v4.2d, v3.2d
	MOVD  columns+0(FP), R0
	FMOVQ (R0), F1
	VORR  V0.B16, V1.B16, V1.B16
	FMOVQ F1, (R0)
	RET

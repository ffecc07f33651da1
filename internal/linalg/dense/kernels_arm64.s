//go:build !purego

#include "textflag.h"

// Instructions that Go's assembler lacks are written as words. A test of the
// generator holds each word's comment to what a disassembler reads in it.

#define CLEAR(s0, s1, s2, s3) \
	VEOR s0.B16, s0.B16, s0.B16; \
	VEOR s1.B16, s1.B16, s1.B16; \
	VEOR s2.B16, s2.B16, s2.B16; \
	VEOR s3.B16, s3.B16, s3.B16

// KEEP adds V28 times the row of c at R7.
#define KEEP(s0, s1, s2, s3) \
	VLD1  (R7), [V24.D2, V25.D2, V26.D2, V27.D2]; \
	VFMLA V24.D2, V28.D2, s0.D2; \
	VFMLA V25.D2, V28.D2, s1.D2; \
	VFMLA V26.D2, V28.D2, s2.D2; \
	VFMLA V27.D2, V28.D2, s3.D2; \
	ADD   R6, R7

#define STORE(s0, s1, s2, s3) \
	VST1 [s0.D2, s1.D2, s2.D2, s3.D2], (R5); \
	ADD  R6, R5

// V0 to V23 hold the tile, four to a row. V24 to V27 hold a row of b, and
// V28 to V31 entries of a.
TEXT ·tileNEON(SB), NOSPLIT, $0-72
	MOVD k+0(FP), R0
	MOVD a+8(FP), R1
	MOVD aRow+16(FP), R2
	MOVD aColumn+24(FP), R3
	MOVD b+32(FP), R4
	MOVD c+40(FP), R5
	MOVD cRow+48(FP), R6

	// Strides become bytes. R2 and R8 to R11 lead from row 0 of a to the others.
	LSL $3, R2
	LSL $3, R3
	LSL $3, R6
	ADD R2, R2, R8
	ADD R2, R8, R9
	ADD R2, R9, R10
	ADD R2, R10, R11
	CLEAR(V0, V1, V2, V3)
	CLEAR(V4, V5, V6, V7)
	CLEAR(V8, V9, V10, V11)
	CLEAR(V12, V13, V14, V15)
	CLEAR(V16, V17, V18, V19)
	CLEAR(V20, V21, V22, V23)

next:
	FLDPQ   32(R4), (F26, F27)
	FLDPQ.P 64(R4), (F24, F25)

	FMOVD (R1), F28
	WORD $0x4fdc1300 // fmla v0.2d, v24.2d, v28.d[0]
	WORD $0x4fdc1321 // fmla v1.2d, v25.2d, v28.d[0]
	WORD $0x4fdc1342 // fmla v2.2d, v26.2d, v28.d[0]
	WORD $0x4fdc1363 // fmla v3.2d, v27.2d, v28.d[0]

	FMOVD (R1)(R2), F29
	WORD $0x4fdd1304 // fmla v4.2d, v24.2d, v29.d[0]
	WORD $0x4fdd1325 // fmla v5.2d, v25.2d, v29.d[0]
	WORD $0x4fdd1346 // fmla v6.2d, v26.2d, v29.d[0]
	WORD $0x4fdd1367 // fmla v7.2d, v27.2d, v29.d[0]

	FMOVD (R1)(R8), F30
	WORD $0x4fde1308 // fmla v8.2d, v24.2d, v30.d[0]
	WORD $0x4fde1329 // fmla v9.2d, v25.2d, v30.d[0]
	WORD $0x4fde134a // fmla v10.2d, v26.2d, v30.d[0]
	WORD $0x4fde136b // fmla v11.2d, v27.2d, v30.d[0]

	FMOVD (R1)(R9), F31
	WORD $0x4fdf130c // fmla v12.2d, v24.2d, v31.d[0]
	WORD $0x4fdf132d // fmla v13.2d, v25.2d, v31.d[0]
	WORD $0x4fdf134e // fmla v14.2d, v26.2d, v31.d[0]
	WORD $0x4fdf136f // fmla v15.2d, v27.2d, v31.d[0]

	FMOVD (R1)(R10), F28
	WORD $0x4fdc1310 // fmla v16.2d, v24.2d, v28.d[0]
	WORD $0x4fdc1331 // fmla v17.2d, v25.2d, v28.d[0]
	WORD $0x4fdc1352 // fmla v18.2d, v26.2d, v28.d[0]
	WORD $0x4fdc1373 // fmla v19.2d, v27.2d, v28.d[0]

	FMOVD (R1)(R11), F29
	WORD $0x4fdd1314 // fmla v20.2d, v24.2d, v29.d[0]
	WORD $0x4fdd1335 // fmla v21.2d, v25.2d, v29.d[0]
	WORD $0x4fdd1356 // fmla v22.2d, v26.2d, v29.d[0]
	WORD $0x4fdd1377 // fmla v23.2d, v27.2d, v29.d[0]

	ADD  R3, R1
	SUBS $1, R0
	BNE  next

	FMOVD alpha+56(FP), F28
	WORD $0x4fdc9000 // fmul v0.2d, v0.2d, v28.d[0]
	WORD $0x4fdc9021 // fmul v1.2d, v1.2d, v28.d[0]
	WORD $0x4fdc9042 // fmul v2.2d, v2.2d, v28.d[0]
	WORD $0x4fdc9063 // fmul v3.2d, v3.2d, v28.d[0]
	WORD $0x4fdc9084 // fmul v4.2d, v4.2d, v28.d[0]
	WORD $0x4fdc90a5 // fmul v5.2d, v5.2d, v28.d[0]
	WORD $0x4fdc90c6 // fmul v6.2d, v6.2d, v28.d[0]
	WORD $0x4fdc90e7 // fmul v7.2d, v7.2d, v28.d[0]
	WORD $0x4fdc9108 // fmul v8.2d, v8.2d, v28.d[0]
	WORD $0x4fdc9129 // fmul v9.2d, v9.2d, v28.d[0]
	WORD $0x4fdc914a // fmul v10.2d, v10.2d, v28.d[0]
	WORD $0x4fdc916b // fmul v11.2d, v11.2d, v28.d[0]
	WORD $0x4fdc918c // fmul v12.2d, v12.2d, v28.d[0]
	WORD $0x4fdc91ad // fmul v13.2d, v13.2d, v28.d[0]
	WORD $0x4fdc91ce // fmul v14.2d, v14.2d, v28.d[0]
	WORD $0x4fdc91ef // fmul v15.2d, v15.2d, v28.d[0]
	WORD $0x4fdc9210 // fmul v16.2d, v16.2d, v28.d[0]
	WORD $0x4fdc9231 // fmul v17.2d, v17.2d, v28.d[0]
	WORD $0x4fdc9252 // fmul v18.2d, v18.2d, v28.d[0]
	WORD $0x4fdc9273 // fmul v19.2d, v19.2d, v28.d[0]
	WORD $0x4fdc9294 // fmul v20.2d, v20.2d, v28.d[0]
	WORD $0x4fdc92b5 // fmul v21.2d, v21.2d, v28.d[0]
	WORD $0x4fdc92d6 // fmul v22.2d, v22.2d, v28.d[0]
	WORD $0x4fdc92f7 // fmul v23.2d, v23.2d, v28.d[0]

	// Without its sign, a beta of zero has no bit set.
	MOVD beta+64(FP), R0
	VDUP R0, V28.D2
	LSL  $1, R0
	CBZ  R0, store
	MOVD R5, R7
	KEEP(V0, V1, V2, V3)
	KEEP(V4, V5, V6, V7)
	KEEP(V8, V9, V10, V11)
	KEEP(V12, V13, V14, V15)
	KEEP(V16, V17, V18, V19)
	KEEP(V20, V21, V22, V23)

store:
	STORE(V0, V1, V2, V3)
	STORE(V4, V5, V6, V7)
	STORE(V8, V9, V10, V11)
	STORE(V12, V13, V14, V15)
	STORE(V16, V17, V18, V19)
	STORE(V20, V21, V22, V23)
	RET

// ROW treats four entries of a row: x is in V16 and V17, and y in V18 and V19.
#define ROW(row, weight, dot0, dot1) \
	FLDPQ.P 32(row), (F20, F21); \
	VFMLA   V20.D2, V16.D2, dot0.D2; \
	VFMLA   V21.D2, V17.D2, dot1.D2; \
	VFMLA   V20.D2, weight.D2, V18.D2; \
	VFMLA   V21.D2, weight.D2, V19.D2

TEXT ·fourRowsNEON(SB), NOSPLIT, $0-56
	MOVD  n+0(FP), R0
	MOVD  a+8(FP), R1
	MOVD  aRow+16(FP), R2
	MOVD  x+24(FP), R3
	MOVD  y+32(FP), R4
	MOVD  weights+40(FP), R5
	ADD   R2<<3, R1, R8
	ADD   R2<<3, R8, R9
	ADD   R2<<3, R9, R10
	VLD4R (R5), [V8.D2, V9.D2, V10.D2, V11.D2]
	CLEAR(V0, V1, V2, V3)
	CLEAR(V4, V5, V6, V7)

next:
	FLDPQ.P 32(R3), (F16, F17)
	FLDPQ   (R4), (F18, F19)
	ROW(R1, V8, V0, V1)
	ROW(R8, V9, V2, V3)
	ROW(R9, V10, V4, V5)
	ROW(R10, V11, V6, V7)
	FSTPQ.P (F18, F19), 32(R4)
	SUBS    $4, R0
	BGT     next

	WORD $0x6e61d400 // faddp v0.2d, v0.2d, v1.2d
	WORD $0x6e63d442 // faddp v2.2d, v2.2d, v3.2d
	WORD $0x6e65d484 // faddp v4.2d, v4.2d, v5.2d
	WORD $0x6e67d4c6 // faddp v6.2d, v6.2d, v7.2d
	WORD $0x6e62d400 // faddp v0.2d, v0.2d, v2.2d
	WORD $0x6e66d481 // faddp v1.2d, v4.2d, v6.2d
	MOVD  dots+48(FP), R5
	FSTPQ (F0, F1), (R5)
	RET

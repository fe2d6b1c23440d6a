//go:build !purego

#include "textflag.h"
#include "exp_amd64.h"
#include "flush_amd64.h"

// These are the busiest kernels on eight lanes (AVX-512). The arithmetic is the same, and so is every bit.

// EACH is the rest of a function that maps CX entries at SI and DX to those at DI.
// Its body takes them in Z0 and Z1, and leaves its result in Z0.
#define EACH(body) \
	XORQ      AX, AX;             \
	JMP       test;               \
eight:                            \
	VMOVUPD   (SI)(AX*8), Z0;     \
	VMOVUPD   (DX)(AX*8), Z1;     \
	body;                         \
	VMOVUPD   Z0, (DI)(AX*8);     \
	ADDQ      $8, AX;             \
test:                             \
	SUBQ      $8, CX;             \
	JGE       eight;              \
	ADDQ      $8, CX;             \
	JZ        done;               \
	MOVL      $1, R11;            \
	SHLL      CX, R11;            \
	DECL      R11;                \
	KMOVW     R11, K7;            \
	VMOVUPD.Z (SI)(AX*8), K7, Z0; \
	VMOVUPD.Z (DX)(AX*8), K7, Z1; \
	body;                         \
	VMOVUPD   Z0, K7, (DI)(AX*8); \
done:                             \
	VZEROUPPER;                   \
	RET

#define BLEND \
	VMULPD      Z8, Z0, Z0; \
	VFMADD231PD Z9, Z1, Z0

TEXT ·blendWide(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         b+16(FP), DX
	MOVQ         n+24(FP), CX
	VBROADCASTSD alpha+32(FP), Z8
	VBROADCASTSD beta+40(FP), Z9
	EACH(BLEND)

// K1 marks the lanes in which neither factor is 0.
#define TIMES \
	VCMPPD   $4, Z9, Z0, K1;     \
	VCMPPD   $4, Z9, Z1, K1, K1; \
	VMULPD   Z1, Z0, Z0;         \
	VMULPD.Z Z8, Z0, K1, Z0

TEXT ·timesWide(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         b+16(FP), DX
	MOVQ         n+24(FP), CX
	VBROADCASTSD alpha+32(FP), Z8
	VPXORQ       Z9, Z9, Z9
	EACH(TIMES)

// There are registers enough for all the constants of REDUCE_EXP.
#define LOAD_CONSTANTS \
	VBROADCASTSD ONE, Z14;     \
	VBROADCASTSD LOG2E, Z16;   \
	VBROADCASTSD ROUNDER, Z17; \
	VBROADCASTSD LN2HIGH, Z18; \
	VBROADCASTSD LN2LOW, Z19;  \
	VBROADCASTSD 192(BX), Z20; \
	VBROADCASTSD 224(BX), Z21; \
	VBROADCASTSD 256(BX), Z22; \
	VBROADCASTSD 288(BX), Z23; \
	VBROADCASTSD 320(BX), Z24; \
	VBROADCASTSD 352(BX), Z25; \
	VBROADCASTSD 384(BX), Z26; \
	VBROADCASTSD 416(BX), Z27; \
	VBROADCASTSD 448(BX), Z28; \
	VBROADCASTSD 480(BX), Z29; \
	VBROADCASTSD 512(BX), Z30; \
	VBROADCASTSD 544(BX), Z31

#define REDUCE_WIDE \
	VMOVAPD      Z17, Z3;      \
	VFMADD231PD  Z16, Z2, Z3;  \
	VSUBPD       Z17, Z3, Z4;  \
	VFNMADD231PD Z18, Z4, Z2;  \
	VFNMADD231PD Z19, Z4, Z2;  \
	VPSLLQ       $52, Z3, Z3;  \
	VMULPD       Z2, Z2, Z12;  \
	VMOVAPD      Z20, Z5;      \
	VMOVAPD      Z21, Z4;      \
	VFMADD213PD  Z22, Z12, Z5; \
	VFMADD213PD  Z23, Z12, Z4; \
	VFMADD213PD  Z24, Z12, Z5; \
	VFMADD213PD  Z25, Z12, Z4; \
	VFMADD213PD  Z26, Z12, Z5; \
	VFMADD213PD  Z27, Z12, Z4; \
	VFMADD213PD  Z28, Z12, Z5; \
	VFMADD213PD  Z29, Z12, Z4; \
	VFMADD213PD  Z30, Z12, Z5; \
	VFMADD213PD  Z31, Z12, Z4; \
	VFMADD213PD  Z4, Z2, Z5;   \
	VFMADD213PD  Z14, Z2, Z5

DATA limits<>+0(SB)/8, $709.78
DATA limits<>+8(SB)/8, $0x7ff0000000000000
DATA limits<>+16(SB)/8, $-80.0
GLOBL limits<>(SB), RODATA|NOPTR, $24

// K1 marks what does not underflow, and K2 what overflows or is NaN. There the result is z + Inf.
#define EXP \
	VMULPD      Z8, Z0, Z2;      \
	VMOVAPD     Z2, Z1;          \
	VCMPPD      $5, Z11, Z2, K1; \
	VCMPPD      $6, Z9, Z2, K2;  \
	REDUCE_WIDE;                 \
	VFMADD213PD Z14, Z2, Z5;     \
	VPADDQ.Z    Z3, Z5, K1, Z0;  \
	VADDPD      Z10, Z1, K2, Z0

TEXT ·expWide(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         SI, DX
	MOVQ         n+16(FP), CX
	VBROADCASTSD alpha+24(FP), Z8
	MOVQ         constants+32(FP), BX
	LOAD_CONSTANTS
	VBROADCASTSD limits<>+0(SB), Z9
	VBROADCASTSD limits<>+8(SB), Z10
	VBROADCASTSD FLOOR, Z11
	EACH(EXP)

#define TANH \
	VMULPD      Z8, Z0, Z0;  \
	VPORQ       Z11, Z0, Z2; \
	VMAXPD      Z2, Z9, Z2;  \
	REDUCE_WIDE;             \
	VMULPD      Z2, Z5, Z5;  \
	VPADDQ      Z14, Z3, Z3; \
	VSUBPD      Z14, Z3, Z4; \
	VFMADD213PD Z4, Z3, Z5;  \
	VADDPD      Z10, Z5, Z4; \
	VDIVPD      Z4, Z5, Z5;  \
	VPANDNQ     Z5, Z11, Z5; \
	VPANDQ      Z11, Z0, Z0; \
	VPORQ       Z5, Z0, Z0

TEXT ·tanhWide(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         SI, DX
	MOVQ         n+16(FP), CX
	VBROADCASTSD alpha+24(FP), Z8
	VADDPD       Z8, Z8, Z8
	MOVQ         constants+32(FP), BX
	LOAD_CONSTANTS
	VADDPD       Z14, Z14, Z10
	VBROADCASTSD SIGN, Z11
	VBROADCASTSD limits<>+16(SB), Z9
	EACH(TANH)

#define ROW(factor, left, right) \
	VBROADCASTSD factor, Z10;   \
	VFMADD231PD  Z8, Z10, left; \
	VFMADD231PD  Z9, Z10, right

// Four rows of c, sixteen columns at a time.
TEXT ·mulAdd4Wide(SB), NOSPLIT, $8-64
	FLUSH_SUBNORMALS
	MOVQ c+0(FP), DI
	MOVQ cStride+8(FP), R8
	MOVQ aStride+24(FP), R9
	MOVQ b+32(FP), SI
	MOVQ bStride+40(FP), DX
	MOVQ columns+56(FP), CX
	SHLQ $3, R8
	SHLQ $3, R9
	SHLQ $3, DX
	LEAQ (R8)(R8*2), R10
	LEAQ (R9)(R9*2), R11

columns:
	VMOVUPD (DI), Z0
	VMOVUPD 64(DI), Z1
	VMOVUPD (DI)(R8*1), Z2
	VMOVUPD 64(DI)(R8*1), Z3
	VMOVUPD (DI)(R8*2), Z4
	VMOVUPD 64(DI)(R8*2), Z5
	VMOVUPD (DI)(R10*1), Z6
	VMOVUPD 64(DI)(R10*1), Z7
	MOVQ    a+16(FP), AX
	MOVQ    inner+48(FP), R12
	MOVQ    SI, BX

inner:
	VMOVUPD (BX), Z8
	VMOVUPD 64(BX), Z9
	ROW((AX), Z0, Z1)
	ROW((AX)(R9*1), Z2, Z3)
	ROW((AX)(R9*2), Z4, Z5)
	ROW((AX)(R11*1), Z6, Z7)
	ADDQ    $8, AX
	ADDQ    DX, BX
	DECQ    R12
	JNZ     inner
	VMOVUPD Z0, (DI)
	VMOVUPD Z1, 64(DI)
	VMOVUPD Z2, (DI)(R8*1)
	VMOVUPD Z3, 64(DI)(R8*1)
	VMOVUPD Z4, (DI)(R8*2)
	VMOVUPD Z5, 64(DI)(R8*2)
	VMOVUPD Z6, (DI)(R10*1)
	VMOVUPD Z7, 64(DI)(R10*1)
	ADDQ    $128, DI
	ADDQ    $128, SI
	SUBQ    $16, CX
	JNZ     columns
	VZEROUPPER
	RESTORE_SUBNORMALS
	RET

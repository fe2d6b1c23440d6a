//go:build !purego

#include "textflag.h"

// Both functions set dst[i] = alpha diagonal[i] own[i] + scale sum + beta y[i],
// where sum is that of weight[e] x[index[e]] over the edges e of row i.

TEXT ·applyAVX(SB), NOSPLIT, $0-96
	MOVQ    dst+0(FP), DI
	MOVQ    x+8(FP), SI
	MOVQ    own+16(FP), R8
	MOVQ    y+24(FP), R9
	MOVQ    start+32(FP), R10
	MOVQ    index+40(FP), R11
	MOVQ    weight+48(FP), R12
	MOVQ    diagonal+56(FP), R13
	VMOVSD  alpha+72(FP), X10
	VMOVSD  scale+80(FP), X11
	VMOVSD  beta+88(FP), X12
	MOVLQSX (R10), AX
	XORQ    CX, CX

row:
	MOVLQSX 4(R10)(CX*4), DX
	VXORPD  X0, X0, X0
	CMPQ    AX, DX
	JGE     store

edge:
	MOVL        (R11)(AX*4), BX
	VMOVSD      (R12)(AX*8), X1
	VFMADD231SD (SI)(BX*8), X1, X0
	INCQ        AX
	CMPQ        AX, DX
	JL          edge

store:
	VMULSD      (R13)(CX*8), X10, X1
	VMULSD      (R9)(CX*8), X12, X2
	VFMADD231SD (R8)(CX*8), X1, X2
	VFMADD231SD X0, X11, X2
	VMOVSD      X2, (DI)(CX*8)
	INCQ        CX
	CMPQ        CX, rows+64(FP)
	JL          row
	RET

TEXT ·applyBlockAVX(SB), NOSPLIT, $0-96
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         own+16(FP), R8
	MOVQ         y+24(FP), R9
	MOVQ         start+32(FP), R10
	MOVQ         index+40(FP), R11
	MOVQ         weight+48(FP), R12
	MOVQ         diagonal+56(FP), R13
	VBROADCASTSD alpha+72(FP), Y10
	VBROADCASTSD scale+80(FP), Y11
	VBROADCASTSD beta+88(FP), Y12
	MOVLQSX      (R10), AX
	XORQ         CX, CX

row:
	MOVLQSX 4(R10)(CX*4), DX
	VXORPD  Y0, Y0, Y0
	VXORPD  Y1, Y1, Y1
	CMPQ    AX, DX
	JGE     store

edge:
	MOVL         92(R11)(AX*4), BX // lookAhead - 1 edges on
	SHLQ         $6, BX
	PREFETCHT0   (SI)(BX*1)
	MOVL         (R11)(AX*4), BX
	SHLQ         $6, BX
	VBROADCASTSD (R12)(AX*8), Y2
	VFMADD231PD  (SI)(BX*1), Y2, Y0
	VFMADD231PD  32(SI)(BX*1), Y2, Y1
	INCQ         AX
	CMPQ         AX, DX
	JL           edge

store:
	VBROADCASTSD (R13)(CX*8), Y2
	VMULPD       Y10, Y2, Y2
	VMULPD       (R9), Y12, Y3
	VMULPD       32(R9), Y12, Y4
	VFMADD231PD  (R8), Y2, Y3
	VFMADD231PD  32(R8), Y2, Y4
	VFMADD231PD  Y0, Y11, Y3
	VFMADD231PD  Y1, Y11, Y4
	VMOVUPD      Y3, (DI)
	VMOVUPD      Y4, 32(DI)
	ADDQ         $64, DI
	ADDQ         $64, R8
	ADDQ         $64, R9
	INCQ         CX
	CMPQ         CX, rows+64(FP)
	JL           row
	VZEROUPPER
	RET

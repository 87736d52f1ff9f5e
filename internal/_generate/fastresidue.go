package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// fastResidueKernels mirrors kernels.go in internal/quick. It needs AVX2 and BMI2.
func fastResidueKernels(g gen) {
	anchorsKernel(g)
	writePairsKernel(g)
	readPairsKernel(g)
}

func anchorsKernel(g gen) {
	g.function("findAnchorsAVX2", "func(dst *uint16, src []byte, anchor byte) (n int)")
	dst, src := g.Load(g.Param("dst"), g.GP64()), g.Load(g.Param("src").Base(), g.GP64())
	length := g.Load(g.Param("src").Len(), g.GP64())
	anchor := g.YMM()
	g.VMOVD(g.Load(g.Param("anchor"), g.GP32()), anchor.AsX())
	g.VPBROADCASTB(anchor.AsX(), anchor)
	n, at, mask, t, equal := g.GP64(), g.GP64(), g.GP64(), g.GP64(), g.YMM()
	g.XORQ(n, n)
	g.XORQ(at, at)

	g.Label("next")
	for half, bits := range []reg.GPVirtual{mask, t} {
		g.VPCMPEQB(operand.Mem{Base: src, Index: at, Scale: 1, Disp: 32 * half}, anchor, equal)
		g.VPMOVMSKB(equal, bits.As32())
	}
	g.SHLQ(operand.U8(32), t)
	g.ORQ(t, mask)
	for range 3 {
		g.TZCNTQ(mask, t)
		g.ADDQ(at, t)
		g.MOVW(t.As16(), operand.Mem{Base: dst, Index: n, Scale: 2})
		g.BLSRQ(mask, mask) // carries if there was no bit to clear
		g.SBBQ(operand.I8(-1), n)
	}
	g.ADDQ(operand.U8(64), at)
	g.CMPQ(at, length)
	g.JB(operand.LabelRef("next"))
	g.Store(n, g.Return("n"))
	g.VZEROUPPER()
	g.RET()
}

func writePairsKernel(g gen) {
	g.function("writePairsBMI2", "func(w *byte, src []byte, codes *uint32) (n int)")
	w, src := g.Load(g.Param("w"), g.GP64()), g.Load(g.Param("src").Base(), g.GP64())
	codes, n := g.Load(g.Param("codes"), g.GP64()), g.GP64()
	out, pending, count := g.pointer(field(w, "laneWriter_out")), g.pointer(field(w, "laneWriter_bits")), g.GP64()
	g.ADDQ(field(w, "laneWriter_at"), out)
	g.MOVL(field(w, "laneWriter_count"), count.As32())
	g.XORQ(n, n)

	g.Label("next")
	var pairs [4]reg.GPVirtual
	all := g.GP64()
	for i := range pairs {
		pairs[i] = g.GP64()
		g.MOVWQZX(operand.Mem{Base: src, Index: n, Scale: 1, Disp: 2 * i}, pairs[i])
		g.MOVL(operand.Mem{Base: codes, Index: pairs[i], Scale: 4}, pairs[i].As32())
		if i == 0 {
			g.MOVL(pairs[i].As32(), all.As32())
		} else {
			g.ANDL(pairs[i].As32(), all.As32())
		}
	}
	g.TESTB(operand.U8(0x80), all.As8())
	g.JZ(operand.LabelRef("done"))
	g.Comment("Shifts read the low six bits of count, where the lengths add up")
	for _, pair := range pairs {
		g.MOVL(pair.As32(), all.As32())
		g.SHRL(operand.U8(8), all.As32())
		g.SHLXQ(count, all, all)
		g.ORQ(all, pending)
		g.ADDL(pair.As32(), count.As32())
	}
	g.MOVQ(pending, operand.Mem{Base: out})
	g.MOVL(count.As32(), all.As32())
	g.ANDL(operand.U8(56), all.As32())
	g.ANDL(operand.U8(7), count.As32())
	g.SHRXQ(all, pending, pending)
	g.SHRL(operand.U8(3), all.As32())
	g.ADDQ(all, out)
	g.ADDQ(operand.U8(8), n)
	length, _ := g.Param("src").Len().Resolve()
	g.CMPQ(n, length.Addr)
	g.JB(operand.LabelRef("next"))

	g.Label("done")
	g.MOVQ(pending, operand.Mem{Base: out})
	g.SUBQ(field(w, "laneWriter_out"), out)
	g.MOVQ(out, field(w, "laneWriter_at"))
	g.MOVQ(pending, field(w, "laneWriter_bits"))
	g.MOVL(count.As32(), field(w, "laneWriter_count"))
	g.Store(n, g.Return("n"))
	g.RET()
}

func readPairsKernel(g gen) {
	const lanes = 4
	g.function("readPairsBMI2", "func(t *uint32, out []byte, stride int, in []byte, positions *uint)")
	table, in := g.Load(g.Param("t"), g.GP64()), g.Load(g.Param("in").Base(), g.GP64())
	out, stride := g.Load(g.Param("out").Base(), g.GP64()), g.Load(g.Param("stride"), g.GP64())
	end, at := g.AllocLocal(8), g.GP64()
	g.ADDQ(out, g.Load(g.Param("out").Len(), at))
	g.MOVQ(at, end)
	var positions [lanes]reg.GPVirtual
	g.Load(g.Param("positions"), at)
	for lane := range positions {
		positions[lane] = g.pointer(operand.Mem{Base: at, Disp: 8 * lane})
	}

	g.Label("next")
	g.MOVQ(out, at)
	for _, position := range positions {
		bits, t := g.GP64(), g.GP64()
		g.MOVQ(position, bits)
		g.MOVL(position.As32(), t.As32())
		g.SHRQ(operand.U8(3), bits)
		g.ANDL(operand.U8(7), t.As32())
		g.SHRXQ(t, operand.Mem{Base: in, Index: bits, Scale: 1}, bits)
		for pair := range 4 {
			g.MOVL(bits.As32(), t.As32())
			g.ANDL(operand.U32(1<<12-1), t.As32())
			entry, length := operand.Mem{Base: table, Index: t, Scale: 4}, g.GP64()
			g.MOVBQZX(entry, length)
			g.MOVWQZX(entry.Offset(2), t)
			g.SHRXQ(length, bits, bits)
			g.ADDQ(length, position)
			g.MOVW(t.As16(), operand.Mem{Base: at, Disp: 2 * pair})
		}
		g.ADDQ(stride, at)
	}
	g.ADDQ(operand.U8(8), out)
	g.CMPQ(out, end)
	g.JB(operand.LabelRef("next"))

	g.Load(g.Param("positions"), at)
	for lane, position := range positions {
		g.MOVQ(position, operand.Mem{Base: at, Disp: 8 * lane})
	}
	g.RET()
}

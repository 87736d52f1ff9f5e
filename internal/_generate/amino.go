package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// translateKernel mirrors translateGo in internal/codec/amino, for 32 bytes or more. The
// last vector overlaps the one before, and is read first since dst may be src.
func translateKernel(g gen) {
	g.function("translateAVX2", "func(dst, src []byte, table *byte) (capitals bool)")
	dst, src := g.Load(g.Param("dst").Base(), g.GP64()), g.Load(g.Param("src").Base(), g.GP64())
	last, table := g.Load(g.Param("src").Len(), g.GP64()), g.Load(g.Param("table"), g.GP64())
	g.SUBQ(operand.U8(32), last)
	low, high, strays := g.YMM(), g.YMM(), g.YMM()
	g.VBROADCASTI128(operand.Mem{Base: table}, low)
	g.VBROADCASTI128(operand.Mem{Base: table, Disp: 16}, high)
	g.VPXOR(strays, strays, strays)
	nibble, at := g.load(g.splat(0x0f0f)), g.load(g.splat('@'*0x0101))
	translate := func(y reg.VecVirtual, i reg.Register) {
		t, upper := g.YMM(), g.YMM()
		g.VPXOR(at, y, t)
		g.VPOR(t, strays, strays)
		g.VPSLLW(operand.U8(3), y, upper)
		g.VPAND(nibble, y, y)
		g.VPSHUFB(y, low, t)
		g.VPSHUFB(y, high, y)
		g.VPBLENDVB(upper, y, t, y)
		g.VMOVDQU(y, operand.Mem{Base: dst, Index: i, Scale: 1})
	}
	tail, i := g.load(operand.Mem{Base: src, Index: last, Scale: 1}), g.GP64()
	g.XORQ(i, i)

	g.Label("next")
	translate(g.load(operand.Mem{Base: src, Index: i, Scale: 1}), i)
	g.ADDQ(operand.U8(32), i)
	g.CMPQ(i, last)
	g.JB(operand.LabelRef("next"))

	translate(tail, last)
	g.VPTEST(g.splat(0xe0e0), strays)
	capitals := g.GP8()
	g.SETEQ(capitals)
	g.Store(capitals, g.Return("capitals"))
	g.VZEROUPPER()
	g.RET()
}

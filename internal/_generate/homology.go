package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// bandKernel mirrors fillBandGo in internal/codec/homology. A row is two vectors.
func bandKernel(g gen) {
	const literalCost = 12
	g.function("fillBandAVX2", "func(rows, steps, query, source []byte, costs *byte, open uint8) (score int)")
	base := func(param string) reg.Register { return g.Load(g.Param(param).Base(), g.GP64()) }
	rows, steps, query, source := base("rows"), base("steps"), base("query"), base("source")
	n, costs := g.Load(g.Param("query").Len(), g.GP64()), g.Load(g.Param("costs"), g.GP64())
	open := g.YMM()
	g.VMOVD(g.Load(g.Param("open"), g.GP32()), open.AsX())
	g.VPBROADCASTB(open.AsX(), open)
	literal, lowHalf, highHalf := g.load(g.splat(literalCost*0x0101)), g.load(g.splat(0x7070)), g.load(g.splat(0x1010))
	row := [2]reg.VecVirtual{g.YMM(), g.YMM()}
	for _, y := range row {
		g.VMOVDQA(open, y)
	}
	i, score := g.GP64(), g.GP64()
	g.XORQ(i, i)
	g.XORQ(score, score)

	g.Label("next")
	q, low, high, t := g.GP64(), g.YMM(), g.YMM(), g.YMM()
	g.MOVBQZX(operand.Mem{Base: query, Index: i, Scale: 1}, q)
	g.ANDQ(operand.U8(31), q)
	g.SHLQ(operand.U8(5), q)
	g.VBROADCASTI128(operand.Mem{Base: costs, Index: q, Scale: 1}, low)
	g.VBROADCASTI128(operand.Mem{Base: costs, Index: q, Scale: 1, Disp: 16}, high)
	for h, y := range row {
		codes := g.load(operand.Mem{Base: source, Index: i, Scale: 1, Disp: 32 * h})
		g.VPADDB(lowHalf, codes, t)
		g.VPSHUFB(t, low, t)
		g.VPSUBB(highHalf, codes, codes)
		g.VPSHUFB(codes, high, codes)
		g.VPOR(t, codes, codes)
		g.VPMINUB(open, y, y)
		g.VPADDB(codes, y, y)
	}
	step := g.YMM()
	g.VPMINUB(row[0], row[1], step)
	g.VEXTRACTI128(operand.U8(1), step, t.AsX())
	g.VPMINUB(literal.AsX(), step.AsX(), step.AsX())
	g.VPMINUB(t.AsX(), step.AsX(), step.AsX())
	g.VPSRLW(operand.U8(8), step.AsX(), t.AsX())
	g.VPMINUB(t.AsX(), step.AsX(), step.AsX())
	g.VPHMINPOSUW(step.AsX(), step.AsX())
	g.VPBROADCASTB(step.AsX(), step)
	for h, y := range row {
		g.VPSUBB(step, y, y)
		g.VMOVDQU(y, operand.Mem{Base: rows, Disp: 32 * h})
	}
	g.VPEXTRB(operand.U8(0), step.AsX(), q.As32())
	g.MOVB(q.As8(), operand.Mem{Base: steps, Index: i, Scale: 1})
	g.ADDQ(operand.U8(literalCost), score)
	g.SUBQ(q, score)
	g.ADDQ(operand.U8(64), rows)
	g.INCQ(i)
	g.CMPQ(i, n)
	g.JB(operand.LabelRef("next"))

	g.Store(score, g.Return("score"))
	g.VZEROUPPER()
	g.RET()
}

func homologyKernels(g gen) {
	bandKernel(g)
	siftKernel(g)
}

// siftKernel mirrors siftGo in internal/codec/homology, for one hit or more.
func siftKernel(g gen) {
	const likeBefore = 20
	g.function("siftAVX2", "func(hits []uint64, letters []byte, likeness int) (kept int)")
	hits, n := g.Load(g.Param("hits").Base(), g.GP64()), g.Load(g.Param("hits").Len(), g.GP64())
	letters, most := g.Load(g.Param("letters").Base(), g.GP64()), g.Load(g.Param("likeness"), g.GP64())
	g.Comment("Count the disagreements, which must be fewer than this")
	g.NEGQ(most)
	g.ADDQ(operand.U8(3*32+1), most)
	someBit, groupBit := g.load(g.splat(0x7f7f)), g.load(g.splat(0x7070))
	i, kept, zero := g.GP64(), g.GP64(), g.GP64()
	g.XORQ(i, i)
	g.XORQ(kept, kept)
	g.XORQ(zero, zero)

	g.Label("next")
	h, from, distance, sum, count := g.GP64(), g.GP64(), g.GP64(), g.GP64(), g.GP64()
	g.MOVQ(operand.Mem{Base: hits, Index: i, Scale: 8}, h)
	g.MOVL(h.As32(), from.As32())
	g.MOVQ(h, distance)
	g.SHRQ(operand.U8(32), distance)
	g.SUBQ(distance, from)
	g.SUBQ(operand.U8(likeBefore), from)
	g.CMOVQLT(zero, from)
	g.ADDQ(letters, from)
	x, t := g.load(operand.Mem{Base: from}), g.YMM()
	g.VPXOR(operand.Mem{Base: from, Index: distance, Scale: 1}, x, x)
	g.VPMOVMSKB(x, sum.As32())
	g.POPCNTL(sum.As32(), sum.As32())
	for _, carry := range []reg.VecVirtual{someBit, groupBit} {
		g.VPADDUSB(carry, x, t)
		g.VPMOVMSKB(t, count.As32())
		g.POPCNTL(count.As32(), count.As32())
		g.ADDQ(count, sum)
	}
	g.SUBQ(most, sum)
	g.JGE(operand.LabelRef("dropped"))
	g.MOVQ(h, operand.Mem{Base: hits, Index: kept, Scale: 8})
	g.INCQ(kept)
	g.Label("dropped")
	g.INCQ(i)
	g.CMPQ(i, n)
	g.JB(operand.LabelRef("next"))

	g.Store(kept, g.Return("kept"))
	g.VZEROUPPER()
	g.RET()
}

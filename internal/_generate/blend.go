package main

import (
	"strings"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// blendKernels mirror codeGo in internal/codec/header/blend, for each width of row.
func blendKernels(g gen) {
	blendKernel(g, "codeAVX2", 32, 0, "Coder_rows", "middle")
	blendKernel(g, "codeFinelyAVX2", 32, 1, "Coder_rows", "middle", "narrow")
	blendKernel(g, "codeLongAVX2", 64, 3, "Coder_longRows", "middle", "narrow")
}

func blendKernel(g gen, name string, lanes, firstPace int, table string, hashes ...string) {
	const totalBits, ages, wideRate = 15, 1 << 10, 128
	const total = 1 << totalBits
	top, vectors, tagAt := uint16(total-2*lanes), lanes/16, 2*lanes-2
	g.function(name, "func(c, wide *byte, "+strings.Join(hashes, ", ")+", given uint32) (symbol, start, size uint32)")
	ends := g.AllocLocal(2*lanes + 8).Offset(8)
	// A Coder begins with a bitstream.Range, which begins with its low and its width.
	c, width, zero := g.Load(g.Param("c"), g.GP64()), g.GP64(), g.GP32()
	low, wholeWidth := operand.Mem{Base: c}, operand.Mem{Base: c, Disp: 8}
	g.XORL(zero, zero)
	g.MOVQ(wholeWidth, width)
	g.SHRQ(operand.U8(totalBits), width)
	symbol := g.GP64()
	g.Load(g.Param("given"), symbol.As32())
	g.MOVL(operand.I32(-1), reg.EAX)
	g.CMPB(field(c, "Coder_decoding"), operand.U8(0))
	g.JE(operand.LabelRef("aimed"))
	g.MOVQ(low, reg.RAX)
	g.XORL(reg.EDX, reg.EDX)
	g.DIVQ(width)
	g.MOVL(operand.U32(total-2), symbol.As32())
	g.CMPQ(reg.RAX, symbol)
	g.CMOVQHI(symbol, reg.RAX)
	g.XORL(symbol.As32(), symbol.As32())
	g.Label("aimed")
	target := g.broadcast(reg.EAX)

	rows := []reg.Register{g.Load(g.Param("wide"), g.GP64())}
	rates := []operand.Op{g.splat(wideRate)}
	var tags []reg.GPVirtual
	sum := make([]reg.VecVirtual, vectors)
	for v := range sum {
		sum[v] = g.load(operand.Mem{Base: rows[0], Disp: 32 * v})
	}
	paces := g.GP64()
	g.LEAQ(operand.NewDataAddr(operand.Symbol{Name: "·paces"}, 0), paces)
	for level, name := range hashes {
		g.Comment("Blend in the " + name + " row, and work out its next tag")
		row, age, tag := g.GP64(), g.GP64(), g.GP64()
		g.Load(g.Param(name), tag.As32())
		g.MOVL(tag.As32(), row.As32())
		g.IMULQ(field(c, table).Offset(8), row)
		g.SHRQ(operand.U8(32), row)
		g.SHLQ(operand.U8(5+lanes/32), row)
		g.ADDQ(field(c, table), row)
		g.ANDL(operand.U32(1<<16-ages), tag.As32())
		g.MOVWLZX(operand.Mem{Base: row, Disp: tagAt}, age.As32())
		g.XORL(tag.As32(), age.As32())
		g.CMPL(age.As32(), operand.U32(ages))
		g.CMOVLCC(zero, age.As32())
		pace, weight, rate := operand.Mem{Base: paces, Index: age, Scale: 4, Disp: 4 * ages * (firstPace + level)}, g.YMM(), g.YMM()
		rows, tags, rates = append(rows, row), append(tags, tag), append(rates, rate)
		g.VPBROADCASTW(pace, weight)
		g.VPBROADCASTW(pace.Offset(2), rate)
		g.CMPL(age.As32(), operand.U32(ages-1))
		g.ADCL(age.As32(), tag.As32())
		for v := range sum {
			d := g.YMM()
			g.VPSUBW(operand.Mem{Base: row, Disp: 32 * v}, sum[v], d)
			g.VPMULHRSW(weight, d, d)
			g.VPSUBW(d, sum[v], sum[v])
		}
	}

	g.Comment("Add the floor, and count the ends at or below the target")
	g.MOVW(zero.As16(), ends.Offset(-2))
	g.ADDL(operand.U8(lanes), symbol.As32())
	counting := func(v int) operand.Mem { return g.vector(func(i int) uint16 { return uint16(16*v + i + 1) }) }
	for v := range sum {
		g.VPADDW(counting(v), sum[v], sum[v])
		if v == vectors-1 {
			g.VPMAXSW(g.vector(func(i int) uint16 { return uint16(i / 15 * (total - 1)) }), sum[v], sum[v])
		}
		g.VMOVDQU(sum[v], ends.Offset(32*v))
		g.VPCMPGTW(target, sum[v], sum[v])
		if v%2 == 1 {
			above := g.GP32()
			g.VPACKSSWB(sum[v], sum[v-1], sum[v])
			g.VPMOVMSKB(sum[v], above)
			g.POPCNTL(above, above)
			g.SUBL(above, symbol.As32())
		}
	}
	g.Store(symbol.As32(), g.Return("symbol"))

	g.Comment("Move the rows toward the symbol")
	chosen := g.broadcast(symbol.As32())
	for v := range sum {
		goal := g.load(counting(v))
		g.VPCMPGTW(chosen, goal, goal)
		g.VPAND(g.splat(top), goal, goal)
		for level, row := range rows {
			at, d := operand.Mem{Base: row, Disp: 32 * v}, g.YMM()
			g.VPSUBW(at, goal, d)
			g.VPMULHRSW(rates[level], d, d)
			g.VPADDW(at, d, d)
			g.VMOVDQU(d, at)
		}
	}
	for level, tag := range tags {
		g.MOVW(tag.As16(), operand.Mem{Base: rows[1+level], Disp: tagAt})
	}
	g.VZEROUPPER()

	g.Comment("A decoder takes the interval here, and leaves only a shift to Range.Take")
	start, size := g.GP64(), g.GP64()
	g.MOVWLZX(ends.Offset(-2).Idx(symbol, 2), start.As32())
	g.MOVWLZX(ends.Idx(symbol, 2), size.As32())
	g.SUBL(start.As32(), size.As32())
	g.CMPB(field(c, "Coder_decoding"), operand.U8(0))
	g.JE(operand.LabelRef("done"))
	g.IMULQ(width, start)
	g.SUBQ(start, low)
	g.IMULQ(size, width)
	g.MOVQ(width, size)
	g.XORL(start.As32(), start.As32())
	g.SHRQ(operand.U8(32), size)
	g.SETEQ(size.As8())
	g.MOVBLZX(size.As8(), size.As32())
	g.Label("done")
	g.MOVQ(width, wholeWidth)
	g.Store(start.As32(), g.Return("start"))
	g.Store(size.As32(), g.Return("size"))
	g.RET()
}

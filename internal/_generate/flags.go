package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// flagsKernel mirrors flagsGo in internal/codec/residue.
func flagsKernel(g gen) {
	g.function("flagsPOPCNT", "func(d *byte, sites, source []uint8, odds, aged *byte) (misses uint32)")
	decoder := func() reg.Register { return g.Load(g.Param("d"), reg.RAX) }
	// A bitstream.RANSDecoder is its state, then its data.
	rans := func(word int) operand.Mem { return field(reg.RAX, "tableDecoder_rans").Offset(8 * word) }
	sites, source := g.Load(g.Param("sites").Base(), g.GP64()), g.Load(g.Param("source").Base(), g.GP64())
	odds, aged := g.Load(g.Param("odds"), g.GP64()), g.Load(g.Param("aged"), g.GP64())
	state, history, list, i := g.GP64(), g.GP64(), g.GP64(), g.GP64()
	g.MOVQ(field(decoder(), "tableDecoder_tableModel"), list)
	g.MOVQ(rans(0), state)
	g.MOVL(field(list, "tableModel_history"), history.As32())
	g.LEAQ(field(list, "tableModel_misses"), list)
	g.XORQ(i, i)
	earlier := g.GP64() // the history without its latest flag, known a step sooner
	g.MOVQ(history, earlier)
	g.SHRQ(operand.U8(1), earlier)

	g.Label("next")
	site, match, t := g.GP64(), g.GP64(), reg.RAX
	g.MOVBQZX(operand.Mem{Base: source, Index: i, Scale: 1}, site)
	g.MOVBQZX(operand.Mem{Base: aged, Index: site, Scale: 1}, t)
	g.MOVB(reg.AL, operand.Mem{Base: sites, Index: i, Scale: 1})
	g.MOVB(i.As8(), operand.Mem{Base: list})
	g.LEAQ(operand.Mem{Base: odds, Index: site, Scale: 4}, site)
	g.MOVQ(earlier, t)
	g.ANDL(operand.U32(0xfff), earlier.As32())
	g.ANDL(operand.U8(7), reg.EAX)
	g.POPCNTL(earlier.As32(), earlier.As32())
	g.POPCNTL(reg.EAX, reg.EAX)
	g.ADDL(earlier.As32(), reg.EAX)
	g.SHLL(operand.U8(10), reg.EAX)
	g.MOVWQZX(operand.Mem{Base: site, Index: t, Scale: 1}, match)
	g.MOVWQZX(operand.Mem{Base: site, Index: t, Scale: 1, Disp: 2}, t)
	g.TESTB(operand.U8(1), history.As8())
	g.CMOVQNE(t, match)
	g.MOVQ(history, earlier)

	g.Comment("Work out both outcomes, and pick one")
	slot := site
	g.MOVQ(state, slot)
	g.MOVQ(state, t)
	g.ANDL(operand.U32(1<<15-1), slot.As32())
	g.SHRQ(operand.U8(15), t)
	g.IMULQ(match, t)
	g.SUBQ(match, state)
	g.SUBQ(t, state)
	g.ADDQ(slot, t)
	g.DECQ(match)
	g.CMPQ(match, slot)
	g.CMOVQCC(t, state)
	g.SBBQ(t, t)
	g.ADCL(history.As32(), history.As32())
	g.SUBQ(t, list)
	g.CMPQ(state, operand.U32(1<<31-1))
	g.JBE(operand.LabelRef("refill"))
	g.Label("refilled")
	g.INCQ(i)
	length, _ := g.Param("source").Len().Resolve()
	g.CMPQ(i, length.Addr)
	g.JB(operand.LabelRef("next"))

	g.MOVQ(field(decoder(), "tableDecoder_tableModel"), i)
	g.MOVQ(state, rans(0))
	g.MOVL(history.As32(), field(i, "tableModel_history"))
	g.LEAQ(field(i, "tableModel_misses"), i)
	g.SUBQ(i, list)
	g.Store(list.As32(), g.Return("misses"))
	g.RET()

	g.Label("refill")
	decoder()
	g.CMPQ(rans(2), operand.U8(4))
	g.JB(operand.LabelRef("refilled"))
	g.MOVQ(rans(1), match)
	g.MOVL(operand.Mem{Base: match}, match.As32())
	g.SHLQ(operand.U8(32), state)
	g.ORQ(match, state)
	g.SUBQ(operand.U8(4), rans(2))
	g.SUBQ(operand.U8(4), rans(3))
	g.JZ(operand.LabelRef("refilled")) // a pointer may not pass the end of its array
	g.ADDQ(operand.U8(4), rans(1))
	g.JMP(operand.LabelRef("refilled"))
}

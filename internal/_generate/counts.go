package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// countsKernels mirrors scanGo, as it decodes, and pickGo in internal/codec/counts.
func countsKernels(g gen) {
	countsScan(g)
	countsPick(g)
}

// address returns a new register that points at one of the package's variables.
func (g gen) address(name string) reg.GPVirtual {
	r := g.GP64()
	g.LEAQ(operand.NewDataAddr(operand.Symbol{Name: "·" + name}, 0), r)
	return r
}

func countsScan(g gen) {
	const whole, reach = 1 << 15, 512
	g.function("decodeScan", "func(c, m, sites, places *byte, n int, scan *int32) (first int)")
	param := func(name string) operand.Mem {
		p, _ := g.Param(name).Resolve()
		return p.Addr
	}
	// A bitstream.RANSDecoder is its state, then its data.
	rans := func(c reg.Register, word int) operand.Mem { return field(c, "Coder_in").Offset(8 * word) }
	m, sites, places := g.pointer(param("m")), g.pointer(param("sites")), g.pointer(param("places"))
	state, base, steps, i := g.pointer(rans(g.pointer(param("c")), 0)), g.GP32(), g.GP32(), g.GP64()
	g.MOVL(operand.Mem{Base: g.pointer(param("scan"))}, base)
	g.XORL(steps, steps)
	g.XORL(i.As32(), i.As32())
	odds, place := operand.Mem{Base: sites, Index: i, Scale: 8}, operand.Mem{Base: places, Index: i, Scale: 4}
	class, p, t, u := g.GP64(), g.GP64(), g.GP64(), g.GP64()
	classWeight := field(m, "Scanner_classes").Idx(class, 4)
	// learn takes the error in p.
	learn := func() {
		g.MOVBLZX(odds, t.As32())
		g.IMULL(p.As32(), t.As32())
		g.ANDL(operand.I32(-256), t.As32())
		g.ADDL(t.As32(), odds)
		g.IMULL(field(m, "Scanner_Rate"), p.As32())
		g.ADDL(p.As32(), classWeight)
		g.ADDL(p.As32(), place)
		g.ADDL(p.As32(), steps)
	}
	refill := func(done operand.LabelRef) {
		g.MOVQ(param("c"), u)
		g.CMPQ(rans(u, 2), operand.U8(4))
		g.JB(done)
		g.MOVQ(rans(u, 1), t)
		g.MOVL(operand.Mem{Base: t}, t.As32())
		g.SHLQ(operand.U8(32), state)
		g.ORQ(t, state)
		g.SUBQ(operand.U8(4), rans(u, 2))
		g.SUBQ(operand.U8(4), rans(u, 3))
		g.JZ(done) // a pointer may not pass the end of its array
		g.ADDQ(operand.U8(4), rans(u, 1))
		g.JMP(done)
	}

	g.Label("next")
	g.MOVL(odds.Offset(4), class.As32())
	g.MOVL(field(m, "Scanner_now"), t.As32())
	g.SUBL(class.As32(), t.As32())
	g.SHRL(operand.U8(3), t.As32())
	g.MOVL(operand.U32(255), u.As32())
	g.CMPL(t.As32(), u.As32())
	g.CMOVLHI(u.As32(), t.As32())
	g.ANDL(operand.U8(7), class.As32())
	g.MOVBLZX(operand.Mem{Base: g.address("ages"), Index: t, Scale: 1}, t.As32())
	g.ORL(t.As32(), class.As32())
	g.MOVL(odds, p.As32())
	g.ADDL(base, p.As32())
	g.ADDL(place, p.As32())
	g.ADDL(classWeight, p.As32())
	g.SARL(operand.U8(18), p.As32())
	g.ADDL(operand.U32(reach), p.As32())
	g.CMPL(p.As32(), operand.U32(2*reach))
	g.JAE(operand.LabelRef("clamp"))
	g.Label("clamped")
	g.MOVWLZX(operand.Mem{Base: g.address("squash"), Index: p, Scale: 2}, p.As32())
	g.MOVL(state.As32(), t.As32())
	g.ANDL(operand.U32(whole-1), t.As32())
	g.MOVQ(state, u)
	g.SHRQ(operand.U8(15), u)
	g.IMULQ(p, u)
	g.CMPL(t.As32(), p.As32())
	g.JB(operand.LabelRef("event"))
	g.SUBQ(p, state)
	g.SUBQ(u, state)
	g.NEGL(p.As32())
	g.INCL(p.As32())
	learn()
	g.CMPQ(state, operand.U32(1<<31-1))
	g.JBE(operand.LabelRef("refill"))
	g.Label("refilled")
	g.INCQ(i)
	g.CMPQ(i, param("n"))
	g.JB(operand.LabelRef("next"))

	g.Label("done")
	g.MOVQ(state, rans(g.pointer(param("c")), 0))
	g.ADDL(steps, operand.Mem{Base: g.pointer(param("scan"))})
	g.Store(i, g.Return("first"))
	g.RET()

	g.Label("event")
	g.LEAQ(operand.Mem{Base: u, Index: t, Scale: 1}, state)
	g.XORL(operand.U32(whole-1), p.As32())
	learn()
	g.MOVBLZX(odds, t.As32())
	g.MOVBLZX(operand.Mem{Base: g.address("slower"), Index: t, Scale: 1}, t.As32())
	g.MOVB(t.As8(), odds)
	g.CMPQ(state, operand.U32(1<<31-1))
	g.JA(operand.LabelRef("done"))
	refill("done")

	g.Label("refill")
	refill("refilled")

	g.Label("clamp")
	g.NOTL(p.As32())
	g.SARL(operand.U8(31), p.As32())
	g.ANDL(operand.U32(2*reach-1), p.As32())
	g.JMP(operand.LabelRef("clamped"))
}

func countsPick(g gen) {
	const symbols, mass = 32, 60000
	g.function("pickAVX2", "func(s, a *byte, not1, not2, symbol uint8, rate uint16, slot uint32) (picked uint8, from, to uint32)")
	ends := g.AllocLocal(8 + 2*symbols).Offset(8) // a zero comes before them
	s, a, others := g.Load(g.Param("s"), g.GP64()), g.Load(g.Param("a"), g.GP64()), g.address("others")
	number := func(name string) reg.GPVirtual {
		r := g.GP64()
		g.Load(g.Param(name), r.As32())
		return r
	}
	maskOf := func(symbol reg.GPVirtual) operand.Mem {
		g.SHLL(operand.U8(6), symbol.As32())
		return operand.Mem{Base: others, Index: symbol, Scale: 1}
	}
	not1, not2 := maskOf(number("not1")), maskOf(number("not2"))

	g.Comment("The weights, and their running sums")
	var shares, weights, sums [2]reg.VecVirtual
	t, lastWord := g.YMM(), g.load(g.splat(0x0f0e))
	for h := range weights {
		shares[h], weights[h], sums[h] = g.load(field(s, "Shares_Of").Offset(32*h)), g.YMM(), g.YMM()
		w, y := weights[h], sums[h]
		g.VPMULHUW(field(a, "Affinity_Of").Offset(32*h), shares[h], w)
		g.VPADDW(g.splat(1), w, w)
		g.VPAND(not1.Offset(32*h), w, w)
		g.VPAND(not2.Offset(32*h), w, w)
		for i, bytes := range []operand.U8{2, 4, 8} {
			from := []reg.VecVirtual{w, y, y}[i]
			g.VPSLLDQ(bytes, from, t)
			g.VPADDW(t, from, y)
		}
		g.VPSHUFB(lastWord, y, t)
		g.VPERM2I128(operand.U8(0x08), t, t, t)
		g.VPADDW(t, y, y)
	}
	last := func(y reg.VecVirtual) {
		g.VPSHUFB(lastWord, y, t)
		g.VPERM2I128(operand.U8(0x11), t, t, t)
	}
	last(sums[0])
	g.VPADDW(t, sums[1], sums[1])
	last(sums[1])
	total := g.GP32()
	g.VPEXTRW(operand.U8(0), t.AsX(), total)

	g.Comment("Count the sums that are past the slot")
	slot := number("slot")
	g.ADDL(slot.As32(), slot.As32())
	g.VPMULHUW(g.broadcast(slot.As32()), t, t)
	g.MOVQ(operand.U32(0), ends.Offset(-8))
	for h, y := range sums {
		g.VMOVDQU(y, ends.Offset(32*h))
		g.VPCMPGTW(t, y, y)
	}
	g.VPACKSSWB(sums[0], sums[1], t)
	found, symbol := g.GP32(), number("symbol")
	g.VPMOVMSKB(t, found)
	g.NOTL(found)
	g.POPCNTL(found, found)
	g.CMPL(symbol.As32(), operand.U8(symbols))
	g.CMOVLCC(found, symbol.As32())
	g.Store(symbol.As8(), g.Return("picked"))
	divide := func() {
		g.XORL(reg.EDX, reg.EDX)
		g.DIVL(total)
	}
	for i, name := range []string{"from", "to"} {
		g.MOVWLZX(ends.Offset(2*i-2).Idx(symbol, 2), reg.EAX)
		g.SHLL(operand.U8(15), reg.EAX)
		g.ADDL(total, reg.EAX)
		g.DECL(reg.EAX)
		divide()
		g.Store(reg.EAX, g.Return(name))
	}

	g.Comment("Count the symbol")
	g.MOVL(operand.U32(1<<16-1), reg.EAX)
	divide()
	scale := g.broadcast(reg.EAX)
	g.IMULL(total, reg.EAX)
	g.SHRL(operand.U8(7), reg.EAX)
	seen, rate, gain, zero := g.broadcast(reg.EAX), g.broadcast(number("rate").As32()), g.YMM(), g.YMM()
	g.VPMULHUW(g.splat(mass), rate, gain)
	g.VPXOR(zero, zero, zero)
	rest := maskOf(symbol)
	for h, w := range weights {
		mask, surplus := g.load(rest.Offset(32*h)), field(a, "Affinity_surplus").Offset(32*h)
		g.VPMULLW(scale, w, w)
		g.VPSRLW(operand.U8(6), w, w)
		g.VPAVGW(zero, w, w)
		g.VPANDN(seen, mask, t)
		g.VPADDW(surplus, t, t)
		g.VPSUBW(w, t, t)
		g.VMOVDQU(t, surplus)
		g.VPMULHUW(rate, shares[h], t)
		g.VPSUBW(t, shares[h], t)
		g.VPANDN(gain, mask, mask)
		g.VPADDW(mask, t, t)
		g.VMOVDQU(t, field(s, "Shares_Of").Offset(32*h))
	}
	g.VZEROUPPER()
	g.RET()
}

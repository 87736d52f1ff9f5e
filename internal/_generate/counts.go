package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// countsKernels mirrors sitesGo and pickGo in internal/codec/counts.
func countsKernels(g gen) {
	countsSites(g, true)
	countsSites(g, false)
	countsPick(g)
}

// spread returns a vector whose lane i is all ones if the word at m has bit i set.
func (g gen) spread(m operand.Mem) reg.VecVirtual {
	y, bits := g.YMM(), g.vector(func(i int) uint16 { return 1 << i })
	g.VPBROADCASTW(m, y)
	g.VPAND(bits, y, y)
	g.VPCMPEQW(bits, y, y)
	return y
}

// halvings returns a table for VPSHUFB that turns the word 0x7870 + 0x0101*i into 1<<15 >> i.
func (g gen) halvings() reg.VecVirtual {
	return g.load(g.vector(func(i int) uint16 { return [8]uint16{4: 0x4080, 0x1020, 0x0408, 0x0102}[i%8] }))
}

// sumLanes returns the sum of y's 32-bit lanes, which it overwrites.
func (g gen) sumLanes(y reg.VecVirtual) reg.GPVirtual {
	t, sum := g.XMM(), g.GP32()
	g.VEXTRACTI128(operand.U8(1), y, t)
	g.VPADDD(t, y.AsX(), y.AsX())
	for _, order := range []operand.U8{0x4e, 0xb1} {
		g.VPSHUFD(order, y.AsX(), t)
		g.VPADDD(t, y.AsX(), y.AsX())
	}
	g.VMOVD(y.AsX(), sum)
	return sum
}

func countsSites(g gen, decoding bool) {
	const one, maxBias = 1 << 12, 12 << 11
	var coder, data reg.Register
	states := g.YMM()
	if decoding {
		g.function("decodeSitesAVX2", "func(s *byte, groups int, d, refills *byte)")
		coder = g.Load(g.Param("d"), g.GP64())
		data = g.pointer(field(coder, "laneDecoder_words"))
		g.ADDQ(field(coder, "laneDecoder_read"), data)
		g.VMOVDQU(field(coder, "laneDecoder_states"), states)
	} else {
		g.function("encodeSitesAVX2", "func(s *byte, groups int, pending *byte) (used int)")
		coder = g.Load(g.Param("pending"), g.GP64())
		data = g.Load(g.Param("pending"), g.GP64())
	}
	s, groups := g.Load(g.Param("s"), g.GP64()), g.Load(g.Param("groups"), g.GP64())
	at, evidence, bias := g.GP64(), g.GP32(), g.GP32() // at is twice the group's number
	g.ADDQ(groups, groups)
	g.XORL(at.As32(), at.As32())
	g.XORL(evidence, evidence)
	g.MOVL(field(s, "Sites_Bias"), bias)
	dither, zero := g.YMM(), g.YMM()
	g.VPBROADCASTW(field(s, "Sites_dither"), dither)
	g.VPXOR(zero, zero, zero)
	set := func(name string) operand.Mem { return field(s, "Sites_"+name).Idx(at, 1) }

	g.Label("next")
	g.CMPW(set("Coded"), operand.U8(0))
	g.JEQ(operand.LabelRef("skip"))
	twice := g.GP64()
	g.LEAQ(operand.Mem{Base: at, Index: at, Scale: 1}, twice)
	sites := func(name string) operand.Mem { return field(s, "Sites_"+name).Idx(twice, 8) }
	odds, heat, logit, t := g.load(sites("Odds")), g.load(sites("Heat")), g.spread(set("Raised")), g.YMM()
	g.VPAND(g.splat(2500), logit, logit)
	g.VPADDW(g.broadcast(bias), logit, logit)
	g.VPADDSW(odds, heat, t)
	g.VPADDSW(t, logit, logit)
	g.VPMULHRSW(g.splat(24000), heat, heat)
	g.VMOVDQU(heat, sites("Heat"))

	g.Comment("The probabilities: a line for the fraction, a table for the whole part")
	p := g.YMM()
	g.VPABSW(logit, t)
	g.VPSLLW(operand.U8(5), t, p)
	g.VPSRLW(operand.U8(1), p, p)
	g.VPXOR(g.splat(0xffff), p, p)
	g.VPSRLW(operand.U8(11), t, t)
	g.VPMULLW(g.splat(0x0101), t, t)
	g.VPADDW(g.splat(0x7870), t, t)
	g.VPSHUFB(t, g.halvings(), t)
	g.VPMULHUW(t, p, p)
	g.VPSRLW(operand.U8(4), p, p)
	g.VPMAXUW(g.splat(1), p, p)
	g.VPSUBW(p, g.load(g.splat(one)), t)
	g.VPCMPGTW(zero, logit, logit)
	g.VPBLENDVB(logit, t, p, p)
	g.VPAND(g.spread(set("Coded")), p, p)

	seen := g.GP32()
	var flags reg.VecVirtual
	if decoding {
		flags = g.decodeLanes(p, states, zero, data, seen)
		g.MOVW(seen.As16(), set("Flags"))
	} else {
		g.MOVWLZX(set("Flags"), seen)
		flags = g.spread(set("Flags"))
		g.VPSLLW(operand.U8(15), flags, t)
		g.VPOR(p, t, t)
		g.VMOVDQU(t, operand.Mem{Base: data})
		g.ADDQ(operand.U8(32), data)
	}

	g.Comment("Learn the odds, then the bias")
	g.VPAND(g.splat(one), flags, t)
	g.VPSUBW(p, t, t)
	g.VPSLLW(operand.U8(3), t, t)
	g.VPMULHRSW(sites("Rates"), t, t)
	g.VPADDW(dither, t, t)
	g.VPSRAW(operand.U8(4), t, t)
	g.VPADDSW(t, odds, odds)
	g.VMOVDQU(odds, sites("Odds"))
	g.VPMADDWD(g.splat(1), p, p)
	expected, faded := g.sumLanes(p), g.GP32()
	g.POPCNTL(seen, reg.EAX)
	g.SHLL(operand.U8(12), reg.EAX)
	g.MOVL(evidence, faded)
	g.SHRL(operand.U8(3), faded)
	g.SUBL(faded, evidence)
	g.MOVL(expected, faded)
	g.ADDL(reg.EAX, faded)
	g.SHRL(operand.U8(1), faded)
	g.ADDL(faded, evidence)
	g.SUBL(expected, reg.EAX)
	g.IMUL3L(operand.U32(3600), reg.EAX, reg.EAX)
	g.MOVL(operand.U32(6000), faded)
	g.ADDL(evidence, faded)
	g.CDQ()
	g.IDIVL(faded)
	g.ADDL(reg.EAX, bias)
	g.MOVL(operand.I32(maxBias), faded)
	g.CMPL(bias, faded)
	g.CMOVLGT(faded, bias)
	g.NEGL(faded)
	g.CMPL(bias, faded)
	g.CMOVLLT(faded, bias)

	g.Label("skip")
	g.ADDQ(operand.U8(2), at)
	g.CMPQ(at, groups)
	g.JB(operand.LabelRef("next"))
	g.MOVL(bias, field(s, "Sites_Bias"))
	if decoding {
		g.SUBQ(field(coder, "laneDecoder_words"), data)
		g.MOVQ(data, field(coder, "laneDecoder_read"))
		g.VMOVDQU(states, field(coder, "laneDecoder_states"))
	} else {
		g.SUBQ(coder, data)
		g.SHRQ(operand.U8(5), data)
		g.Store(data, g.Return("used"))
	}
	g.VZEROUPPER()
	g.RET()
}

// decodeLanes decodes the sixteen flags whose probabilities are p. It returns them as
// lanes, and in seen as bits.
func (g gen) decodeLanes(p, states, zero reg.VecVirtual, data reg.Register, seen reg.GPVirtual) reg.VecVirtual {
	refills := g.Load(g.Param("refills"), g.GP64())
	flags := [2]reg.VecVirtual{g.YMM(), g.YMM()}
	for h, flag := range flags {
		wide, slot, share, low := g.YMM(), g.YMM(), g.YMM(), g.GP64()
		if h == 0 {
			g.VPMOVZXWD(p.AsX(), wide)
		} else {
			g.VEXTRACTI128(operand.U8(1), p, wide.AsX())
			g.VPMOVZXWD(wide.AsX(), wide)
		}
		g.VPAND(g.vector(func(i int) uint16 { return [2]uint16{1<<12 - 1}[i%2] }), states, slot)
		g.VPSRLD(operand.U8(12), states, share)
		g.VPMULLD(wide, share, share)
		g.VPCMPGTD(slot, wide, flag)
		g.VPSUBD(wide, states, states)
		g.VPSUBD(share, states, states)
		g.VPADDD(slot, share, share)
		g.VPBLENDVB(flag, share, states, states)

		empty, words, order := slot, share, wide
		g.VPSRLD(operand.U8(16), states, empty)
		g.VPCMPEQD(zero, empty, empty)
		g.VMOVMSKPS(empty, low.As32())
		g.VPMOVZXWD(operand.Mem{Base: data}, words)
		g.VPMOVZXBD(operand.Mem{Base: refills, Index: low, Scale: 8}, order)
		g.VPERMD(words, order, words)
		g.VPSLLD(operand.U8(16), states, order)
		g.VPOR(order, words, words)
		g.VPBLENDVB(empty, words, states, states)
		g.POPCNTL(low.As32(), low.As32())
		g.LEAQ(operand.Mem{Base: data, Index: low, Scale: 2}, data)
	}
	high := g.GP32()
	g.VMOVMSKPS(flags[0], seen)
	g.VMOVMSKPS(flags[1], high)
	g.SHLL(operand.U8(8), high)
	g.ORL(high, seen)
	g.VPACKSSDW(flags[1], flags[0], flags[0])
	g.VPERMQ(operand.U8(0xd8), flags[0], flags[0])
	return flags[0]
}

func countsPick(g gen) {
	const symbols, mass = 32, 60000
	g.function("pickAVX2", "func(s, a *byte, allowed uint32, symbol uint8, rate uint16, slot uint32) (picked uint8, from, to uint32)")
	ends := g.AllocLocal(8 + 2*symbols).Offset(8) // a zero comes before them
	s, a := g.Load(g.Param("s"), g.GP64()), g.Load(g.Param("a"), g.GP64())
	number := func(name string) reg.GPVirtual {
		r := g.GP64()
		g.Load(g.Param(name), r.As32())
		return r
	}
	allowed, param := g.AllocLocal(8), number("allowed")
	g.MOVL(param.As32(), allowed)

	g.Comment("The weights, and their running sums")
	var shares, weights, sums [2]reg.VecVirtual
	t, lastWord := g.YMM(), g.load(g.splat(0x0f0e))
	for h := range weights {
		shares[h], weights[h], sums[h] = g.load(field(s, "Shares_Of").Offset(32*h)), g.YMM(), g.YMM()
		w, y := weights[h], sums[h]
		g.VPMULHUW(field(a, "Affinity_Of").Offset(32*h), shares[h], w)
		g.VPADDW(g.splat(1), w, w)
		g.VPAND(g.spread(allowed.Offset(2*h)), w, w)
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
	picked := g.broadcast(symbol.As32())
	for h, w := range weights {
		mask, surplus := g.YMM(), field(a, "Affinity_surplus").Offset(32*h)
		g.VPCMPEQW(g.laneNumbers(h), picked, mask)
		g.VPMULLW(scale, w, w)
		g.VPSRLW(operand.U8(6), w, w)
		g.VPAVGW(zero, w, w)
		g.VPAND(seen, mask, t)
		g.VPADDW(surplus, t, t)
		g.VPSUBW(w, t, t)
		g.VMOVDQU(t, surplus)
		g.VPMULHUW(rate, shares[h], t)
		g.VPSUBW(t, shares[h], t)
		g.VPAND(gain, mask, mask)
		g.VPADDW(mask, t, t)
		g.VMOVDQU(t, field(s, "Shares_Of").Offset(32*h))
	}
	g.VZEROUPPER()
	g.RET()
}

package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// mixerKernels mirrors predictGo and updateGo in internal/mixer. A row is two vectors.
func mixerKernels(g gen) {
	mixerPredict(g)
	mixerUpdate(g)
}

// eachIndex runs body on every element of a []uint32 parameter.
func (g gen) eachIndex(param string, body func(index reg.GPVirtual)) {
	at, left := g.Load(g.Param(param).Base(), g.GP64()), g.Load(g.Param(param).Len(), g.GP64())
	g.TESTQ(left, left)
	g.JZ(operand.LabelRef(param + "Done"))
	g.Label(param + "Next")
	index := g.GP64()
	g.MOVL(operand.Mem{Base: at}, index.As32())
	body(index)
	g.ADDQ(operand.U8(4), at)
	g.DECQ(left)
	g.JNZ(operand.LabelRef(param + "Next"))
	g.Label(param + "Done")
}

func (g gen) pointer(m operand.Mem) reg.GPVirtual {
	r := g.GP64()
	g.MOVQ(m, r)
	return r
}

func (g gen) laneNumbers(half int) operand.Mem {
	return g.vector(func(i int) uint16 { return uint16(16*half + i) })
}

func mixerPredict(g gen) {
	g.function("predictAVX2", "func(m *byte, rows, votes []uint32, target uint32) (found uint32)")
	m := g.Load(g.Param("m"), g.GP64())
	v := [2]reg.VecVirtual{g.YMM(), g.YMM()}
	t := g.YMM()
	for _, y := range v {
		g.VPXOR(y, y, y)
	}

	weights := g.pointer(field(m, "Mixer_Rows"))
	g.eachIndex("rows", func(i reg.GPVirtual) {
		g.CMPQ(i, field(m, "Mixer_Rows").Offset(8))
		g.JAE(operand.LabelRef("outOfRange"))
		g.SHLQ(operand.U8(6), i)
		for h, y := range v {
			g.VPADDSW(operand.Mem{Base: weights, Index: i, Scale: 1, Disp: 32 * h}, y, y)
		}
	})
	weights = g.pointer(field(m, "Mixer_Votes"))
	masks := g.GP64()
	g.LEAQ(operand.NewDataAddr(operand.Symbol{Name: "·oneHot"}, 0), masks)
	g.eachIndex("votes", func(i reg.GPVirtual) {
		symbol, weight := g.GP64(), g.YMM()
		g.MOVQ(i, symbol)
		g.SHRQ(operand.U8(5), i)
		g.CMPQ(i, field(m, "Mixer_Votes").Offset(8))
		g.JAE(operand.LabelRef("outOfRange"))
		g.ANDQ(operand.U8(31), symbol)
		g.SHLQ(operand.U8(6), symbol)
		g.VPBROADCASTW(operand.Mem{Base: weights, Index: i, Scale: 4, Disp: 2}, weight)
		for h, y := range v {
			g.VPAND(operand.Mem{Base: masks, Index: symbol, Scale: 1, Disp: 32 * h}, weight, t)
			g.VPADDSW(t, y, y)
		}
	})

	g.Comment("Flip the logits to unsigned costs, the unused lanes highest, and find the least")
	var active [2]reg.VecVirtual
	for h, y := range v {
		active[h] = g.load(field(m, "Mixer_active").Offset(32 * h))
		g.VPXOR(g.splat(0x8000), y, y)
		g.VPAND(active[h], y, y)
		g.VPXOR(g.splat(0xffff), y, y)
	}
	least := g.YMM()
	g.VPMINUW(v[0], v[1], least)
	g.VEXTRACTI128(operand.U8(1), least, t.AsX())
	g.VPMINUW(t.AsX(), least.AsX(), least.AsX())
	g.VPHMINPOSUW(least.AsX(), least.AsX())
	g.VPBROADCASTW(least.AsX(), least)

	g.Comment("Powers of two: a cubic for the fraction, a table for the whole part")
	shifts := g.load(g.vector(func(i int) uint16 { return [8]uint16{4: 0x4080, 0x1020, 0x0408, 0x0102}[i%8] }))
	for h, y := range v {
		f, p := g.YMM(), g.YMM()
		g.VPSUBW(least, y, y)
		g.VPSLLW(operand.U8(5), y, f)
		g.VPMULHUW(g.splat(2597), f, p)
		g.VPSUBW(p, g.load(g.splat(15144)), p)
		g.VPMULHUW(p, f, p)
		g.VPSUBW(p, g.load(g.splat(45316)), p)
		g.VPMULHUW(p, f, p)
		g.VPXOR(g.splat(0xffff), p, p)
		g.VPSRLW(operand.U8(11), y, y)
		g.VPMULLW(g.splat(0x0101), y, y)
		g.VPADDW(g.splat(0x7870), y, y)
		g.VPSHUFB(y, shifts, y)
		g.VPAND(active[h], y, y)
		g.VPMULHUW(p, y, y)
	}

	g.Comment("Normalise")
	sum := g.YMM()
	g.VPMADDWD(g.splat(1), v[0], sum)
	g.VPMADDWD(g.splat(1), v[1], t)
	g.VPADDD(t, sum, sum)
	g.VEXTRACTI128(operand.U8(1), sum, t.AsX())
	g.VPADDD(t.AsX(), sum.AsX(), sum.AsX())
	for _, order := range []operand.U8{0x4e, 0xb1} {
		g.VPSHUFD(order, sum.AsX(), t.AsX())
		g.VPADDD(t.AsX(), sum.AsX(), sum.AsX())
	}
	divisor := g.GP32()
	g.VMOVD(sum.AsX(), divisor)
	g.MOVL(operand.U32((1<<16-34)<<15), reg.EAX)
	g.XORL(reg.EDX, reg.EDX)
	g.DIVL(divisor)
	scale := g.broadcast(reg.EAX)

	g.Comment("Running sums, and how many lie at or below the target")
	target := g.broadcast(g.Load(g.Param("target"), g.GP32()))
	lastWord := g.load(g.splat(0x0f0e))
	carry := g.YMM()
	for h, y := range v {
		g.VPADDW(y, y, y)
		g.VPMULHUW(scale, y, y)
		g.VMOVDQU(y, field(m, "Mixer_share").Offset(32*h))
		g.VPSUBW(active[h], y, y)
		for _, bytes := range []operand.U8{2, 4, 8} {
			g.VPSLLDQ(bytes, y, t)
			g.VPADDW(t, y, y)
		}
		g.VPSHUFB(lastWord, y, t)
		g.VPERM2I128(operand.U8(0x08), t, t, t)
		g.VPADDW(t, y, y)
		if h == 0 {
			g.VPSHUFB(lastWord, y, carry)
			g.VPERM2I128(operand.U8(0x11), carry, carry, carry)
		} else {
			g.VPADDW(carry, y, y)
		}
		g.VMOVDQU(y, field(m, "Mixer_ends").Offset(32*h))
		g.VPMINUW(target, y, t)
		g.VPCMPEQW(t, y, y)
	}
	found := g.GP32()
	g.VPACKSSWB(v[0], v[1], t)
	g.VPMOVMSKB(t, found)
	g.POPCNTL(found, found)
	g.Label("done")
	g.Store(found, g.Return("found"))
	g.VZEROUPPER()
	g.RET()

	g.Label("outOfRange")
	g.MOVL(operand.U32(1<<32-1), found)
	g.JMP(operand.LabelRef("done"))
}

// mixerUpdate trusts its indexes: predict has just checked the same ones.
func mixerUpdate(g gen) {
	g.function("updateAVX2", "func(m *byte, rows, votes []uint32, symbol uint32)")
	m := g.Load(g.Param("m"), g.GP64())
	symbol := g.broadcast(g.Load(g.Param("symbol"), g.GP32()))
	whole := g.GP32()
	g.MOVWLZX(field(m, "Mixer_ends").Offset(62), whole)
	g.SUBL(field(m, "Mixer_symbols"), whole)
	g.SHRL(operand.U8(1), whole)
	wholes := g.broadcast(whole)
	var pairs [2][2]reg.VecVirtual // each lane's error beside its negated dither
	for h := range pairs {
		errs, share := g.YMM(), g.load(field(m, "Mixer_share").Offset(32*h))
		g.VPSRLW(operand.U8(1), share, share)
		g.VPCMPEQW(g.laneNumbers(h), symbol, errs)
		g.VPAND(wholes, errs, errs)
		g.VPSUBW(share, errs, errs)
		g.VMOVDQU(errs, field(m, "Mixer_errs").Offset(32*h))

		state := field(m, "Mixer_dither").Offset(32 * h)
		dither := g.load(state)
		g.VPMULLW(g.splat(25173), dither, dither)
		g.VPADDW(g.splat(13849), dither, dither)
		g.VMOVDQU(dither, state)
		g.VPSRLW(operand.U8(1), dither, dither)
		g.VPSIGNW(g.splat(0xffff), dither, dither)
		if h == 1 {
			g.Comment("A whole dither makes the last lane step by one: the row's age")
			g.VPMINSW(g.vector(func(i int) uint16 { return uint16(i / 15 << 15) }), dither, dither)
		}
		pairs[h] = [2]reg.VecVirtual{g.YMM(), g.YMM()}
		g.VPUNPCKLWD(dither, errs, pairs[h][0])
		g.VPUNPCKHWD(dither, errs, pairs[h][1])
	}

	weights, schedule := g.pointer(field(m, "Mixer_Rows")), g.pointer(field(m, "Mixer_schedule"))
	g.eachIndex("rows", func(i reg.GPVirtual) {
		age, rate := g.GP64(), g.YMM()
		g.SHLQ(operand.U8(6), i)
		g.ADDQ(weights, i)
		g.MOVWQZX(operand.Mem{Base: i, Disp: 62}, age)
		g.ANDQ(operand.U32(8191<<2), age)
		g.VPBROADCASTD(operand.Mem{Base: schedule, Index: age, Scale: 1}, rate)
		for h := range pairs {
			steps, row := [2]reg.VecVirtual{g.YMM(), g.YMM()}, operand.Mem{Base: i, Disp: 32 * h}
			for j, step := range steps {
				g.VPMADDWD(rate, pairs[h][j], step)
				g.VPSRAD(operand.U8(21), step, step)
			}
			g.VPACKSSDW(steps[1], steps[0], steps[0])
			g.VPADDSW(row, steps[0], steps[0])
			g.VMOVDQU(steps[0], row)
		}
	})

	weights = g.pointer(field(m, "Mixer_Votes"))
	high, low := g.GP32(), g.GP32()
	g.MOVL(operand.U32(1<<31-1<<28), high)
	g.MOVL(high, low)
	g.NEGL(low)
	g.eachIndex("votes", func(i reg.GPVirtual) {
		w := g.GP64()
		g.MOVQ(i, w)
		g.ANDQ(operand.U8(31), w)
		g.SHRQ(operand.U8(5), i)
		weight := operand.Mem{Base: weights, Index: i, Scale: 4}
		g.MOVWLSX(field(m, "Mixer_errs").Idx(w, 2), w.As32())
		g.IMULL(field(m, "Mixer_voteRate"), w.As32())
		g.SARL(operand.U8(4), w.As32())
		g.ADDL(weight, w.As32())
		g.CMPL(w.As32(), high)
		g.CMOVLGT(high, w.As32())
		g.CMPL(w.As32(), low)
		g.CMOVLLT(low, w.As32())
		g.MOVL(w.As32(), weight)
	})
	g.VZEROUPPER()
	g.RET()
}

package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror the constants of the lane model in internal/codec/residue.
const (
	lanes     = 8
	flagBits  = 12
	heatDecay = 3
	heatStep  = 255 >> heatDecay
	codeBits  = 14
	codeLow   = 1 << 31
	codeMask  = 31
	kinds     = 21
	countStep = 16

	stripes      = 64
	literalReach = 8

	shuffleShift = 6 // the size of a wordShuffle, as a power of two
	tableShift   = 5 // likewise, the entries of a table
)

func laneKernels(g gen) {
	weighFlagsKernel(g)
	packFlagsKernel(g)
	decodeFlagsKernel(g)
	decodeCodesKernel(g)
	recurrencesKernel(g)
	inheritKernel(g)
}

// dwords returns a read-only vector with value in each of its eight lanes.
func (g gen) dwords(value uint32) operand.Mem {
	return g.vector(func(i int) uint16 { return uint16(value >> (i % 2 * 16)) })
}

// gather sets each lane of dst to the 32 bits at base + scale*index.
func (g gen) gather(base reg.Register, index reg.VecVirtual, scale uint8, dst reg.VecVirtual) {
	all := g.YMM()
	g.VPCMPEQD(index, index, all)
	g.VPXOR(index, index, dst)
	g.VPGATHERDD(all, operand.Mem{Base: base, Index: index, Scale: scale}, dst)
}

// eachFlag mirrors eachFlag, a row at a time. striped names the slices that are read by
// stripes, the sites first. row gets the frequency of a match and each such slice's
// byte, under three later ones, and sets all the bits of a lane of miss for a mismatch.
func (g gen) eachFlag(striped []string, row func(match reg.VecVirtual, bytes []reg.VecVirtual, miss reg.VecVirtual)) {
	misses, steps := g.Load(g.Param("misses").Base(), g.GP64()), g.Load(g.Param("misses").Len(), g.GP64())
	odds := g.Load(g.Param("odds"), g.GP64())
	heat, places, miss := g.YMM(), g.YMM(), g.YMM()
	g.VMOVD(g.Load(g.Param("heat"), g.GP32()), heat.AsX())
	g.VPBROADCASTD(heat.AsX(), heat)
	g.VMOVQ(steps, places.AsX())
	g.VPBROADCASTD(places.AsX(), places)
	g.VPMULLD(g.vector(func(i int) uint16 { return uint16(i / 2 * (1 - i%2)) }), places, places)
	g.VPXOR(heat, heat, miss)
	var bases []reg.Register
	var bytes []reg.VecVirtual
	for _, name := range striped {
		bases, bytes = append(bases, g.Load(g.Param(name).Base(), g.GP64())), append(bytes, g.YMM())
	}
	step := g.GP64()
	g.XORQ(step, step)

	g.Label("four")
	for i, base := range bases {
		g.gather(base, places, 1, bytes[i])
		g.ADDQ(operand.U8(4), base)
	}
	g.Label("next")
	context, t, match := g.YMM(), g.YMM(), g.YMM()
	g.VPAND(g.dwords(0xff), bytes[0], context)
	g.VPAND(g.dwords(0x100), miss, t)
	g.VPOR(t, context, context)
	g.VPSLLD(operand.U8(5), heat, t)
	g.VPAND(g.dwords(0xf<<9), t, t)
	g.VPOR(t, context, context)
	g.gather(odds, context, 2, match)
	g.VPAND(g.dwords(0xffff), match, match)
	g.VPSRLD(operand.U8(heatDecay), heat, t)
	g.VPSUBD(t, heat, heat)
	row(match, bytes, miss)
	g.VPAND(g.dwords(heatStep), miss, t)
	g.VPADDD(t, heat, heat)
	mask := g.GP32()
	g.VMOVMSKPS(miss, mask)
	g.MOVB(mask.As8(), operand.Mem{Base: misses, Index: step, Scale: 1})
	for _, y := range bytes {
		g.VPSRLD(operand.U8(8), y, y)
	}
	g.INCQ(step)
	g.CMPQ(step, steps)
	g.JAE(operand.LabelRef("done"))
	g.TESTQ(operand.U32(3), step)
	g.JNZ(operand.LabelRef("next"))
	g.JMP(operand.LabelRef("four"))
	g.Label("done")
}

// weighFlagsKernel mirrors weighFlagsGo.
func weighFlagsKernel(g gen) {
	g.function("weighFlagsAVX2", "func(intervals []uint32, misses, sites, codes []uint8, odds *byte, heat uint32)")
	intervals := g.Load(g.Param("intervals").Base(), g.GP64())
	g.eachFlag([]string{"sites", "codes"}, func(match reg.VecVirtual, bytes []reg.VecVirtual, miss reg.VecVirtual) {
		other := g.YMM()
		g.VPXOR(bytes[0], bytes[1], miss)
		g.VPAND(g.dwords(codeMask), miss, miss)
		g.VPCMPGTD(g.dwords(0), miss, miss)
		g.VPSLLD(operand.U8(16), match, other)
		g.VPADDD(g.dwords(1<<flagBits), other, other)
		g.VPSUBD(match, other, other)
		g.VPBLENDVB(miss, other, match, match)
		g.VMOVDQU(match, operand.Mem{Base: intervals})
		g.ADDQ(operand.U8(32), intervals)
	})
	g.VZEROUPPER()
	g.RET()
}

// decodeFlagsKernel mirrors flagCoder.decodeGo. data must hold a word for every flag.
func decodeFlagsKernel(g gen) {
	g.function("decodeFlagsAVX2", "func(states *byte, data, misses, sites []uint8, odds *byte, heat uint32, shuffles *byte) (read int)")
	states := operand.Mem{Base: g.Load(g.Param("states"), g.GP64())}
	data, shuffles := g.Load(g.Param("data").Base(), g.GP64()), g.Load(g.Param("shuffles"), g.GP64())
	state, read := g.load(states), g.GP64()
	g.XORQ(read, read)
	g.eachFlag([]string{"sites"}, func(match reg.VecVirtual, _ []reg.VecVirtual, miss reg.VecVirtual) {
		slot, product, t := g.YMM(), g.YMM(), g.YMM()
		g.VPAND(g.dwords(1<<flagBits-1), state, slot)
		g.VPADDD(g.dwords(1), slot, t)
		g.VPCMPGTD(match, t, miss)
		g.Comment("Work out both outcomes, and pick one")
		g.VPSRLD(operand.U8(flagBits), state, product)
		g.VPMULLD(match, product, product)
		g.VPSUBD(match, state, state)
		g.VPSUBD(product, state, state)
		g.VPADDD(slot, product, product)
		g.VPBLENDVB(miss, state, product, state)

		mask, count := g.GP64(), g.GP64()
		g.VPSRLD(operand.U8(16), state, t)
		g.VPCMPEQD(g.dwords(0), t, t)
		g.VMOVMSKPS(t, mask.As32())
		g.POPCNTL(mask.As32(), count.As32())
		g.SHLL(operand.U8(shuffleShift), mask.As32())
		g.VBROADCASTI128(operand.Mem{Base: data, Index: read, Scale: 2}, slot)
		g.VPSHUFB(operand.Mem{Base: shuffles, Index: mask, Scale: 1}, slot, slot)
		g.ADDQ(count, read)
		g.VPAND(g.dwords(16), t, t)
		g.VPSLLVD(t, state, state)
		g.VPOR(slot, state, state)
	})
	g.VMOVDQU(state, states)
	g.ADDQ(read, read)
	g.Store(read, g.Return("read"))
	g.VZEROUPPER()
	g.RET()
}

// packFlagsKernel mirrors packFlagsGo, and may also overwrite the words before those it
// fills. It divides as doubles, which is exact: a quotient of 32 bits that is not whole
// is at least 2^-12 from one that is.
func packFlagsKernel(g gen) {
	g.function("packFlagsAVX2", "func(states *byte, words []byte, intervals []uint32, shuffles *byte) (at int)")
	states := operand.Mem{Base: g.Load(g.Param("states"), g.GP64())}
	words, at := g.Load(g.Param("words").Base(), g.GP64()), g.Load(g.Param("words").Len(), g.GP64())
	intervals, i := g.Load(g.Param("intervals").Base(), g.GP64()), g.Load(g.Param("intervals").Len(), g.GP64())
	shuffles, state := g.Load(g.Param("shuffles"), g.GP64()), g.load(states)

	g.Label("next")
	start := g.load(operand.Mem{Base: intervals, Index: i, Scale: 4, Disp: -32})
	freq, room, t, u := g.YMM(), g.YMM(), g.YMM(), g.YMM()
	g.VPAND(g.dwords(0xffff), start, freq)
	g.VPSRLD(operand.U8(16), start, start)
	g.VPSRLD(operand.U8(32-flagBits), state, room)
	g.VPCMPGTD(room, freq, room)
	mask, count := g.GP64(), g.GP64()
	g.VMOVMSKPS(room, mask.As32())
	g.XORL(operand.U32(0xff), mask.As32())
	g.POPCNTL(mask.As32(), count.As32())
	g.SHLL(operand.U8(shuffleShift), mask.As32())
	g.VPAND(g.dwords(0xffff), state, t)
	g.VEXTRACTI128(operand.U8(1), t, u.AsX())
	g.VPACKUSDW(u.AsX(), t.AsX(), t.AsX())
	g.VPSHUFB(operand.Mem{Base: shuffles, Index: mask, Scale: 1, Disp: 32}, t.AsX(), t.AsX())
	g.VMOVDQU(t.AsX(), operand.Mem{Base: words, Index: at, Scale: 1, Disp: -16})
	g.SUBQ(count, at)
	g.SUBQ(count, at)
	g.VPANDN(g.dwords(16), room, room)
	g.VPSRLVD(room, state, state)

	g.Comment("The conversion is signed, so the states go through it less 2^31")
	twoTo31 := g.vector(func(i int) uint16 { return 0x41e0 * uint16(i%4/3) })
	quotients := [2]reg.VecVirtual{g.YMM(), g.YMM()}
	g.VPXOR(g.dwords(1<<31), state, t)
	for half, q := range quotients {
		dividend, divisor := t, freq
		if half == 1 {
			dividend, divisor = t, u
			g.VEXTRACTI128(operand.U8(1), t, t.AsX())
			g.VEXTRACTI128(operand.U8(1), freq, u.AsX())
		}
		g.VCVTDQ2PD(dividend.AsX(), q)
		g.VADDPD(twoTo31, q, q)
		g.VCVTDQ2PD(divisor.AsX(), u)
		g.VDIVPD(u, q, q)
		g.VCVTTPD2DQY(q, q.AsX())
	}
	g.VINSERTI128(operand.U8(1), quotients[1].AsX(), quotients[0], t)
	g.VMOVDQU(g.dwords(1<<flagBits), u)
	g.VPSUBD(freq, u, u)
	g.VPMULLD(u, t, t)
	g.VPADDD(start, state, state)
	g.VPADDD(t, state, state)
	g.SUBQ(operand.U8(8), i)
	g.JGT(operand.LabelRef("next"))

	g.VMOVDQU(state, states)
	g.Store(at, g.Return("at"))
	g.VZEROUPPER()
	g.RET()
}

// decodeCodesKernel mirrors codeCoder.decodeGo. data must hold a word for every code.
func decodeCodesKernel(g gen) {
	g.function("decodeCodesAVX2", "func(states *byte, lane, last int, data []byte, s *byte, codes, first, second []uint8) (read int)")
	states, set := g.Load(g.Param("states"), g.GP64()), g.Load(g.Param("s"), g.GP64())
	data, i := g.Load(g.Param("data").Base(), g.GP64()), g.Load(g.Param("codes").Len(), g.GP64())
	end := func(param string) operand.Mem {
		base := g.Load(g.Param(param).Base(), g.GP64())
		g.ADDQ(i, base)
		return operand.Mem{Base: base, Index: i, Scale: 1}
	}
	codes, first, second := end("codes"), end("first"), end("second")
	g.NEGQ(i)
	words := g.GP64() // read so far
	g.XORQ(words, words)
	slotMask := g.load(g.splat(1<<codeBits - 1))
	ofSet := func(name string, entry reg.Register, size uint8) operand.Mem {
		m := field(set, name)
		m.Index, m.Scale = entry, size
		return m
	}

	// search takes a lane's state and the first entry of its table, and moves on to the code's own.
	search := func(own operand.Mem, entry reg.GPVirtual, code operand.Mem) {
		low, high, t := g.YMM(), g.YMM(), g.GP64()
		bounds := ofSet("tableSet_bounds", entry, 2)
		g.VPBROADCASTW(own, high)
		g.VPAND(slotMask, high, high)
		g.VPCMPGTW(bounds, high, low)
		g.VPCMPGTW(bounds.Offset(32), high, high)
		g.VPACKSSWB(high, low, low)
		g.VPMOVMSKB(low, t.As32())
		g.POPCNTL(t.As32(), t.As32())
		g.DECL(t.As32())
		g.MOVB(t.As8(), code)
		g.ADDL(t.As32(), entry.As32())
	}
	// advance counts an entry, and takes its interval out of the lane's state.
	advance := func(own operand.Mem, entry reg.GPVirtual) {
		low, freq, state := g.GP64(), entry, g.GP64()
		bounds := ofSet("tableSet_bounds", entry, 2)
		g.ADDL(operand.U8(countStep), ofSet("tableSet_counts", entry, 4))
		g.MOVWQSX(bounds, low)
		g.MOVWQSX(bounds.Offset(2), freq)
		g.SUBQ(low, freq)
		g.MOVQ(own, state)
		g.SHRQ(operand.U8(codeBits), state)
		g.IMULQ(freq, state)
		slot := freq
		g.MOVL(own, slot.As32())
		g.ANDL(operand.U32(1<<codeBits-1), slot.As32())
		g.SUBQ(low, slot)
		g.LEAQ(operand.Mem{Base: state, Index: slot, Scale: 1, Disp: -1}, state)
		word, refilled := low, slot
		g.MOVL(operand.Mem{Base: data, Index: words, Scale: 4}, word.As32())
		g.RORXQ(operand.U8(32), state, refilled) // a state that is refilled has no upper half
		g.ORQ(word, refilled)
		g.CMPQ(state, g.vector(func(i int) uint16 { return uint16(uint64(codeLow) >> (16 * i)) }))
		g.CMOVQCS(refilled, state)
		g.ADCQ(operand.U8(0), words)
		g.MOVQ(state, own)
	}

	g.Comment("Codes go one at a time, except in whole rounds of all the lanes")
	lane := g.Load(g.Param("lane"), g.GP64())
	last, _ := g.Param("last").Resolve()
	g.Label("next")
	g.ANDQ(last.Addr, lane)
	g.JNZ(operand.LabelRef("one"))
	g.CMPQ(last.Addr, operand.U8(0))
	g.JEQ(operand.LabelRef("one"))
	g.CMPQ(i, operand.I8(-lanes))
	g.JLE(operand.LabelRef("round"))
	g.Label("one")
	entry, t := g.GP64(), g.GP64()
	g.MOVBLZX(first, entry.As32())
	g.MOVBLZX(second, t.As32())
	g.IMUL3L(operand.U8(kinds), entry.As32(), entry.As32())
	g.ADDL(t.As32(), entry.As32())
	g.SHLL(operand.U8(tableShift), entry.As32())
	own := operand.Mem{Base: states, Index: lane, Scale: 8}
	search(own, entry, codes)
	advance(own, entry)
	g.INCQ(lane)
	g.INCQ(i)
	g.JNZ(operand.LabelRef("next"))
	g.JMP(operand.LabelRef("done"))

	// A lane's search and its advance each wait long for the other, so they are kept half a round apart.
	const half = lanes / 2
	var entries [half]reg.GPVirtual
	for j := range entries {
		entries[j] = g.GP64()
	}
	tables := g.AllocLocal(4 * lanes)
	findTables := func() {
		firsts, seconds := g.YMM(), g.YMM()
		g.VPMOVZXBD(first, firsts)
		g.VPMOVZXBD(second, seconds)
		g.VPMULLW(g.dwords(kinds), firsts, firsts)
		g.VPADDD(seconds, firsts, firsts)
		g.VPSLLD(operand.U8(tableShift), firsts, firsts)
		g.VMOVDQU(firsts, tables)
	}
	searchLane := func(j int) {
		g.MOVL(tables.Offset(4*j), entries[j%half].As32())
		search(operand.Mem{Base: states, Disp: 8 * j}, entries[j%half], codes.Offset(j))
	}
	advanceLane := func(j int) { advance(operand.Mem{Base: states, Disp: 8 * j}, entries[j%half]) }
	g.Label("round")
	findTables()
	for j := range half {
		searchLane(j)
	}
	g.Label("searched")
	for j := range half {
		advanceLane(j)
		searchLane(half + j)
	}
	g.ADDQ(operand.U8(lanes), i)
	g.CMPQ(i, operand.I8(-lanes))
	g.JG(operand.LabelRef("last"))
	findTables()
	for j := range half {
		advanceLane(half + j)
		searchLane(j)
	}
	g.JMP(operand.LabelRef("searched"))
	g.Label("last")
	for j := range half {
		advanceLane(half + j)
	}
	g.XORQ(lane, lane)
	g.TESTQ(i, i)
	g.JNZ(operand.LabelRef("one"))

	g.Label("done")
	g.SHLQ(operand.U8(2), words)
	g.Store(words, g.Return("read"))
	g.VZEROUPPER()
	g.RET()
}

// recurrencesKernel mirrors findRecurrencesGo.
func recurrencesKernel(g gen) {
	g.function("findRecurrencesAVX2", "func(second, before *byte)")
	second, before := g.Load(g.Param("second"), g.GP64()), g.Load(g.Param("before"), g.GP64())
	for at := 0; at < stripes; at += 32 {
		back := func(rows int) operand.Mem { return operand.Mem{Base: before, Disp: (literalReach-rows)*stripes + at} }
		last, context := g.load(back(1)), g.YMM()
		g.VPXOR(last, last, context)
		for bit, distances := range [][]int{{2}, {3, 4}, {5, 6, 7, 8}} {
			for _, rows := range distances {
				same := g.YMM()
				g.VPCMPEQB(back(rows), last, same)
				g.VPAND(g.splat(0x0101<<bit), same, same)
				g.VPOR(same, context, context)
			}
		}
		g.VMOVDQU(context, operand.Mem{Base: second, Disp: at})
	}
	g.VZEROUPPER()
	g.RET()
}

// inheritKernel mirrors inheritGo. Past the last code it writes back what it read.
func inheritKernel(g gen) {
	g.function("inheritAVX2", "func(sites, rivals []uint8, distance int, codes []uint8, a *byte)")
	base := func(param string) operand.Mem { return operand.Mem{Base: g.Load(g.Param(param).Base(), g.GP64())} }
	sites, rivals, codes := base("sites"), base("rivals"), base("codes")
	distance, left := g.Load(g.Param("distance"), g.GP64()), g.Load(g.Param("codes").Len(), g.GP64())
	aging, childAges, sourceAges := g.Load(g.Param("a"), g.GP64()), g.YMM(), g.YMM()
	g.VBROADCASTI128(field(aging, "aging_child"), childAges)
	g.VBROADCASTI128(field(aging, "aging_source"), sourceAges)
	bytes := func(b uint16) operand.Mem { return g.splat(b * 0x0101) }
	vector := func(store func(y reg.VecVirtual, m operand.Mem)) {
		code, site, rival := g.load(codes), g.load(sites), g.load(rivals)
		source, held, match, t := g.YMM(), g.YMM(), g.YMM(), g.YMM()
		g.VPAND(bytes(codeMask), code, code)
		g.VPAND(bytes(codeMask), site, source)
		g.VPCMPEQB(code, source, match)
		g.VPSRLW(operand.U8(5), site, held)
		g.VPAND(bytes(7), held, held)
		g.VPANDN(bytes(8), match, t)
		g.VPOR(t, held, held)
		for i, own := range []reg.VecVirtual{source, code} {
			ages, other, index := sourceAges, code, reg.Register(nil)
			if i == 1 {
				ages, other, index = childAges, source, distance
			}
			g.VPSHUFB(held, ages, t)
			g.VPOR(own, t, t)
			store(t, operand.Mem{Base: sites.Base, Index: index, Scale: uint8(i)})
			g.VPMINUB(bytes(kinds-1), other, t)
			g.VPBLENDVB(match, rival, t, t)
			store(t, operand.Mem{Base: rivals.Base, Index: index, Scale: uint8(i)})
		}
	}

	g.Label("next")
	g.CMPQ(left, operand.U8(32))
	g.JLE(operand.LabelRef("last"))
	vector(func(y reg.VecVirtual, m operand.Mem) { g.VMOVDQU(y, m) })
	for _, m := range []operand.Mem{sites, rivals, codes} {
		g.ADDQ(operand.U8(32), m.Base)
	}
	g.SUBQ(operand.U8(32), left)
	g.JMP(operand.LabelRef("next"))

	g.Label("last")
	inside := g.YMM()
	g.VMOVQ(left, inside.AsX())
	g.VPBROADCASTB(inside.AsX(), inside)
	g.VPCMPGTB(g.vector(func(i int) uint16 { return uint16(2*i | (2*i+1)<<8) }), inside, inside)
	vector(func(y reg.VecVirtual, m operand.Mem) {
		g.VPBLENDVB(inside, y, g.load(m), y)
		g.VMOVDQU(y, m)
	})
	g.VZEROUPPER()
	g.RET()
}

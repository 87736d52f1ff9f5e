package mixer

// These are the reference kernels. Their arithmetic is that of 16-bit vector
// lanes, and the assembly must match it bit for bit.

// The cubic 1 - f*(c1 - f*(c2 - f*c3)) approximates 2^-f on [0, 1), in 16-bit fractions.
const (
	expC1 = 45316
	expC2 = 15144
	expC3 = 2597
)

// voteLimit keeps a vote's step from overflowing.
const voteLimit = 1<<31 - 1<<28

func addSaturating(a, b int16) int16 { return int16(min(max(int32(a)+int32(b), -32768), 32767)) }

func mulHigh(a, b uint16) uint16 { return uint16(uint32(a) * uint32(b) >> 16) }

// predictGo fills share and ends, and returns the number of ends at or below target.
func (m *Mixer) predictGo(rows, votes []uint32, target uint32) uint32 {
	var logits Row
	live := logits[:m.symbols]
	for _, i := range rows {
		row := &m.Rows[i]
		for s := range live {
			live[s] = addSaturating(live[s], row[s])
		}
	}
	for _, v := range votes {
		logits[v%lanes] = addSaturating(logits[v%lanes], int16(m.Votes[v/lanes]>>16))
	}
	top := int16(-32768)
	for _, l := range live {
		top = max(top, l)
	}
	var sum uint32
	for s, l := range live {
		below := uint16(top) - uint16(l)
		f := below << 5
		power := 65535 - mulHigh(f, expC1-mulHigh(f, expC2-mulHigh(f, expC3)))
		m.share[s] = power >> 1 >> (below / One)
		sum += uint32(m.share[s])
	}
	scale := uint16((shares - 2) << 15 / sum)
	var end uint16
	var found uint32
	for s := range lanes {
		m.share[s] = mulHigh(m.share[s]<<1, scale)
		end += m.share[s] + m.active[s]&1
		m.ends[s] = end
		if uint32(end) <= target {
			found++
		}
	}
	return found
}

// updateGo moves the features' weights toward symbol. Steps are mostly smaller than
// one logit unit, so they are rounded at random, which keeps their mean.
func (m *Mixer) updateGo(rows, votes []uint32, symbol uint8) {
	for s := range lanes {
		m.errs[s] = -int16(m.share[s] >> 1)
		m.dither[s] = m.dither[s]*25173 + 13849
	}
	m.errs[symbol] += int16((m.ends[lanes-1] - uint16(m.symbols)) >> 1)
	for _, i := range rows {
		row := &m.Rows[i]
		p := m.schedule[uint16(row[lanes-1])>>2%ages]
		for s, e := range m.errs[:m.symbols] {
			step := int32(e)*int32(p.rate) - int32(m.dither[s]>>1)*int32(p.ditherScale)
			row[s] = addSaturating(row[s], int16(step>>21))
		}
		row[lanes-1] = addSaturating(row[lanes-1], 1)
	}
	for _, v := range votes {
		w := &m.Votes[v/lanes]
		*w = min(max(*w+int32(m.errs[v%lanes])*m.voteRate>>4, -voteLimit), voteLimit)
	}
}

package family

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/format/aligntext"
)

// A styleModel holds the spacing of the last line of one kind and tag.
type styleModel struct {
	style               aligntext.Style
	trail               aligntext.Gap
	same, trim, regroup bitstream.Prob
	sameGap             [len(aligntext.Style{}.Gaps)]bitstream.Prob
	trailed             [2]bitstream.Prob
	sameTrail, counted  bitstream.Prob
	hadTrail            uint8
}

// An endModel holds the terminator that last followed a pair of them.
type endModel struct {
	last  aligntext.End
	same  bitstream.Prob
	other [4][4]bitstream.Prob
}

// spacing codes a line's white space, running count and terminator.
func (c *layoutCoder) spacing(l *aligntext.Line) {
	r := c.r
	key := [2]int32{int32(l.Kind), min(l.Tag, maxTags)}
	m := c.styles[key]
	if m == nil {
		m = &styleModel{style: c.last[l.Kind]}
		c.styles[key] = m
	}
	s := &m.style
	if !r.Bool(&m.same, l.Style == *s) {
		for i, gap := range l.Style.Gaps {
			if !r.Bool(&m.sameGap[i], gap == s.Gaps[i]) {
				s.Gaps[i] = c.gap(&c.gaps, gap)
			}
		}
		if r.Bool(&m.regroup, l.Style.Group != s.Group) {
			s.Group = uint8(c.number(&c.groups, int(l.Style.Group)))
		}
		s.Trim = r.Bool(&m.trim, l.Style.Trim)
		c.last[l.Kind] = *s
	}
	l.Style = m.style
	if l.Kind == aligntext.Row {
		l.Counted = r.Bool(&m.counted, l.Counted)
		if l.Counted {
			l.Excess = r.Signed(&c.excess, l.Excess)
		}
	}
	trailed := r.Bool(&m.trailed[m.hadTrail], l.Trail != 0)
	m.hadTrail = bit.Of[uint8](trailed)
	if trailed {
		if !r.Bool(&m.sameTrail, l.Trail == m.trail) {
			m.trail = c.gap(&c.trails, l.Trail)
		}
		l.Trail = m.trail
	}
	// The last two terminators predict the next, so ends that take turns cost nothing.
	ends := &c.ends[c.history%16]
	if !r.Bool(&ends.same, l.End == ends.last) {
		ends.last = aligntext.End(r.Tree(ends.other[ends.last][:], uint32(l.End)))
	}
	l.End = ends.last
	c.history = c.history<<2 | uint8(l.End)
}

// A gapModel codes a gap's rule, then its amount.
type gapModel struct {
	rules   [1 << aligntext.RuleBits]bitstream.Prob
	amounts bitstream.Number
}

func (c *layoutCoder) gap(m *gapModel, g aligntext.Gap) aligntext.Gap {
	rule := c.r.Tree(m.rules[:], uint32(g)%(1<<aligntext.RuleBits))
	amount := c.r.Number(&m.amounts, uint32(g)>>aligntext.RuleBits)
	return aligntext.Gap(amount<<aligntext.RuleBits | rule)
}

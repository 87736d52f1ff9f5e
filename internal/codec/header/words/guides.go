package words

import (
	"bytes"
	"hash/crc32"
	"math/bits"
	"sync"

	"github.com/protzip/protzip/internal/bit"
)

// A finder chooses an encoder's guides.
type finder struct {
	m     *Model
	lines [][]byte
	// By line: the last earlier one whose hash of something fell in the same slot, or 0.
	same, named, described []uint32 // its text, its identifier, and its group and description
	descriptions           []uint32 // by line: a hash, or 0
	latest                 []uint32 // by slot: the last line with such a text
}

// These say when a guide is worth naming, and how long the search for one goes on.
const (
	minFarLine     = 8  // bytes of a line that equals its guide
	minIdentifier  = 7  // bytes of an identifier that the guide shares
	minAfterName   = 16 // bytes after that
	minDescription = 10 // bytes of a description that the guide shares, in a line without a tail
	kinTried       = 4  // lines with that description
	kinAhead       = 4  // lines whose kin are compared for each
)

var castagnoli = sync.OnceValue(func() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) })

func checksum(text []byte) uint32 { return crc32.Checksum(text, castagnoli()) }

func newFinder(m *Model, lines [][]byte) *finder {
	n := len(lines) + 1
	f := &finder{
		m: m, lines: lines, same: make([]uint32, n), named: make([]uint32, n), described: make([]uint32, n),
		descriptions: make([]uint32, n), latest: make([]uint32, 2<<bits.Len(uint(n))),
	}
	for i, text := range lines {
		n := i + 1
		f.same[n], f.named[n] = checksum(text), checksum(identifierOf(text))
		if d := descriptionOf(text); len(d) > 0 {
			f.descriptions[n] = checksum(d) | 1
			f.described[n] = mix(f.descriptions[n], m.kin.starts[n]) >> 8
		}
	}
	// A loop that does nothing else overlaps its cache misses.
	for _, hashes := range [][]uint32{f.described, f.named, f.same} {
		clear(f.latest)
		for n, hash := range hashes {
			slot := f.slot(hash)
			hashes[n], *slot = *slot, uint32(n)
		}
	}
	return f
}

func (f *finder) slot(hash uint32) *uint32 { return &f.latest[int(hash)&(len(f.latest)-1)] }

// descriptionOf returns what a line is likely to share with some of its kin.
func descriptionOf(text []byte) []byte {
	body := text[:tailOf(text)]
	_, d, ok := bytes.Cut(body, []byte{' '})
	if !ok {
		_, d, _ = bytes.Cut(body, []byte{'|'})
	}
	if len(body) == len(text) {
		if len(d) < minDescription {
			return nil
		}
	} else if k := bytes.IndexByte(d, '_'); k > 0 { // a locus tag is the strain's own
		return d[:bytes.LastIndexByte(d[:k], ' ')+1]
	}
	return d
}

func (f *finder) text(n uint32) []byte {
	if n == 0 {
		return nil
	}
	return f.lines[n-1]
}

// tailOf returns where the brackets that end text begin, or its length.
func tailOf(text []byte) int {
	if n := len(text); n > 0 && text[n-1] == ']' {
		if i := bytes.LastIndexByte(text, '['); i > 0 && text[i-1] == ' ' {
			return i - 1
		}
	}
	return len(text)
}

// identifierOf returns text up to and with its first blank or slash.
func identifierOf(text []byte) []byte {
	for i, c := range text {
		if c <= ' ' || c == '/' {
			return text[:i+1]
		}
	}
	return text
}

// A candidate is a guide that costs no more than its kind.
type candidate struct {
	kind uint8
	line uint32
}

// choose decides how line n is coded.
func (f *finder) choose(n, relative uint32) choice {
	m, text := f.m, f.text(n)
	near := [...]candidate{{guidePrevious, n - 1}, {guideRelative, relative}, {guideNext, min(m.source+1, n-1)}}
	if uint8(m.symbols)/forms == guideNext {
		near[0], near[1], near[2] = near[2], near[0], near[1]
	}
	id := identifierOf(text)
	named := f.named[n]
	if c, ok := f.chooseWhole(n, near[:]); ok {
		return c
	}
	c := choice{kind: guideRelative, tail: tailOf(text)}
	if relative == 0 {
		c.kind = guidePrevious
	}
	if last := &m.lines[n-1]; c.tail < len(text) {
		c.form = formTail
		if bytes.Equal(text[c.tail:], m.text[last.tail:last.end]) {
			c.form = formSameTail
		}
	}
	described := f.descriptions[n] != 0 && f.descriptions[n] == f.descriptions[relative]
	if !described && len(id) >= minIdentifier && bytes.HasPrefix(f.text(named), id) {
		for _, g := range near {
			if bytes.HasPrefix(f.text(g.line), id) {
				c.kind = g.kind
				return c
			}
		}
		if len(text)-len(id) >= minAfterName {
			c.kind, c.guide = guideFar, named
			return c
		}
	}
	if f.descriptions[n] != 0 {
		f.chooseKin(&c, n, relative)
	}
	return c
}

// chooseWhole looks for a guide that is the whole of line n, or all of it but a prefix.
func (f *finder) chooseWhole(n uint32, near []candidate) (choice, bool) {
	text, known := f.text(n), f.m.text[f.m.prefix.start:f.m.prefix.end]
	same := f.same[n]
	for _, g := range near {
		prefix, ok := bytes.CutSuffix(text, f.text(g.line))
		switch {
		case !ok || g.line == 0:
		case len(prefix) == 0:
			return choice{kind: g.kind, form: formSame}, true
		case bytes.Equal(prefix, known),
			len(prefix) <= maxPrefix && 2*len(prefix) < len(text) && (len(known) == 0 || !isWord[prefix[len(prefix)-1]]):
			return choice{kind: g.kind, form: formPrefixed}, true
		}
	}
	if len(text) >= minFarLine && bytes.Equal(text, f.text(same)) {
		return choice{kind: guideFar, form: formSame, guide: same}, true
	}
	if rest, ok := bytes.CutPrefix(text, known); ok && len(known) > 0 && len(rest) >= minFarLine {
		if other := *f.slot(checksum(rest)); other < n && bytes.Equal(rest, f.text(other)) {
			return choice{kind: guideFar, form: formPrefixed, guide: other}, true
		}
	}
	return choice{}, false
}

// chooseKin looks in line n's group for a guide with its description. Among strains, the
// best is from a strain that was annotated alike, which can go on guiding the next lines.
func (f *finder) chooseKin(c *choice, n, relative uint32) {
	kin, d := &f.m.kin, f.descriptions[n]
	other := f.earlierLike(n)
	var nearest uint32
	if c.form != formTokens {
		nearest = kin.nearest(n, f.m.guide)
	}
	following := nearest != 0 && uint8(f.m.symbols)/forms >= guideKin
	switch {
	case f.descriptions[nearest] == d && (nearest != relative || following):
		c.kind = guideKin
	case f.descriptions[relative] == d:
	case other != 0 && (c.form != formTokens || f.worthNaming(n, relative, other)):
		c.kind, c.guide = guideOtherKin, other
		for k, best := 0, -1; k < kinTried && other != 0 && nearest != 0; k, other = k+1, f.earlierLike(other) {
			if run := f.run(n, other); run > best {
				best, c.guide = run, other
			}
		}
	case following:
		c.kind = guideKin
	}
}

// earlierLike returns an earlier line with line n's group and description, or 0.
func (f *finder) earlierLike(n uint32) uint32 {
	if other := f.described[n]; f.m.kin.starts[other] == f.m.kin.starts[n] && f.descriptions[other] == f.descriptions[n] {
		return other
	}
	return 0
}

// worthNaming reports whether other, which has line n's description, is likely to cost less to
// name than the bytes after the first in which the relative's differs.
func (f *finder) worthNaming(n, relative, other uint32) bool {
	own, theirs := descriptionOf(f.text(n)), descriptionOf(f.text(relative))
	differing := max(len(own), len(theirs)) - bit.SharedBytes(own, theirs)
	return differing > 4*bits.Len32(f.m.kin.places[n]-f.m.kin.places[other])
}

// run returns how many of the lines after n have the descriptions of their kin near guide.
func (f *finder) run(n, guide uint32) (run int) {
	for ; run < kinAhead && int(n) < len(f.lines); run++ {
		n++
		if kin := f.m.kin.nearest(n, guide); kin != 0 {
			guide = kin
			if f.descriptions[kin] != f.descriptions[n] {
				break
			}
		}
	}
	return run
}

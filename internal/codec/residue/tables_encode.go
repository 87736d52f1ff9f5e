package residue

import (
	"sync"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/huge"
)

type tableEncoder struct {
	*tableModel
	*encoderScratch
	codes []uint8
	tally *tally // nil unless training
}

// encoderScratch is memory that one block's encoder leaves to the next.
type encoderScratch struct {
	rans  bitstream.RANSEncoder
	spare []uint8
	out   []byte
}

var encoderScratches = sync.Pool{New: func() any { return new(encoderScratch) }}

func encodeTables(dst, codes []byte, s *editscript.Script, t *tally) []byte {
	e := &tableEncoder{tableModel: tableModels.Get().(*tableModel), codes: codes, tally: t}
	defer e.release()
	e.encoderScratch = encoderScratches.Get().(*encoderScratch)
	defer encoderScratches.Put(e.encoderScratch)
	e.spare = huge.Reuse(e.spare, len(codes))
	e.start(e.spare)
	e.out = e.out[:0]
	e.walk(e, s)
	return append(dst, e.out...)
}

func (e *tableEncoder) put(number uint32, code uint8) {
	t := &e.tables[number]
	r := t.ranges[code&codeMask]
	e.rans.Put(uint32(r.start), uint32(r.freq))
	t.count(code)
	if e.tally != nil {
		e.tally.codes[number][code]++
	}
}

func (e *tableEncoder) literals(at, end, edge uint32) {
	for recent := e.recent(at); at < end; at++ {
		number, code := edge, e.codes[at]
		if edge == literalTables {
			number = literalTable(recent)
		}
		e.put(number, code)
		e.sites[at], e.rivals[at], recent = literalSite|code, noRival, recent<<8|uint32(code)
	}
}

func (e *tableEncoder) linked(at, from, n uint32, identity uint8) {
	odds, aged := trainedOdds[identity](), &aged[identity]
	codes, sites := e.codes[at:at+n], e.sites[at:at+n]
	history, misses := e.history, 0
	for i, site := range e.sites[from : from+n] {
		match, miss := odds.match(history, site), bit.Of[uint32](codes[i] != site&codeMask)
		e.rans.Put(match&-miss, match+(ransTotal-2*match)&-miss)
		if e.tally != nil {
			e.tally.flag(identity, history, site, miss)
		}
		sites[i], e.misses[uint8(misses)] = aged[site], uint8(i)
		history, misses = history<<1|miss, misses+int(miss)
	}
	e.history = history
	for _, i := range e.misses[:misses] {
		e.put(e.rivalTable(from+uint32(i), identity), codes[i])
		e.substitute(at+uint32(i), from+uint32(i), codes[i])
	}
}

func (e *tableEncoder) endRun() bool {
	e.out = e.rans.Flush(e.out)
	return true
}

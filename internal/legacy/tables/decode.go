package residue

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/editscript"
)

type tableDecoder struct {
	*tableModel
	rans bitstream.RANSDecoder
}

// decodeTables fills out with sites.
func decodeTables(out, data []byte, s *editscript.Script) bool {
	d := &tableDecoder{tableModels.Get().(*tableModel), bitstream.NewRANSDecoder(data)}
	defer d.release()
	d.start(out)
	return d.walk(s)
}

// walk decodes the residues of a script, and stops if a run does not end well.
func (d *tableDecoder) walk(s *editscript.Script) bool {
	at, runEnd := uint32(0), uint32(runSize)
	advance := func(n uint32) bool {
		if at += n; at < runEnd {
			return true
		}
		runEnd = at + runSize
		return d.endRun()
	}
	literals := func(end uint32, record int) bool {
		for at < end {
			n, edge := min(end-at, runSize), uint32(literalTables)
			if last := s.Offsets[record+1] - 1; at == s.Offsets[record] {
				n, edge = 1, firstTable
			} else if at == last {
				edge = lastTable
			} else {
				n = min(n, last-at)
			}
			d.literals(at, at+n, edge)
			if !advance(n) {
				return false
			}
		}
		return true
	}
	for record, links := range s.Each {
		for i, l := range links {
			if !literals(l.At, record) {
				return false
			}
			if i == 0 || l.Source != links[i-1].Source {
				d.history = 0
			}
			for distance := l.At - l.From; at < l.End(); {
				from, n := at-distance, min(l.End()-at, distance, pieceSize)
				copy(d.rivals[at:at+n], d.rivals[from:])
				if l.Identity == editscript.Exact {
					copy(d.sites[at:at+n], d.sites[from:])
				} else {
					d.linked(at, from, n, l.Identity)
				}
				if !advance(n) {
					return false
				}
			}
			d.history <<= 1
		}
		if !literals(s.Offsets[record+1], record) {
			return false
		}
	}
	return d.endRun()
}

// literals decodes unlinked residues. edge is a table that overrides literalTable, or
// literalTables for none.
func (d *tableDecoder) literals(at, end, edge uint32) {
	rans, recent := d.rans, d.recent(at)
	sites, rivals := d.sites[at:end], d.rivals[at:end]
	for i := range sites {
		number := edge
		if edge == literalTables {
			number = literalTable(recent)
		}
		t := &d.tables[number]
		code, offset, freq := t.find(rans.Slot())
		rans = rans.Advance(offset, freq)
		t.count(code)
		sites[i], rivals[i], recent = literalSite|code, noRival, recent<<8|uint32(code)
	}
	d.rans = rans
}

func (d *tableDecoder) linked(at, from, n uint32, identity uint8) {
	misses := d.flags(d.sites[at:at+n], d.sites[from:from+n], trainedOdds[identity](), &aged[identity])
	rans := d.rans
	for _, i := range d.misses[:misses] {
		t := &d.tables[d.rivalTable(from+uint32(i), identity)]
		code, offset, freq := t.find(rans.Slot())
		rans = rans.Advance(offset, freq)
		t.count(code)
		d.substitute(at+uint32(i), from+uint32(i), code)
	}
	d.rans = rans
}

// flagsGo copies source, one piece, to sites as if all matched, and lists the mismatches.
func (d *tableDecoder) flagsGo(sites, source []uint8, odds *flagOdds, aged *[256]uint8) (misses uint32) {
	rans, history := d.rans, d.history
	sites = sites[:len(source)]
	for i, site := range source {
		match, slot := odds.match(history, site), rans.Slot()
		miss := uint32(int32(match-1-slot) >> 31) // all ones for a mismatch
		rans = rans.Advance(slot-match&miss, match+(ransTotal-2*match)&miss)
		sites[i], d.misses[uint8(misses)] = aged[site], uint8(i)
		history, misses = history<<1-miss, misses-miss
	}
	d.rans, d.history = rans, history
	return misses
}

func (d *tableDecoder) endRun() bool {
	rest, err := d.rans.Finish()
	d.rans = bitstream.NewRANSDecoder(rest)
	return err == nil
}

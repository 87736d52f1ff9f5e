package tables

import (
	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/codec/residue"
)

// Decode fills out, of length s.Len(), with the residues as capitals.
func Decode(out, stream []byte, s *editscript.Script) error {
	return residue.DecodeWith(decode, out, stream, s)
}

// A decoder is a model, and its place in a stream.
type decoder struct {
	*model
	rans   bitstream.RANSDecoder
	at     uint32 // the residues so far
	runEnd uint32 // the rANS run ends with the piece that reaches this
}

func decode(out, data []byte, s *editscript.Script) bool {
	d := &decoder{model: spareModels.Get().(*model), rans: bitstream.NewRANSDecoder(data), runEnd: runSize}
	defer d.release()
	d.start(out)
	for record, links := range s.Each {
		if !d.record(s.Offsets[record], s.Offsets[record+1], links) {
			return false
		}
	}
	residue.Spell(out, out)
	return d.endRun()
}

// record decodes the residues from start to end. Like all that follow, it reports false
// if a run does not end well.
func (d *decoder) record(start, end uint32, links []editscript.Link) bool {
	for i, l := range links {
		if !d.gap(l.At, start, end) {
			return false
		}
		if i == 0 || l.Source != links[i-1].Source {
			d.history = 0
		}
		if !d.link(l) {
			return false
		}
		d.history <<= 1
	}
	return d.gap(end, start, end)
}

// gap decodes the literals up to stop, in the record from start to end.
func (d *decoder) gap(stop, start, end uint32) bool {
	last := end - 1
	for d.at < stop {
		n := uint32(1)
		switch d.at {
		case start:
			d.literals(d.at, d.at+n, firstTable)
		case last:
			d.literals(d.at, d.at+n, lastTable)
		default:
			n = min(stop-d.at, last-d.at, runSize)
			d.literals(d.at, d.at+n, literalTables)
		}
		if !d.advance(n) {
			return false
		}
	}
	return true
}

// link decodes a link in pieces, none of which overlaps its source.
func (d *decoder) link(l editscript.Link) bool {
	distance := l.At - l.From
	for d.at < l.End() {
		from := d.at - distance
		n := min(l.End()-d.at, distance, pieceSize)
		copy(d.rivals[d.at:d.at+n], d.rivals[from:])
		if l.Identity == editscript.Exact {
			copy(d.sites[d.at:d.at+n], d.sites[from:])
		} else {
			d.linked(d.at, from, n, l.Identity)
		}
		if !d.advance(n) {
			return false
		}
	}
	return true
}

// advance moves past a piece of n residues.
func (d *decoder) advance(n uint32) bool {
	d.at += n
	if d.at < d.runEnd {
		return true
	}
	d.runEnd = d.at + runSize
	return d.endRun()
}

// literals decodes unlinked residues. edge is a table that overrides literalTable, or
// literalTables for none.
func (d *decoder) literals(at, end, edge uint32) {
	rans := d.rans
	recent := d.recent(at)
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
		sites[i] = literalSite | code
		rivals[i] = noRival
		recent = recent<<8 | uint32(code)
	}
	d.rans = rans
}

// linked decodes one piece of a link that has mismatches.
func (d *decoder) linked(at, from, n uint32, identity uint8) {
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

// flags copies source, one piece, to sites as if all matched, and lists the mismatches.
func (d *decoder) flags(sites, source []uint8, odds *flagOdds, aged *[256]uint8) (misses uint32) {
	rans := d.rans
	history := d.history
	sites = sites[:len(source)]
	for i, site := range source {
		match := odds.match(history, site)
		slot := rans.Slot()
		miss := uint32(int32(match-1-slot) >> 31) // all ones for a mismatch
		rans = rans.Advance(slot-match&miss, match+(ransTotal-2*match)&miss)
		sites[i] = aged[site]
		d.misses[uint8(misses)] = uint8(i) // kept only if the count moves on
		history = history<<1 - miss
		misses -= miss
	}
	d.rans = rans
	d.history = history
	return misses
}

func (d *decoder) endRun() bool {
	rest, err := d.rans.Finish()
	d.rans = bitstream.NewRANSDecoder(rest)
	return err == nil
}

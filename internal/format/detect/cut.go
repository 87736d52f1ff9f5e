package detect

import (
	"bytes"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/segment"
)

const (
	// MaxUnits bounds the memory that a segment of tiny records takes beyond its text.
	MaxUnits = 1 << 21

	// MaxLines does the same for families, whose every line is an object when parsed.
	MaxLines = 1 << 21

	// lookahead is enough text past a cut to recognise a unit that starts there.
	lookahead = 64
)

// A Piece is the text of one segment.
type Piece struct {
	Kind
	Size      int
	Last      bool // the input ends with it
	Open      bool // its last unit goes on in the next piece
	Continued bool // all of it belongs to the previous piece's last unit
}

// A Cutter divides input into pieces. It cuts between units where it can. A unit
// longer than the window gets pieces to itself, cut between lines where possible.
// The cuts depend on the input alone, not on how much of it is shown at a time.
type Cutter struct {
	Window        int // the longest piece
	AlignedWindow int // the longest piece of an alignment; at least Window

	previous Piece
}

// Next returns the piece that text begins with, given whether the input ends with
// text. If it must see more first, it returns instead the length that text needs.
func (c *Cutter) Next(text []byte, atEOF bool) (p Piece, need int) {
	window := c.Window
	if !atEOF && len(text) < window+lookahead {
		return Piece{}, window + lookahead
	}
	records := 0
	if p.Continued = c.previous.Open; p.Continued {
		p.Kind = c.previous.Kind
	} else {
		p.Kind, records = detect(text[:min(len(text), window)])
	}
	if p.Aligned {
		window = c.AlignedWindow
	}
	if !atEOF && len(text) < window+lookahead {
		return Piece{}, window + lookahead
	}
	if p.Format.HasFamilies() {
		window = clampLines(text, window)
	}
	if p.Size = records; records == 0 {
		p.cut(text[:min(len(text), window+lookahead)], window)
	}
	p.Last = atEOF && p.Size == len(text)
	c.previous = p
	return p, 0
}

// clampLines shortens a window on text so that it holds fewer than MaxLines lines,
// and no more than the parser takes: text stored as bytes cannot be looked up.
func clampLines(text []byte, window int) int {
	const step = 64 << 10
	text = text[:min(len(text), window)]
	lines := 0
	for at := 0; at < len(text); at += step {
		part := text[at:min(at+step, len(text))]
		lines += max(bytes.Count(part, []byte("\n")), bytes.Count(part, []byte("\r")))
		if lines >= MaxLines || lines > aligntext.MaxLines(at+len(part)) {
			return at
		}
	}
	return window
}

// cut sets p's size, at most window, and whether it is open.
func (p *Piece) cut(text []byte, window int) {
	p.Size = min(len(text), window)
	units, divisible := startsOf(p.Format)
	if p.Continued {
		// Either kind of start ends the unit, so that a change of format is noticed.
		// No piece was cut at a start and left open, so none lies at 0.
		end := len(text)
		for _, s := range []starts{fastaStarts, stockholmStarts} {
			if i := s.next(text, 1); i > 0 {
				end = min(end, i)
			}
		}
		if end <= p.Size {
			p.Size = end
			return
		}
	} else if divisible {
		if i := units.nth(text[:p.Size], MaxUnits); i > 0 {
			p.Size = i
			return
		}
	}
	if p.Size == len(text) || p.Format == segment.Bytes || p.Format == segment.UTF16 {
		return
	}
	if divisible && !p.Continued {
		if i := units.last(text, window); i > 0 {
			if p.Format != segment.RawResidues && units.next(text, 0) == i {
				p.Kind = Kind{} // a title alone
			}
			p.Size = i
			return
		}
	}
	if !divisible && !p.Continued {
		// Only parsing finds where a second PHYLIP or Clustal alignment begins.
		if ends, _ := aligntext.Split(text[:window], p.Format); len(ends) > 1 {
			p.Size = int(ends[len(ends)-2])
			return
		}
	}
	p.Open = true
	// A record's lines mean nothing, so a long one is cut rather than put off.
	earliest := 0
	if p.Format.HasRecords() {
		earliest = window / 2
	}
	for i := window; i > earliest; i-- {
		if text[i-1] == '\n' || text[i-1] == '\r' && text[i] != '\n' {
			p.Size = i
			return
		}
	}
}

// nth returns the start that has n before it, or -1.
func (s starts) nth(text []byte, n int) int {
	if len(text) <= 2*n || bytes.Count(text, []byte{s.mark}) <= n {
		return -1
	}
	i := s.next(text, 0)
	for ; n > 0 && i >= 0; n-- {
		i = s.next(text, i+1)
	}
	return i
}

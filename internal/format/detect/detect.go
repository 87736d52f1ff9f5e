// Package detect looks at input before it is parsed: it tells the formats apart, and
// finds where segments and shards may begin.
package detect

import (
	"bytes"
	"iter"

	"github.com/protzip/protzip/internal/format/aligntext"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

// sampleSize is how much text a format is judged by.
const sampleSize = 64 << 10

const bom = "\xef\xbb\xbf"

// A Kind is a format as far as a sample shows it. FASTA stands for every format
// made of records.
type Kind struct {
	Format  segment.Format
	Aligned bool // families, or records with gaps
}

// detect returns the kind of text, which does not begin inside a unit. If text is
// a long stretch of Bytes and then records, it also returns where they begin.
func detect(text []byte) (kind Kind, records int) {
	head := sample(text)
	if isUTF16(head) {
		return Kind{Format: segment.UTF16}, 0
	}
	first := fastaStarts.next(text, 0)
	if first > len(bom) || first < 0 {
		if format, ok := aligntext.Detect(head); ok {
			return Kind{format, true}, 0
		}
	}
	if first < 0 {
		if c := count(head); c.areResidues() {
			return Kind{segment.RawResidues, c.areAligned()}, 0
		}
		return Kind{}, 0
	}
	lead, body := count(sample(text[:first])), count(sample(text[first:]))
	titled := lead.symbols+lead.other > 0
	switch {
	case body.areBinary(), lead.areBinary() && body.symbols < minResidues:
		return Kind{}, 0
	case lead.areResidues() && lead.symbols >= minResidues:
		return Kind{segment.RawResidues, lead.areAligned()}, 0
	case titled && body.symbols+body.other > 0 && !body.areResidues():
		return Kind{}, 0 // prose or mail with a quoted line
	case titled && first > sampleSize, lead.areBinary():
		return Kind{}, first
	}
	return Kind{segment.FASTA, body.areAligned()}, 0
}

// minResidues is more sequence than a title or binary data seems to hold by chance.
const minResidues = 200

func sample(text []byte) []byte { return text[:min(len(text), sampleSize)] }

// isUTF16 looks for a byte order mark, or for ASCII with a NUL beside each byte.
func isUTF16(head []byte) bool {
	if bytes.HasPrefix(head, []byte("\xff\xfe")) || bytes.HasPrefix(head, []byte("\xfe\xff")) {
		return true
	}
	head = head[:min(len(head), 1024)]
	var little, big int
	for i := 0; i+1 < len(head); i += 2 {
		if a, b := head[i], head[i+1]; b == 0 && classes[a] != control && a != 0 {
			little++
		} else if a == 0 && classes[b] != control && b != 0 {
			big++
		}
	}
	return len(head) >= 4 && max(little, big)*10 >= len(head)/2*9
}

type class uint8

const (
	other class = iota
	letter
	gap
	space
	control
	classCount
)

var classes = func() (t [256]class) {
	for c := range ' ' {
		t[c] = control
	}
	for c := range 26 {
		t['A'+c], t['a'+c] = letter, letter
	}
	for _, c := range "*?" {
		t[c] = letter
	}
	for _, c := range "-.~" {
		t[c] = gap
	}
	for _, c := range " \t\r\n\v\f\x00" {
		t[c] = space
	}
	t['\x01'] = other // NCBI joins headers with it
	return t
}()

// counts describe a sample. All but total and controls leave out header lines and
// comment lines, and the blanks around each line.
type counts struct {
	total, controls              int
	symbols, gaps, spaces, other int
}

func count(text []byte) counts {
	var sequence, skipped [classCount]int
	for line := range lines(bytes.TrimPrefix(text, []byte(bom))) {
		tally := &sequence
		if line[0] == '>' || line[0] == ';' || line[0] == '#' {
			tally = &skipped
		}
		// Sequence lines are nearly all letters, which this loop counts by omission.
		letters := len(line)
		for _, b := range line {
			if c := classes[b]; c != letter {
				tally[c]++
				letters--
			}
		}
		tally[letter] += letters
	}
	return counts{
		total: len(text), controls: sequence[control] + skipped[control],
		symbols: sequence[letter] + sequence[gap], gaps: sequence[gap],
		spaces: sequence[space], other: sequence[other] + sequence[control],
	}
}

// areBinary allows a few stray control bytes; random bytes have one in ten.
func (c counts) areBinary() bool { return c.controls > 2+c.total/32 }

// areResidues allows sequences printed in groups of ten, which is sparser in blanks
// than prose is.
func (c counts) areResidues() bool { return c.other*32 < c.symbols && c.spaces*10 < c.symbols }

func (c counts) areAligned() bool { return c.gaps*100 > c.symbols }

// lines yields text's lines that are not blank, without the blanks around them.
func lines(text []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for chunk := range bytes.SplitSeq(text, []byte("\n")) {
			for line := range bytes.SplitSeq(chunk, []byte("\r")) {
				for len(line) > 0 && classes[line[0]] == space {
					line = line[1:]
				}
				for len(line) > 0 && classes[line[len(line)-1]] == space {
					line = line[:len(line)-1]
				}
				if len(line) > 0 && !yield(line) {
					return
				}
			}
		}
	}
}

// starts finds where one format's units begin.
type starts struct {
	mark byte // the first byte of every unit
	at   func(text []byte, i int) bool
}

var (
	fastaStarts     = starts{'>', fasta.Starts}
	stockholmStarts = starts{'#', aligntext.Starts}
)

// startsOf returns format's starts, unless a file of it is taken as one unit.
func startsOf(format segment.Format) (starts, bool) {
	if format == segment.Stockholm {
		return stockholmStarts, true
	}
	return fastaStarts, format.HasRecords()
}

// next returns the first start at or after from, or -1.
func (s starts) next(text []byte, from int) int {
	for i := from; i < len(text); i++ {
		n := bytes.IndexByte(text[i:], s.mark)
		if n < 0 {
			break
		}
		if i += n; s.at(text, i) {
			return i
		}
	}
	return -1
}

// last returns the last start at or before to, or -1.
func (s starts) last(text []byte, to int) int {
	for {
		if to = bytes.LastIndexByte(text[:to+1], s.mark); to < 0 || s.at(text, to) {
			return to
		}
		to--
	}
}

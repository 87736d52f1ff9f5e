package aligned

import (
	"encoding/binary"
	"math/bits"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/counts"
)

// A row is coded as stretches, in each of which its cells have an expected value.
type stretchKind uint8

const (
	amongResidues stretchKind = iota // the parent's residues
	amongBlanks                      // the parent's blanks
	filling                          // the lineage's residues, where the parent has blanks
	running                          // one blank, which the parent lacks
	stretchKinds
)

const (
	// chunkCells is the most cells that one flag passes, or one scan looks at.
	chunkCells = 16
	// A row's rate of change is sorted into this many levels over its last 64 cells or
	// so, and over its last 8.
	slowLevels, fastLevels = 16, 8
	slowShift, fastShift   = 6, 3
	runClasses             = 12 // bit lengths of the count of cells since the last change
)

// One flag passes the rest of a chunk, if that is at least minSkip cells, after as many
// blanks without a change. Among residues it takes quietRun cells, and a low level.
const (
	minSkip    = 4
	quietRun   = 16
	quietLevel = 6
)

const (
	// The scans' shared weights learn ever slower, halfway after halfRate cells.
	firstRate, lastRate, halfRate = 38, 6, 1 << 16
	// usualShift makes a row start at about the mean level of the last 64.
	usualShift = 6
)

// Where a scan's weights start in changeModel.places.
const (
	placesAfterChange = 0                                // by cells since the last change
	placesAfterEdge   = placesAfterChange + 3*chunkCells // by cells since the stretch began
	placesInChunk     = placesAfterEdge + chunkCells     // in a chunk that has a change, by cells left
	places            = placesInChunk + chunkCells
)

// A changeModel holds the weights that predict where a row differs from what is expected, and how.
type changeModel struct {
	levels    [stretchKinds][slowLevels][fastLevels]weight
	inChunk   [stretchKinds]weight
	places    [stretchKinds][places]weight
	skipLevel [stretchKinds][slowLevels]weight
	skipRun   [stretchKinds][runClasses][chunkCells + 1]weight

	resumeHits [stretchKinds][16]weight
	resumeRun  [stretchKinds][runClasses]weight
	rivalPair  [counts.Symbols][counts.Symbols]weight
	rivalClass [counts.Classes][8]weight
	affinities [counts.Symbols]counts.Affinity

	usual int   // the slow rate at the end of recent rows
	seen  int   // cells so far, up to a limit
	hits  uint8 // a bit for each of the row's last changes that was to the rival
}

func (m *changeModel) init(q *quickAlphabet) {
	q.affinities(&m.affinities)
	m.usual = 1 << 13
	for kind := range m.levels {
		for slow := range slowLevels {
			for fast := range fastLevels {
				m.levels[kind][slow][fast] = weight(slow+fast-24) * (counts.Bit * 5 / 16)
			}
		}
	}
}

// A pulse is a row's rate of change, out of 1<<16, as two moving averages.
type pulse struct{ slow, fast uint32 }

// fade[n] is what is left of a pulse after n cells without a change.
var fade = func() (t [chunkCells + 1]pulse) {
	t[0] = pulse{1 << 16, 1 << 16}
	for n, p := range t[:chunkCells] {
		p = t[n]
		t[n+1] = pulse{p.slow - p.slow>>slowShift, p.fast - p.fast>>fastShift}
	}
	return t
}()

// pulseLevels is, for a rate's top ten bits, a level for each half bit of its logarithm.
var pulseLevels = func() (t [1 << 10]uint8) {
	for i := range t {
		t[i] = uint8(min(max(log2(uint32(i<<6))/8-16, 0), slowLevels-1))
	}
	return t
}()

func runClass(run int) int { return min(bits.Len(uint(run)), runClasses-1) }

// codeRow codes a row that differs from its parent. A decoder's row starts as a copy of
// that. novel says that the insertions differ too.
func (k *quickCoder) codeRow(row, parent []byte, novel bool) {
	c, m, in := k.c, &k.cells, &k.inserts
	k.scanner.Tick()
	k.scanner.Rate = weight(lastRate + (firstRate-lastRate)*halfRate/(halfRate+m.seen))
	m.seen, m.hits = min(m.seen+len(row), 1<<24), 0
	var (
		edges    = k.parentEdges()
		edge     = 0 // the parent's next; it has blanks before an even one
		kind     = amongBlanks
		want     = parent
		rate     = pulse{uint32(m.usual), uint32(m.usual)}
		run      = 0     // cells since the last change
		fresh    = false // no cell has been coded since the last edge
		reshaped = false
	)
	for j := 0; j < len(row); {
		if j == int(edges[edge]) {
			// A run of blanks goes on through the parent's residues, and ends in its blanks.
			if edge++; edge%2 == 0 {
				kind, want = amongBlanks, parent
			} else if kind != running {
				kind, want = amongResidues, parent
			}
			fresh = j > 0
		}
		blank := kind & 1
		end := min(int(edges[edge]), j+chunkCells, in.inherited)
		slow, fast := pulseLevels[rate.slow>>6%1024]%slowLevels, pulseLevels[rate.fast>>6%1024]/2%fastLevels
		if j < end {
			quiet := end-j >= minSkip && (run >= quietRun && slow <= quietLevel || blank != 0 && run >= minSkip)
			if quiet {
				end = min(end, j-j%chunkCells+chunkCells)
			}
			n, at := end-j, 0
			if !c.Decoding() {
				at = min(commonPrefix(row[j:end], want[j:end]), in.next-j)
			}
			scan, place := &m.levels[kind][slow][fast], min(run, 2*chunkCells)
			if quiet {
				scan, place = &m.inChunk[kind], places-n
			} else if fresh {
				place = placesAfterEdge
			}
			if quiet && c.Flag(at == n, &k.chunks[j/chunkCells][blank], &m.skipLevel[kind][slow], &m.skipRun[kind][runClass(run)][n]) {
				at = n
			} else {
				at = c.Scan(&k.scanner, k.sites[blank][j:end], m.places[kind][place:], scan, at)
			}
			if kind >= filling && c.Decoding() {
				copy(row[j:], want[j:j+at])
			}
			if blank == 0 {
				rate = pulse{rate.slow * fade[at].slow >> 16, rate.fast * fade[at].fast >> 16}
			}
			if j, run, fresh = j+at, run+at, false; at == n {
				continue
			}
		}
		// Here is a change, an insertion or the parent's insertion.
		b := want[j]
		if !novel || in.codeEvent(j, row[j] != b, kind, run, fast) {
			if b = k.codeChange(j, b, row[j], kind, run); blank == 0 {
				rate = pulse{rate.slow + (1<<16-1-rate.slow)>>slowShift, rate.fast + (1<<16-1-rate.fast)>>fastShift}
			} else {
				k.sites[1][j].Mark = k.scanner.Mark(markBlank)
			}
			switch own := k.blank[b]; {
			case own == 0:
				if b != k.residues[j] {
					k.change(j, b)
				}
				if kind, want = amongResidues, parent; edge%2 == 0 {
					kind, want, reshaped = filling, k.residues, true
				}
			case b == parent[j]:
				kind, want = amongBlanks, parent
			default:
				kind, want, reshaped = running, blankRows[own-1][:], true
			}
		}
		if c.Decoding() {
			row[j] = b
		}
		j, run, fresh = j+1, 0, false
	}
	if m.usual += (int(rate.slow) - m.usual) >> usualShift; novel {
		in.endRow(len(row), run)
	}
	if reshaped {
		k.findEdges(row, &k.blank)
	}
}

// commonPrefix returns how many bytes a and b, which are as long as each other, start with in common.
func commonPrefix(a, b []byte) (n int) {
	for ; n+8 <= len(a); n += 8 {
		if x := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:]); x != 0 {
			return n + bits.TrailingZeros64(x)/8
		}
	}
	for n < len(a) && a[n] == b[n] {
		n++
	}
	return n
}

// codeChange codes b, which is not the expected byte of column j. After blanks it is
// likely to be the lineage's residue; then comes the rival, and then any symbol.
func (k *quickCoder) codeChange(j int, expected, b byte, kind stretchKind, run int) byte {
	c, m, column, residue := k.c, &k.cells, &k.columns[j], k.residues[j]
	if kind&1 != 0 && residue != gap {
		if c.Flag(b == residue, &column.resumes, &m.resumeHits[kind][m.hits%16], &m.resumeRun[kind][runClass(run)]) {
			return residue
		}
		expected = residue
	}
	from, notRival := k.quickAlphabet.symbolOf[residue]%counts.Symbols, uint8(counts.None)
	if rival := column.rival; rival != gap {
		pair := &m.rivalPair[from][k.quickAlphabet.symbolOf[rival]%counts.Symbols]
		hit := c.Flag(b == rival, pair, &m.rivalClass[k.scanner.Class(&k.sites[0][j])][m.hits%8], &column.rivalOdds)
		if m.hits = m.hits<<1 | bit.Of[uint8](hit); hit {
			return rival
		}
		notRival = k.not(rival)
	}
	return k.codeByte(&column.shares, &m.affinities[from], k.not(expected), notRival, b)
}

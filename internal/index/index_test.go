package index

import (
	"fmt"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/segment"
)

// indexed returns the index of n records that are dealt to the blocks in turn.
func indexed(n, blocks int, header func(i int) string) [][]byte {
	e := &segment.Encoded{Format: segment.FASTA, Blocks: make([]segment.Block, blocks), Owners: []uint32{}}
	var text []byte
	for i := range n {
		text = fmt.Appendf(text, ">%s\nM\n", header(i))
		e.Ends = append(e.Ends, uint32(len(text)))
		e.Owners = append(e.Owners, uint32(i%blocks))
	}
	return OfSegment(text, e, 2)
}

// finder returns a function that gives the blocks that an index names for a term.
func finder(t *testing.T, stored [][]byte, n, blocks int) func(term string) []int {
	pages := make([]*Page, len(stored))
	for i, data := range stored {
		page, ok := ParsePage(data, blocks, int64(n))
		if !ok {
			t.Fatalf("page %d does not parse", i)
		}
		pages[i] = page
	}
	return func(term string) []int {
		found, units, _ := Find([]byte(term), len(pages), func(i int) (*Page, error) { return pages[i], nil })
		for _, unit := range units {
			found = append(found, int(unit)%blocks)
		}
		return found
	}
}

func TestScatteredTerms(t *testing.T) {
	t.Parallel()
	for _, c := range [][2]int{{0, 1}, {1, 1}, {100, 3}, {50_000, 1}, {50_000, 40}, {5000, 1000}} {
		n, blocks := c[0], c[1]
		stored := indexed(n, blocks, func(i int) string { return fmt.Sprintf("sp||P%d.2 x", 7*i) })
		find, wrong := finder(t, stored, n, blocks), 0
		for i := range n {
			if !slices.Contains(find(fmt.Sprint("P", 7*i)), i%blocks) {
				t.Fatalf("%v: record %d is not found", c, i)
			}
			wrong += len(find(fmt.Sprint("absent", i)))
		}
		if n > 0 && len(find("sp")) != min(n, blocks) || wrong > 5+n*blocks/100 {
			t.Errorf("%v: sp is in %d blocks, and absent terms in %d", c, len(find("sp")), wrong)
		}
		if size := len(slices.Concat(stored...)); size > 16+(n+blocks)*87/80 {
			t.Errorf("%v: %d bytes", c, size)
		}
	}
}

func TestRunsOfAccessionsAreNearlyFree(t *testing.T) {
	t.Parallel()
	const n, blocks = 30_000, 7
	accession := func(i int) string { return fmt.Sprintf("AAC%d", 990+i+i/5000*3) }
	stored := indexed(n, blocks, func(i int) string { return accession(i) + ".1" })
	find := finder(t, stored, n, blocks)
	for i := range n {
		if got := find(accession(i)); !slices.Contains(got, i%blocks) || len(got) > 3 {
			t.Fatalf("%s is said to be in %v", accession(i), got)
		}
	}
	if size := len(slices.Concat(stored...)); size > 250 {
		t.Errorf("%d bytes", size)
	}
}

func FuzzParsePage(f *testing.F) {
	f.Add(indexed(60, 3, func(i int) string { return fmt.Sprintf("a%d|%dx", i, i) })[0], uint8(3))
	f.Fuzz(func(t *testing.T, data []byte, blocks uint8) {
		p, ok := ParsePage(data, int(blocks), 60)
		if !ok {
			return
		}
		found, units, _ := Find([]byte("a5"), 1, func(int) (*Page, error) { return p, nil })
		strayBlock := len(found) > 0 && slices.Max(found) >= int(blocks)
		strayUnit := len(units) > 0 && slices.Max(units) >= 60
		if strayBlock || strayUnit {
			t.Fatalf("blocks %v and units %v are out of range", found, units)
		}
	})
}

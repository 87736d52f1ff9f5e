package aligned

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"flag"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
)

var trainOn = flag.String("train", "", "rewrite weights/ from this Stockholm `file`")

// TestTrain makes the starting weights, which changes the format:
//
//	go test ./internal/codec/aligned -run TestTrain -train families.sto
func TestTrain(t *testing.T) {
	if *trainOn == "" {
		t.Skip("needs -train")
	}
	text, err := os.ReadFile(*trainOn)
	if err != nil {
		t.Fatal(err)
	}
	families := readStockholm(text)
	for _, m := range []Method{Mixed, Max} {
		for _, nucleotide := range []bool{false, true} {
			name, data := train(t, samples(families, nucleotide), m)
			if err := os.WriteFile(name, data, 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}
}

// readStockholm returns the rows of each family.
func readStockholm(text []byte) (families []Alignment) {
	var a Alignment
	rows := map[string]int{}
	for line := range bytes.Lines(text) {
		switch f := bytes.Fields(line); {
		case bytes.HasPrefix(line, []byte("//")):
			families, a = append(families, a), nil
			clear(rows)
		case len(f) == 2 && line[0] != '#':
			r, ok := rows[string(f[0])]
			if !ok {
				r, a = len(a), append(a, nil)
				rows[string(f[0])] = r
			}
			a[r] = append(a[r], f[1]...)
		}
	}
	return families
}

// samples draws alignments of many depths and diversities from a few deep ones. To
// stand in for nucleotides, each has its amino acids merged at random into four.
func samples(families []Alignment, nucleotide bool) (drawn []Alignment) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 240 {
		family := slices.Clone(families[i%len(families)])
		// Rows come from among the nearest to one of them.
		centre := family[random.IntN(len(family))]
		distance := make(map[*byte]int, len(family))
		for _, row := range family {
			n := 0
			for j, b := range row {
				n += bit.Of[int](b != centre[j])
			}
			distance[&row[0]] = n
		}
		slices.SortStableFunc(family, func(a, b []byte) int { return cmp.Compare(distance[&a[0]], distance[&b[0]]) })
		family = family[:len(family)>>random.IntN(2+4*bit.Of[int](nucleotide))]
		random.Shuffle(len(family), func(i, j int) { family[i], family[j] = family[j], family[i] })
		family = family[:min(len(family), 6<<random.IntN(8))]

		merge := identity
		for _, b := range []byte(bases[protein][1:]) {
			if nucleotide {
				merge[b] = "AGCT"[bit.Of[int](strings.IndexByte("ACFILMVWYT", b) < 0 != (i&4 == 0))*2+random.IntN(2)]
				merge[b|caseBit] = merge[b] | caseBit
			}
		}
		for r, row := range family {
			family[r] = make([]byte, len(row))
			for j, b := range row {
				if strings.IndexByte("BJOUZ", b&^caseBit) >= 0 {
					b = 'X' | b&caseBit
				}
				family[r][j] = merge[b]
			}
			if nucleotide && i%3 == 0 && random.IntN(4) == 0 { // missing data
				from := random.IntN(len(row))
				for j := from; j < min(from+300, len(row)); j++ {
					if row[j] != '.' && !ascii.IsLower(row[j]) {
						family[r][j] = 'X'
					}
				}
			}
		}
		if nucleotide && i%5 < 2 {
			pairColumns(family, random)
		}
		drawn = append(drawn, family)
	}
	return drawn
}

// pairColumns gives an alignment hairpins, in which most bases pair.
func pairColumns(a Alignment, random *rand.Rand) {
	var columns []int
	for j, b := range a[0] {
		if b != '.' && !ascii.IsLower(b) {
			columns = append(columns, j)
		}
	}
	for ; len(columns) > 30; columns = columns[30:] {
		for i := range 4 + random.IntN(6) {
			left, right := columns[i], columns[24-i]
			for _, row := range a {
				n := strings.IndexByte("ACGT", row[left])
				// The old symbols decide, so that related rows stay alike.
				if n >= 0 && (int(row[right])+n*7+left)%23 > 1 {
					wobble := (int(row[right])+left)%7 == 0
					row[right] = [...]string{"TGCA", "TGTG"}[bit.Of[int](wobble)][n]
				}
			}
		}
	}
}

// train codes the alignments from zero weights, and returns the mean of the weights
// over the second half of them.
func train(t *testing.T, alignments []Alignment, m Method) (name string, data []byte) {
	g := &group{parts: 1}
	for _, a := range alignments {
		grid := &grid{rows: len(a), layout: findLayout(a, m)}
		grid.split(a, 1, m)
		g.grids = append(g.grids, grid)
	}
	g.alphabet = findAlphabet(g.grids, m)
	var parents [][]int32
	for _, grid := range g.grids {
		parents = append(parents, findParents(grid, &g.alphabet, Options{Method: m}))
	}
	if err := g.plant(parents); err != nil {
		t.Fatal(err)
	}
	k := newRowCoder(bitstream.NewRangeEncoder(), g, m)
	for _, part := range k.trainedParts() {
		clear(part.votes)
		clear(part.rows)
	}
	var sums []int
	half := len(g.grids) / 2
	for i, grid := range g.grids {
		if err := k.code(grid, &grid.strips[0]); err != nil {
			t.Fatal(err)
		}
		var weights []int
		for _, part := range k.trainedParts() {
			for _, w := range part.votes {
				weights = append(weights, int(w>>16))
			}
			for _, row := range part.rows {
				for _, w := range row[:part.lanes] {
					weights = append(weights, int(w))
				}
			}
		}
		if i <= half {
			sums = weights
			continue
		}
		for j, w := range weights {
			sums[j] += w
		}
	}
	for _, sum := range sums {
		data = binary.LittleEndian.AppendUint16(data, uint16(sum/(len(g.grids)-half)))
	}
	return k.weightFile(), data
}

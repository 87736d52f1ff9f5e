package aligned

import (
	"embed"
	"encoding/binary"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/codec/mixer"
)

// The mixers' starting weights are part of the format. They are trained on hmmsearch
// alignments of Swiss-Prot to the four families in HMMER's examples; see TestTrain.
//
//go:embed weights/*.bin
var weightFiles embed.FS

// weightFile names the weights for k's method and alphabet.
func (k *rowCoder) weightFile() string {
	return "weights/" + [...]string{"mixed", "max"}[bit.Of[int](k.cells.full)] +
		[...]string{"-nucleotide.bin", "-protein.bin"}[bit.Of[int](k.alphabet.base == protein)]
}

// A trained part of a mixer is all its votes, then the first lanes of its first rows.
// The last of those lanes stands for every symbol outside the alphabet's base.
type trained struct {
	votes []int32
	rows  []mixer.Row
	lanes int
}

// trainedParts lists what a weight file holds, as little-endian 16-bit logits.
func (k *rowCoder) trainedParts() []trained {
	lanes := len(bases[k.alphabet.base]) + 1
	return []trained{
		{k.cells.mix.Votes, k.cells.mix.Rows[:fixedRows], lanes},
		{votes: k.cells.steady.weights},
		{votes: k.inserts.flag.weights},
		{k.inserts.mix.Votes, k.inserts.mix.Rows[:textFixedRows], lanes + 1},
	}
}

func (k *rowCoder) loadWeights() {
	data, _ := weightFiles.ReadFile(k.weightFile()) // embedded, so present
	next := func() int16 {
		w := int16(binary.LittleEndian.Uint16(data))
		data = data[2:]
		return w
	}
	// A row's age slows its learning. The nucleotides' were trained on a stand-in,
	// so they start younger.
	age := [...]int16{50, 200}[bit.Of[int](k.alphabet.base == protein)]
	for _, t := range k.trainedParts() {
		for i := range t.votes {
			t.votes[i] = int32(next()) << 16
		}
		for i := range t.rows {
			row := &t.rows[i]
			for s := range t.lanes {
				row[s] = next()
			}
			for s := t.lanes; s < mixer.MaxSymbols; s++ {
				row[s] = row[t.lanes-1]
			}
			row[mixer.MaxSymbols] = age
		}
	}
}

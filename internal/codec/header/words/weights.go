package words

import (
	_ "embed"
	"sync"

	"github.com/protzip/protzip/internal/codec/header/blend"
)

// weights are the wide rows, which start as they were trained.
type weights struct {
	stepRows     [stepStates]blend.Row
	questionRows [questions]blend.Row
	letterRows   [letters * letters]blend.Row // by the last two letters
	byteRows     [byteStates]blend.LongRow
}

func (w *weights) rows() (rows [][]uint16) {
	for _, table := range [][]blend.Row{w.stepRows[:], w.questionRows[:], w.letterRows[:]} {
		for i := range table {
			rows = append(rows, table[i][:])
		}
	}
	for i := range w.byteRows {
		rows = append(rows, w.byteRows[i][:])
	}
	return rows
}

// stored holds a byte for each symbol of each row: the square root of its share. The
// command in internal/train/header writes it and names the training data.
//
//go:embed weights.bin
var stored []byte

var trained = sync.OnceValue(func() *weights { return load(stored) })

func load(roots []byte) *weights {
	w := new(weights)
	var shares [len(blend.LongRow{})]uint32
	for _, row := range w.rows() {
		for s, root := range roots[:len(row)] {
			shares[s] = uint32(root) * uint32(root)
		}
		blend.Fill(row, shares[:len(row)])
		roots = roots[len(row):]
	}
	return w
}

package wire

import "testing"

func TestFieldsComeBack(t *testing.T) {
	t.Parallel()
	data := append(AppendChunk(AppendNumbers(nil, 7, 300), []byte("abc")), 1, 2)
	c := Cursor{Rest: data}
	type fields struct {
		small, large int
		chunk        string
		word         uint64
	}
	got := fields{c.Number(7), c.Between(300, 300), string(c.Chunk()), c.Fixed(2)}
	if got != (fields{7, 300, "abc", 0x201}) || !c.Done() {
		t.Errorf("read %+v; done: %v", got, c.Done())
	}
	for cut := range data {
		c := Cursor{Rest: data[:cut]}
		c.Number(7)
		c.Number(300)
		c.Chunk()
		c.Fixed(2)
		if !c.Bad {
			t.Errorf("a cut at %d went unseen", cut)
		}
	}
}

func TestNumbersOutOfRangeAreBad(t *testing.T) {
	t.Parallel()
	for _, bounds := range [][2]int{{0, 4}, {6, 9}, {0, -1}} {
		c := Cursor{Rest: []byte{5, 1}}
		if n := c.Between(bounds[0], bounds[1]); n != 0 || !c.Bad || c.Number(9) != 0 {
			t.Errorf("5 passed for a number from %d to %d", bounds[0], bounds[1])
		}
	}
}

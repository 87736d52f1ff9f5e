package wire

import "testing"

func TestFieldsComeBack(t *testing.T) {
	data := append(AppendChunk(AppendNumbers(nil, 7, 300), []byte("abc")), 1, 2)
	c := Cursor{Rest: data}
	if a, b, s, w := c.Number(7), c.Between(300, 300), c.Chunk(), c.Fixed(2); a != 7 || b != 300 || string(s) != "abc" || w != 0x201 || !c.Done() {
		t.Errorf("read %d, %d, %q, %#x; done: %v", a, b, s, w, c.Done())
	}
	for cut := range data {
		c := Cursor{Rest: data[:cut]}
		c.Number(7)
		c.Number(300)
		c.Chunk()
		if c.Fixed(2); !c.Bad {
			t.Errorf("a cut at %d went unseen", cut)
		}
	}
}

func TestNumbersOutOfRangeAreBad(t *testing.T) {
	for _, bounds := range [][2]int{{0, 4}, {6, 9}, {0, -1}} {
		c := Cursor{Rest: []byte{5, 1}}
		if n := c.Between(bounds[0], bounds[1]); n != 0 || !c.Bad || c.Number(9) != 0 {
			t.Errorf("5 passed for a number from %d to %d", bounds[0], bounds[1])
		}
	}
}

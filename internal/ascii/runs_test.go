package ascii

import (
	"bytes"
	"testing"
)

// Each byte value is tried in each place of two words and a remainder.
func TestWordsAgreeWithBytes(t *testing.T) {
	t.Parallel()
	const size = 19
	for value := range 256 {
		c := byte(value)
		for at := range size {
			text := bytes.Repeat([]byte{'Z'}, size)
			text[at] = c
			stopIf := func(stops bool) int {
				if stops {
					return at
				}
				return size
			}
			lower := 0
			if IsLower(c) {
				lower = 1
			}
			got := [...]int{UpperRun(text), BeforeLower(text), SameRun(text, 'Z'), CountLower(text)}
			if want := [...]int{stopIf(!IsUpper(c)), stopIf(IsLower(c)), stopIf(c != 'Z'), lower}; got != want {
				t.Fatalf("%q: got %v, want %v", text, got, want)
			}
		}
	}
}

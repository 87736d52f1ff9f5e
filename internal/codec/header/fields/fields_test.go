package fields

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
)

func TestRewrite(t *testing.T) {
	t.Parallel()
	var lines [][]byte
	var lengths []int32
	for i := range 100 {
		start, length := 1+i*i*7919%997, 60+i*i%83
		lines = append(lines, fmt.Appendf(nil, "AB%05d/%d-%d AC AB%05[1]d\x02", 950+2*i, start, start+length-1))
		lengths = append(lengths, int32(length))
	}
	rewritten, changed := Rewrite(lines, lengths)
	if want := "AB\x012/941-\x0e0 AC \x13\x00\x02"; !changed || string(rewritten[1]) != want {
		t.Errorf("%q became %q, want %q", lines[1], rewritten[1], want)
	}
	if err := Restore(rewritten, lengths, 1<<20); err != nil || !slices.EqualFunc(rewritten, lines, bytes.Equal) {
		t.Errorf("the lines did not come back: %v", err)
	}
}

// The plan depends on a sample, so the operators must suit any number that they meet.
func FuzzOperators(f *testing.F) {
	f.Add([]byte("a0099 0100 99 100\n009 10 00 0\n5-24 99999999999999999 1\n20-1"), int32(20))
	f.Fuzz(func(t *testing.T, text []byte, length int32) {
		lines := bytes.Split(text, []byte("\n"))
		lengths := slices.Repeat([]int32{length}, len(lines))
		for _, op := range trials {
			w := rewriter{plan: (*plan)(bytes.Repeat([]byte{op}, keys))}
			var got [][]byte
			for _, line := range lines {
				out := w.rewrite(nil, line, int64(length))
				if len(out) > MaxGrowth*len(line) {
					t.Errorf("%q grew to %q", line, out)
				}
				got = append(got, out)
			}
			if err := Restore(got, lengths, len(text)); err != nil || !slices.EqualFunc(got, lines, bytes.Equal) {
				t.Errorf("operator %#x: got %q, %v", op, got, err)
			}
		}
	})
}

func TestBadOperators(t *testing.T) {
	t.Parallel()
	for _, line := range []string{"\x00", "\x01", "\x01x", "\x01-5", "\x0e=", "\x13", "word \x14", "\x01123456789012345678"} {
		if err := Restore([][]byte{[]byte(line)}, nil, 100); !errors.Is(err, bitstream.ErrCorrupt) {
			t.Errorf("%q: %v", line, err)
		}
	}
}

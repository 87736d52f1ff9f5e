package block

import (
	"testing"

	"github.com/protzip/protzip/internal/segment"
)

func TestEveryCodecHasACost(t *testing.T) {
	t.Parallel()
	for number, cost := range costs {
		codec := segment.Codec(number)
		if codec.Known() != (cost != nil) {
			t.Errorf("codec %d (%v) has the cost %v", number, codec, cost)
		}
	}
}

func TestWorkMemory(t *testing.T) {
	t.Parallel()
	const mib, words = segment.MiB, segment.HeaderWords
	for _, c := range []struct {
		name        string
		format      segment.Format
		units, size int
		codecs      []segment.Codec
		want        int64 // beyond what a block and its text always take
	}{
		{"stored bytes", segment.Bytes, 1, mib, []segment.Codec{segment.Stored}, 0},
		{"an unknown codec", segment.Bytes, 1, mib, []segment.Codec{255}, 0},
		{"each stream has its fixed tables", segment.FASTA, 10, mib, []segment.Codec{segment.Zstd, segment.Zstd}, 10*perRecord + mib/2},
		{"streams share the growth", segment.Stockholm, 1, mib, []segment.Codec{words, words}, perFamily + (2+40+4)*mib},
		{"tables stop growing", segment.Stockholm, 1, 10 * mib, []segment.Codec{words, words}, perFamily + (2*32+4*10)*mib},
		{"bytes go to the costliest codec", segment.FASTA, 1, mib, []segment.Codec{segment.HomologyLanes, words}, perRecord + (2+32+4)*mib},
	} {
		got := WorkMemory(c.format, c.units, c.size, c.codecs) - perBlock - perByte*int64(c.size)
		if got != c.want {
			t.Errorf("%s: %d bytes, want %d", c.name, got, c.want)
		}
	}
}

func TestBoundCoversWorkMemory(t *testing.T) {
	t.Parallel()
	const words = segment.HeaderWords
	const small = 8 * segment.MiB // the tables that a bound leaves out
	blocks := [][]segment.Codec{
		{segment.BytesMixed},
		{segment.HomologyMixed, words, segment.RecordForest},
		{segment.RowsMax, words, words, segment.TextMixed, segment.MarkupMixed},
	}
	for _, codecs := range blocks {
		for size := 1; size <= 1<<30; size *= 2 {
			need := WorkMemory(segment.Bytes, 1, size, codecs)
			own, common := BoundOf(codecs).Of(size), BoundOf(blocks...).Of(size)
			if need > own+small || own > common {
				t.Errorf("%v, %d bytes: needs %d, with the bound %d alone and %d among others", codecs, size, need, own, common)
			}
		}
	}
}

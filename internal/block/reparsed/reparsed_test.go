package reparsed

import (
	"bytes"
	"slices"
	"testing"

	"github.com/protzip/protzip/internal/segment"
)

func encoded(t testing.TB, format segment.Format, units ...string) (segment.Text, *segment.Encoded) {
	var text segment.Text
	for _, unit := range units {
		text.Data = append(text.Data, unit...)
		text.Ends = append(text.Ends, uint32(len(text.Data)))
	}
	e, err := Encode(text.Data, &segment.Encoded{Format: format, Ends: text.Ends}, segment.Params{Level: 1, Threads: 1})
	if err != nil || len(e.Blocks) != 1 || !Holds(&e.Blocks[0]) {
		t.Fatalf("%+v: %v", e, err)
	}
	return text, e
}

func TestUnitsAndKeysStay(t *testing.T) {
	want, e := encoded(t, segment.Stockholm, "title\n", "# STOCKHOLM 1.0\n#=GF ID a\n#=GF AC PF1.2\nx AC-\ny ACD\n//\n", "# STOCKHOLM 1.0\n#=GF ID b\n//\n")
	got, err := Decode(&e.Blocks[0], 1, nil)
	if err != nil || !bytes.Equal(got.Data, want.Data) || !slices.Equal(got.Ends, want.Ends) {
		t.Fatalf("%q, %v: %v", got.Data, got.Ends, err)
	}
	var keys []byte
	e.Keys(0, func(key []byte) { keys = append(keys, key...) })
	if entry := Entries(e.Format, got)[1]; string(keys) != "aPF1.2b" || entry.Rows != 2 || entry.Length != 3 {
		t.Errorf("keys %q, and the entry %+v", keys, entry)
	}
}

func FuzzDecode(f *testing.F) {
	text, e := encoded(f, segment.FASTA, ">a>b\n40 40\n", ">c\n", ">d\n38\n")
	f.Add(text.Data, e.Blocks[0].Streams[1].Data, uint8(3))
	f.Fuzz(func(t *testing.T, text, ends []byte, units uint8) {
		streams := []segment.Stream{{Role: segment.Raw, Codec: segment.Stored, Data: text}, {Role: segment.Layout, Codec: segment.UnitEnds, Data: ends}}
		got, err := Decode(&segment.Block{Units: max(int(units), 1), Size: len(text), Streams: streams}, 1, nil)
		if err != nil || len(text) == 0 {
			return
		}
		if !slices.IsSorted(got.Ends) || len(Entries(segment.Format(units%10), got)) != len(got.Ends) {
			t.Fatalf("the ends %v are out of order", got.Ends)
		}
	})
}

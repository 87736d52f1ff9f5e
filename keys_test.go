package protzip

import (
	"bytes"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/corpus"
)

func TestLooseKeysComeLast(t *testing.T) {
	const (
		versioned = ">NP_900005.3 kinase\nMKVL\n"
		joined    = ">WP_900001.1 kinase [Aa bb]\x01XYZ00002.1 kinase [Cc dd]\nMKVI\n"
		uniref    = ">UniRef90_Q9ZZZ1 n=2\nMKIL\n"
		exact     = ">tr|Q9ZZZ2|A\nMK\n"
		row       = ">sp|P9|AAA_HUMAN/10-14\nMKVLA\n"
	)
	input := append(corpus.Sample(t), versioned+joined+uniref+">UniRef90_Q9ZZZ2\nMV\n"+exact+row...)
	for _, o := range []Options{{Level: 1}, {Level: 1, Window: 64 << 10}, {Level: 1, Window: 64 << 10, Long: true, TempDir: t.TempDir()}} {
		a := open(t, compress(t, input, o))
		for key, want := range map[string]string{
			"NP_900005": versioned, "XYZ00002.1": joined, "XYZ00002": joined, "Q9ZZZ1": uniref, "Q9ZZZ2": exact,
			"AAA_HUMAN": row, "sp|P9|AAA_HUMAN": row, "NP_900005:2-3": ">NP_900005:2-3\nKV\n", "NP_900005.4": "",
		} {
			if got := texts(collect(t, a.Lookup(key))[0].Records); string(got) != want {
				t.Errorf("%+v: %s gives %q", o, key, got)
			}
		}
	}
}

// The first release's filters hold an ID's fields as they stand.
func TestLooseKeysPassOldFilters(t *testing.T) {
	a := open(t, readFile(t, goldenDir, "versions.fa.cut.ptz"))
	if a.segments[0].Filters.Length == 0 {
		t.Fatal("the archive has no filters")
	}
	records := collect(t, a.Records())
	for _, r := range records {
		bare, _, _ := strings.Cut(r.ID, ".")
		for _, m := range collect(t, a.Lookup(r.ID, bare)) {
			if !bytes.Equal(texts(m.Records), r.Text) {
				t.Errorf("%s gives %q", m.Key, texts(m.Records))
			}
		}
	}
}

func TestRegionsSayWhatHappened(t *testing.T) {
	a := open(t, compress(t, []byte(">sp|P9|A\nMKVLAGGSWA\n>rev_sp|P9|A\nAWSGGALVKM\n"), Options{}))
	for key, want := range map[string][2]string{
		"P9:1-3":        {">sp|P9|A:1-3\nMKV\n>rev_sp|P9|A:1-3\nAWS\n", ""},
		"rev_sp:9":      {">rev_sp:9\nKM\n", ""},
		"sp|P9|A:9-20":  {">sp|P9|A:9-20\nWA\n", "the region is cut short, because the sequence ends at 10"},
		"sp|P9|A:11-20": {">sp|P9|A:11-20\n", "the region is empty, because the sequence ends at 10"},
		"sp|P9|A:0-5":   {">sp|P9|A:0-5\n", "the region is empty, because positions begin at 1"},
		"sp|P9|A:8-2":   {"", "the region ends before it begins"},
		"absent:8-2":    {"", ""},
	} {
		if m := collect(t, a.Lookup(key))[0]; [2]string{string(texts(m.Records)), m.Warning} != want {
			t.Errorf("%s gives %q and %q", key, texts(m.Records), m.Warning)
		}
	}
}

func BenchmarkKeyInAKeptBlock(b *testing.B) {
	a := open(b, compress(b, corpus.Sample(b), Options{}))
	entries := collect(b, a.Entries())
	for i := 0; b.Loop(); i++ {
		collect(b, a.Lookup(entries[i%len(entries)].ID))
	}
}

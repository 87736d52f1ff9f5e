package protzip_test

import (
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/corpus"
)

func TestLooseKeysComeLast(t *testing.T) {
	t.Parallel()
	const (
		versioned = ">NP_900005.3 kinase\nMKVL\n"
		joined    = ">WP_900001.1 kinase [Aa bb]\x01XYZ00002.1 kinase [Cc dd]\nMKVI\n"
		uniref    = ">UniRef90_Q9ZZZ1 n=2\nMKIL\n"
		exact     = ">tr|Q9ZZZ2|A\nMK\n"
		row       = ">sp|P9|AAA_HUMAN/10-14\nMKVLA\n"
	)
	input := append(corpus.Sample(t), versioned+joined+uniref+">UniRef90_Q9ZZZ2\nMV\n"+exact+row...)
	for _, o := range []protzip.Options{{Level: 1}, {Level: 1, Window: 64 << 10}, {Level: 1, Window: 64 << 10, Long: true, TempDir: t.TempDir()}} {
		a := Open(t, Compress(t, input, o))
		for key, want := range map[string]string{
			"NP_900005": versioned, "XYZ00002.1": joined, "XYZ00002": joined, "Q9ZZZ1": uniref, "Q9ZZZ2": exact,
			"AAA_HUMAN": row, "sp|P9|AAA_HUMAN": row, "NP_900005:2-3": ">NP_900005:2-3\nKV\n", "NP_900005.4": "",
		} {
			if got := Texts(Collect(t, a.Lookup(key))[0].Records); string(got) != want {
				t.Errorf("%+v: %s gives %q", o, key, got)
			}
		}
	}
}

func TestRegionsSayWhatHappened(t *testing.T) {
	t.Parallel()
	a := Open(t, Compress(t, []byte(">sp|P9|A\nMKVLAGGSWA\n>rev_sp|P9|A\nAWSGGALVKM\n"), protzip.Options{}))
	for key, want := range map[string][2]string{
		"P9:1-3":        {">sp|P9|A:1-3\nMKV\n>rev_sp|P9|A:1-3\nAWS\n", ""},
		"rev_sp:9":      {">rev_sp:9\nKM\n", ""},
		"sp|P9|A:9-20":  {">sp|P9|A:9-20\nWA\n", "the region is cut short, because the sequence ends at 10"},
		"sp|P9|A:11-20": {">sp|P9|A:11-20\n", "the region is empty, because the sequence ends at 10"},
		"sp|P9|A:0-5":   {">sp|P9|A:0-5\n", "the region is empty, because positions begin at 1"},
		"sp|P9|A:8-2":   {"", "the region ends before it begins"},
		"absent:8-2":    {"", ""},
	} {
		if m := Collect(t, a.Lookup(key))[0]; [2]string{string(Texts(m.Records)), m.Warning} != want {
			t.Errorf("%s gives %q and %q", key, Texts(m.Records), m.Warning)
		}
	}
}

func BenchmarkKeyInAKeptBlock(b *testing.B) {
	a := Open(b, Compress(b, corpus.Sample(b), protzip.Options{}))
	entries := Collect(b, a.Entries())
	for i := 0; b.Loop(); i++ {
		Collect(b, a.Lookup(entries[i%len(entries)].ID))
	}
}

package protzip_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

// spelled returns what a selection finds, each as a string.
func spelled(t *testing.T, a *protzip.Archive, s protzip.Selection) (all []string) {
	t.Helper()
	for _, f := range Collect(t, a.Select(s)) {
		all = append(all, fmt.Sprintf("%v %q %q %q", f.Entry, f.File, f.Header, f.Text))
	}
	return all
}

// checkSelections holds every way of selecting to the plain loop.
func checkSelections(t *testing.T, a *protzip.Archive) {
	t.Helper()
	all := Collect(t, a.Select(protzip.Selection{}))
	records := Collect(t, a.Records())
	bare := Collect(t, a.Select(protzip.Selection{NoText: true}))
	if len(all) != len(records) || len(bare) != len(records) {
		t.Fatalf("%d and %d selected of %d", len(all), len(bare), len(records))
	}
	lines := spelled(t, a, protzip.Selection{})
	pattern := regexp.MustCompile(`[17]\b|ü`)
	var matching []string
	byFile := map[string][]string{}
	for i, f := range all {
		if !reflect.DeepEqual(f.Record, records[i]) {
			t.Fatalf("record %d is %v, not %v", i, f.Entry, records[i].Entry)
		}
		f.Text = nil
		if !reflect.DeepEqual(f, bare[i]) {
			t.Fatalf("without text, %v is %v", f, bare[i])
		}
		byName := f.Family && (pattern.MatchString(f.ID) || pattern.MatchString(f.AC))
		if byName || pattern.MatchString(f.Header) {
			matching = append(matching, lines[i])
		}
		byFile[f.File] = append(byFile[f.File], lines[i])
	}
	if got := spelled(t, a, protzip.Selection{Match: pattern}); !slices.Equal(got, matching) {
		t.Errorf("%d match, not %d", len(got), len(matching))
	}
	delete(byFile, "")
	for file, want := range byFile {
		for _, match := range []*regexp.Regexp{nil, regexp.MustCompile("")} {
			if got := spelled(t, a, protzip.Selection{In: []string{file}, Match: match}); !slices.Equal(got, want) {
				t.Errorf("%d are in %s, not %d", len(got), file, len(want))
			}
		}
	}
	checkKeys(t, a, all)
	var dealt []string
	for worker := range 3 {
		dealt = append(dealt, spelled(t, a, protzip.Selection{Shuffle: true, Seed: 5, Worker: worker, Workers: 3})...)
	}
	slices.Sort(dealt)
	slices.Sort(lines)
	if !slices.Equal(dealt, lines) {
		t.Errorf("the workers' %d records are not the archive's %d", len(dealt), len(lines))
	}
}

// checkKeys holds Select's keys to Lookup's.
func checkKeys(t *testing.T, a *protzip.Archive, all []protzip.Selected) {
	t.Helper()
	keys := []string{"absent", "sp", "sp:2-5"}
	for _, f := range []protzip.Selected{all[0], all[0], all[len(all)/2], all[len(all)-1]} {
		keys = append(keys, f.ID, f.ID+":2-5", f.ID+":5-2")
	}
	got := make([][]protzip.Record, len(keys))
	refusals := map[string]string{}
	s := protzip.Selection{Keys: keys, NoRecord: func(key, warning string) { refusals[key] = warning }}
	for _, f := range Collect(t, a.Select(s)) {
		got[f.KeyIndex] = append(got[f.KeyIndex], f.Record)
	}
	for i, want := range Collect(t, a.Lookup(keys...)) {
		if !reflect.DeepEqual(got[i], want.Records) {
			t.Errorf("%q selects %d records, and not Lookup's %d", want.Key, len(got[i]), len(want.Records))
		}
		warning, missed := refusals[want.Key]
		if missed != (want.Records == nil) || missed && warning != want.Warning {
			t.Errorf("%q: missed is %v, with warning %q", want.Key, missed, warning)
		}
	}
}

func TestSelectFindsMoreThanFitsInMemory(t *testing.T) {
	t.Parallel()
	const memory, count = 8 << 20, 20000
	rng := rand.New(rand.NewPCG(1, 2))
	var text []byte
	var ids []string
	for i := range count {
		ids = append(ids, fmt.Sprint("P", i))
		text = AppendRecord(text, "sp|"+ids[i], Protein(rng, 500), 60)
	}
	data := Compress(t, TarOf(tar.FormatPAX, Member{Path: "a.fa", Text: text}), protzip.Options{Level: 1, Window: 256 << 10})
	a, err := protzip.OpenArchive(bytes.NewReader(data), int64(len(data)), &protzip.ReaderOptions{Memory: memory})
	if err != nil {
		t.Fatal(err)
	}
	if err := FirstError(a.Lookup("sp")); !errors.Is(err, protzip.ErrMemory) {
		t.Fatalf("the records should not fit at once, but Lookup gives %v", err)
	}
	for _, keys := range [][]string{{"sp"}, ids} {
		var got []byte
		for i, f := range Collect(t, a.Select(protzip.Selection{Keys: keys, In: []string{"*"}})) {
			if f.KeyIndex != i%len(keys) {
				t.Fatalf("record %d is from key %d of %d", i, f.KeyIndex, len(keys))
			}
			got = append(got, f.Text...)
		}
		if !bytes.Equal(got, text) {
			t.Errorf("%d keys give %d bytes that are not the file's %d", len(keys), len(got), len(text))
		}
	}
}

func TestSelectInReleasedArchives(t *testing.T) {
	if testing.Short() {
		t.Skip("it decodes each archive many times")
	}
	t.Parallel()
	for _, path := range GoldenArchives(t) {
		a := Open(t, ReadFile(t, path))
		// Large ones add time, and no other kind of layout.
		if IsSlow(path) || a.Len() == 0 || a.Size() > 256<<10 {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) { checkSelections(t, a) })
	}
}

func TestSelectInATar(t *testing.T) {
	t.Parallel()
	proteins, _ := Scattered(10, 6)
	longHeader := "long " + strings.Repeat("word ", 30000) + "7"
	input := TarOf(tar.FormatPAX,
		Member{Path: "./a.fa", Text: proteins},
		Member{Path: "b.fa", Text: []byte(">k.1 one\nMKVL\n>big 1\n" + strings.Repeat("MKVLAGGSWA\n", 15000) + ">" + longHeader + "\nMK")},
		Member{Path: "c.sto", Text: []byte("# STOCKHOLM 1.0\n#=GF ID fam\n#=GF DE  Two\n#=GF DE lines 7\na MKV\n//\n")},
		Member{Path: "d.json", Text: []byte(`{"unpairedMsa": ">k M\u00fcller\nMSKQQIGVVGMAVMGRNLALNIESRGYTVSIFNRS\n>j\nMSKQQIGVVGMAVMGRNLALNIESRGYTVSIFNRA\n"}`)},
		Member{Path: "copy.fa", Text: proteins},
	)
	for _, o := range []protzip.Options{{}, {Window: 64 << 10}, {Window: 64 << 10, Long: true}} {
		a := Open(t, Compress(t, input, o))
		checkSelections(t, a)
		for _, c := range []struct {
			selection    protzip.Selection
			file, header string
		}{
			{protzip.Selection{Match: regexp.MustCompile("Two lines")}, "c.sto", "Two lines 7"},
			{protzip.Selection{Match: regexp.MustCompile("Müller")}, "d.json", "k Müller"},
			{protzip.Selection{Match: regexp.MustCompile("word 7$"), NoText: true}, "b.fa", longHeader},
			{protzip.Selection{Keys: []string{"k.1"}, In: []string{"./b.*"}}, "b.fa", "k.1 one"},
			{protzip.Selection{Numbers: []int64{61}}, "b.fa", "k.1 one"},
		} {
			got := Collect(t, a.Select(c.selection))
			if len(got) != 1 || got[0].File != c.file || got[0].Header != c.header {
				t.Errorf("%+v, %+v: %d found, or not in %s", o, c.selection, len(got), c.file)
			}
		}
	}
}

func TestSelectRefuses(t *testing.T) {
	a := Open(t, Compress(t, []byte(">a\nMKV\n"), protzip.Options{}))
	if err := FirstError(a.Select(protzip.Selection{In: []string{"*"}})); !errors.Is(err, protzip.ErrNotTar) {
		t.Errorf("files of what is no tar: %v", err)
	}
	for _, s := range []protzip.Selection{{In: []string{"["}}, {Shuffle: true, Worker: 1}, {Shuffle: true, Keys: []string{"a"}}} {
		if FirstError(a.Select(s)) == nil {
			t.Errorf("%+v is taken", s)
		}
	}
}

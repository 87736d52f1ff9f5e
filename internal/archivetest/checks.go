package archivetest

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/protzip/protzip"
)

// CheckDecodes checks that a Reader gives exactly want.
func CheckDecodes(t rapid.TB, archive, want []byte) {
	t.Helper()
	got, err := Decompress(archive, nil)
	if err != nil || !bytes.Equal(got, want) {
		t.Fatalf("decoded %d bytes that differ from the %d of the input; error: %v", len(got), len(want), err)
	}
}

// CheckRefused checks that a Reader and Inspect find an archive damaged at or before
// the given offset, and give no wrong text.
func CheckRefused(t testing.TB, archive, input []byte, offset int) {
	t.Helper()
	got, readErr := Decompress(archive, nil)
	if !bytes.HasPrefix(input, got) {
		t.Fatalf("damage at %d: wrong output", offset)
	}
	_, inspectErr := protzip.Inspect(bytes.NewReader(archive))
	for _, err := range []error{readErr, inspectErr} {
		damage, ok := errors.AsType[*protzip.CorruptError](err)
		if !ok || damage.Offset > int64(offset) {
			t.Fatalf("damage at %d: %v", offset, err)
		}
	}
}

// CheckRecords checks every way in which an Archive reaches its records and families.
func CheckRecords(t rapid.TB, a *protzip.Archive, want []protzip.Record) {
	t.Helper()
	got := Collect(t, a.Records())
	if !reflect.DeepEqual(got, want) || a.Len() != int64(len(want)) {
		t.Fatalf("Records gives\n%s\nwant\n%s", Describe(got), Describe(want))
	}
	if !slices.EqualFunc(Collect(t, a.Entries()), want, IsEntryOf) {
		t.Fatal("the entries differ")
	}
	var keys []string
	var numbers []int64
	byID := map[string][]protzip.Record{}
	for i, r := range want {
		keys = append(keys, r.ID)
		numbers = append(numbers, int64(i+1))
		byID[r.ID] = append(byID[r.ID], r)
	}
	for i, m := range Collect(t, a.At(numbers...)) {
		if !reflect.DeepEqual(m.Records, want[i:i+1]) {
			t.Fatalf("number %d gives %s", i+1, Describe(m.Records))
		}
	}
	for _, m := range Collect(t, a.Lookup(keys...)) {
		if !reflect.DeepEqual(m.Records, byID[m.Key]) {
			t.Fatalf("%s gives\n%swant\n%s", m.Key, Describe(m.Records), Describe(byID[m.Key]))
		}
	}
}

// CheckAnyOrder checks that AnyOrder gives each record and family whole and nothing else,
// without a temporary file.
func CheckAnyOrder(t rapid.TB, archive []byte, want []protzip.Record) {
	t.Helper()
	text, err := Decompress(archive, &protzip.ReaderOptions{AnyOrder: true, TempDir: "absent"})
	for _, r := range want {
		if !bytes.Contains(text, r.Text) {
			t.Fatalf("in any order, %s is not whole: %v", r.ID, err)
		}
	}
	if err != nil || len(text) != len(Texts(want)) {
		t.Fatalf("in any order, %d bytes for %d: %v", len(text), len(Texts(want)), err)
	}
}

// CheckEveryWay checks that keys, numbers, scans and AnyOrder all give some FASTA records,
// which may lack their last line ends.
func CheckEveryWay(t testing.TB, archive []byte, want []protzip.Record) {
	t.Helper()
	CheckRecords(t, Open(t, archive), want)
	var ended []string
	for _, r := range want {
		ended = append(ended, strings.TrimSuffix(string(r.Text), "\n")+"\n")
	}
	slices.Sort(ended)
	got, _ := ReadAnyOrder(t, archive, 0)
	if !slices.Equal(got, ended) {
		t.Errorf("in any order:\n got %q\nwant %q", got, ended)
	}
}

package protzip

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/format/fasta"
)

// recordsOf returns the records of tidy FASTA.
func recordsOf(text string) (records []Record) {
	for _, unit := range splitRecords([]byte(text)) {
		entry := Entry{ID: string(fasta.RecordID(unit)), Length: int64(len(fasta.Sequence(nil, unit)))}
		records = append(records, Record{entry, unit})
	}
	return records
}

// readAnyOrder returns the sorted records that AnyOrder gives, and its warnings.
func readAnyOrder(t *testing.T, archive []byte, memory int64) (records, warnings []string) {
	t.Helper()
	r, err := NewReader(bytes.NewReader(archive), &ReaderOptions{AnyOrder: true, Memory: memory})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range splitRecords(text) {
		records = append(records, string(record))
	}
	slices.Sort(records)
	return records, r.Warnings()
}

// checkEveryWay checks that keys, numbers, scans and AnyOrder all give the records.
func checkEveryWay(t *testing.T, archive []byte, want []Record) {
	t.Helper()
	checkRecords(t, open(t, archive), want)
	var ended []string
	for _, r := range want {
		ended = append(ended, strings.TrimSuffix(string(r.Text), "\n")+"\n")
	}
	slices.Sort(ended)
	if got, _ := readAnyOrder(t, archive, 0); !slices.Equal(got, ended) {
		t.Errorf("in any order:\n got %q\nwant %q", got, ended)
	}
}

// eachLayout passes check the input's archive with and without an index and a pool.
func eachLayout(t *testing.T, input []byte, check func(t *testing.T, archive []byte)) {
	t.Helper()
	for _, o := range []Options{{}, {Window: minWindow}, {Shard: true}, {Long: true}, {Long: true, Window: minWindow}} {
		t.Run(fmt.Sprintf("window %d, shard %v, long %v", o.Window, o.Shard, o.Long), func(t *testing.T) {
			o.TempDir = t.TempDir()
			archive, _ := roundTrip(t, input, o)
			check(t, archive)
		})
	}
}

func checkFinds(t *testing.T, a *Archive, want map[string]string) {
	t.Helper()
	for key, header := range want {
		m := collect(t, a.Lookup(key))[0]
		var got []string
		for _, r := range m.Records {
			got = append(got, string(fasta.RecordHeader(r.Text)))
		}
		if strings.Join(got, "; ") != header {
			t.Errorf("%q finds %q, want %q", key, got, header)
		}
	}
}

const someResidues = "MSKQQIGVVGMAVMGRNLALNIESRGYTVSIFNRS"

func TestALastRecordKeepsItsLackOfANewline(t *testing.T) {
	ended := ">a\n" + someResidues + "\n>b\n" + someResidues + "W\n"
	unended := strings.TrimSuffix(ended, "\n")
	rows := ">c\nMK--" + someResidues + "\n>d\nM-V-" + someResidues
	for name, files := range map[string][]string{
		"alone":            {unended},
		"copy without one": {ended, unended, rows, rows},
		"copy with one":    {unended, rows + "\n", ended, rows},
	} {
		var members []member
		var want []Record
		for i, text := range files {
			members = append(members, member{path: fmt.Sprint(i), text: []byte(text)})
			want = append(want, recordsOf(text)...)
		}
		input := tarOf(tar.FormatGNU, members...)
		if len(files) == 1 {
			input = members[0].text
		}
		t.Run(name, func(t *testing.T) {
			eachLayout(t, input, func(t *testing.T, archive []byte) { checkEveryWay(t, archive, want) })
		})
	}
}

func TestALastFamilyKeepsItsLackOfANewline(t *testing.T) {
	family := bytes.TrimSuffix(appendFamily(nil, rand.New(rand.NewPCG(1, 1)), 1, 3, 1), []byte("\n"))
	eachLayout(t, tarOf(tar.FormatGNU, member{path: "a", text: family}), func(t *testing.T, archive []byte) {
		checkRecords(t, open(t, archive), []Record{{Entry{"Fam1", "PF00001.2", true, 40, 3}, family}})
	})
}

func TestEscapesAreUndoneOnlyInJSON(t *testing.T) {
	for _, row := range []string{someResidues, "----" + someResidues} { // only the first is pooled
		stored := strings.ReplaceAll(`>M\u00fcller \ud834\udd1e;>NP_1.2\/1-35 a\\b\u0001XP_7.1 c;>plain;`, ";", "\n"+row+"\n")
		decoded := strings.ReplaceAll(">Müller 𝄞;>NP_1.2/1-35 a\\b\x01XP_7.1 c;>plain;", ";", "\n"+row+"\n")
		inJSON := member{path: "a.json", text: []byte(`{"msa": "` + strings.ReplaceAll(stored, "\n", `\n`) + `"}`)}
		eachLayout(t, tarOf(tar.FormatGNU, inJSON, member{path: "b.fa", text: []byte(stored)}, inJSON), func(t *testing.T, archive []byte) {
			checkEveryWay(t, archive, recordsOf(decoded+stored+decoded))
			const joined = "NP_1.2/1-35 a\\b\x01XP_7.1 c"
			checkFinds(t, open(t, archive), map[string]string{
				"Müller:1-2": "Müller:1-2; Müller:1-2", "NP_1": joined + "; " + joined, "XP_7": joined + "; " + joined,
			})
		})
	}
}

// ColabFold ends its alignments with a NUL, which scripts carry into JSON.
func TestEscapesAreNoResidues(t *testing.T) {
	eachLayout(t, []byte(`{"msa": ">a\n`+someResidues+`\n\u0000"}`), func(t *testing.T, archive []byte) {
		checkEveryWay(t, archive, recordsOf(">a\n"+someResidues+"\n"))
	})
}

func TestEscapesBehindAnIndexThatListsThemAsStored(t *testing.T) {
	for _, setting := range []string{"5", "long"} {
		archive := readFile(t, goldenDir, "escapes-with-index.json."+setting+".ptz")
		text, err := decompress(archive, nil)
		if err != nil {
			t.Fatal(err)
		}
		var job struct{ PairedMsa, UnpairedMsa string }
		if err := json.Unmarshal(text, &job); err != nil {
			t.Fatal(err)
		}
		checkEveryWay(t, archive, recordsOf(job.PairedMsa+job.UnpairedMsa))
		for _, p := range []string{"A", "B"} {
			for key, header := range map[string]string{
				p + "Müller":       p + "Müller Tax=𝄞",
				p + `M\u00fcller`:  "",
				p + "0A1":          "UniRef90_" + p + `0A1/1-40 a\b`,
				p + "P_1.2":        p + "P_1.2/3-42",
				p + "P_1.2/3-42":   p + "P_1.2/3-42",
				p + "P_1.2/3-42:2": p + "P_1.2/3-42:2",
			} {
				checkFinds(t, open(t, archive), map[string]string{key: header})
			}
		}
	}
}

func TestAnyOrderWarnsAsAnArchiveDoes(t *testing.T) {
	records := member{path: "a.fa", text: sampleRecords(t, 3)}
	mixed := tarOf(tar.FormatGNU, records, member{path: "b.gz", text: randomBytes(700)})
	for want, archive := range map[string][]byte{
		"":                     compress(t, tarOf(tar.FormatGNU, records), Options{}),
		"700 bytes are in no":  compress(t, mixed, Options{}),
		"700 bytes":            compress(t, mixed, Options{Long: true, TempDir: t.TempDir()}),
		"an earlier release s": readFile(t, goldenDir, "as-one-file.tar.5.ptz"),
	} {
		_, got := readAnyOrder(t, archive, 0)
		listed, err := open(t, archive).Warnings()
		if err != nil || !reflect.DeepEqual(got, listed) || (want == "") != (got == nil) || !strings.HasPrefix(strings.Join(got, ""), want) {
			t.Errorf("got %q, and from the Archive %q, %v; want %q", got, listed, err, want)
		}
	}
}

func TestAnyOrderSaysIfItHadNoRoomToUndoEscapes(t *testing.T) {
	const records, memory = 30_000, 100 << 20
	input := `["` + strings.Repeat(`>a\/b\n`+someResidues+`\n`, records) + `"]`
	archive := compress(t, []byte(input), Options{Level: 1, Long: true, TempDir: t.TempDir()})
	got, warnings := readAnyOrder(t, archive, memory)
	if len(got) != records || !strings.Contains(strings.Join(warnings, ""), "escapes") {
		t.Errorf("%d records, and the warnings %q", len(got), warnings)
	}
}

package protzip_test

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

func checkFinds(t *testing.T, a *protzip.Archive, want map[string]string) {
	t.Helper()
	for key, header := range want {
		m := Collect(t, a.Lookup(key))[0]
		var got []string
		for _, r := range m.Records {
			line, _, _ := strings.Cut(string(r.Text), "\n")
			got = append(got, strings.TrimPrefix(line, ">"))
		}
		if strings.Join(got, "; ") != header {
			t.Errorf("%q finds %q, want %q", key, got, header)
		}
	}
}

func TestALastRecordKeepsItsLackOfANewline(t *testing.T) {
	t.Parallel()
	ended := ">a\n" + SomeResidues + "\n>b\n" + SomeResidues + "W\n"
	unended := strings.TrimSuffix(ended, "\n")
	rows := ">c\nMK--" + SomeResidues + "\n>d\nM-V-" + SomeResidues
	for name, files := range map[string][]string{
		"alone":            {unended},
		"copy without one": {ended, unended, rows, rows},
		"copy with one":    {unended, rows + "\n", ended, rows},
	} {
		var members []Member
		var want []protzip.Record
		for i, text := range files {
			members = append(members, Member{Path: fmt.Sprint(i), Text: []byte(text)})
			want = append(want, RecordsOf(text)...)
		}
		input := TarOf(tar.FormatGNU, members...)
		if len(files) == 1 {
			input = members[0].Text
		}
		t.Run(name, func(t *testing.T) {
			EachSetting(t, input, func(t *testing.T, archive []byte) { CheckEveryWay(t, archive, want) })
		})
	}
}

func TestALastFamilyKeepsItsLackOfANewline(t *testing.T) {
	t.Parallel()
	family := bytes.TrimSuffix(Family(rand.New(rand.NewPCG(1, 1)), 1, 3, 1).Text, []byte("\n"))
	EachSetting(t, TarOf(tar.FormatGNU, Member{Path: "a", Text: family}), func(t *testing.T, archive []byte) {
		CheckRecords(t, Open(t, archive), []protzip.Record{{protzip.Entry{"Fam1", "PF00001.2", true, 40, 3}, family}})
	})
}

func TestEscapesAreUndoneOnlyInJSON(t *testing.T) {
	t.Parallel()
	for _, row := range []string{SomeResidues, "----" + SomeResidues} { // only the first is pooled
		stored := strings.ReplaceAll(`>M\u00fcller \ud834\udd1e;>NP_1.2\/1-35 a\\b\u0001XP_7.1 c;>plain;`, ";", "\n"+row+"\n")
		decoded := strings.ReplaceAll(">Müller 𝄞;>NP_1.2/1-35 a\\b\x01XP_7.1 c;>plain;", ";", "\n"+row+"\n")
		inJSON := Member{Path: "a.json", Text: []byte(`{"msa": "` + strings.ReplaceAll(stored, "\n", `\n`) + `"}`)}
		EachSetting(t, TarOf(tar.FormatGNU, inJSON, Member{Path: "b.fa", Text: []byte(stored)}, inJSON), func(t *testing.T, archive []byte) {
			CheckEveryWay(t, archive, RecordsOf(decoded+stored+decoded))
			const joined = "NP_1.2/1-35 a\\b\x01XP_7.1 c"
			checkFinds(t, Open(t, archive), map[string]string{
				"Müller:1-2": "Müller:1-2; Müller:1-2", "NP_1": joined + "; " + joined, "XP_7": joined + "; " + joined,
			})
		})
	}
}

// ColabFold ends its alignments with a NUL, which scripts carry into JSON.
func TestAKeyMayBeSpelledAsJSONHasIt(t *testing.T) {
	t.Parallel()
	input := `{"unpairedMsa": ">M\u00fcller a\u000ab\n` + SomeResidues + `\n"}`
	want := ">Müller a\\u000ab\n" + SomeResidues + "\n"
	EachSetting(t, []byte(input), func(t *testing.T, archive []byte) {
		for _, m := range Collect(t, Open(t, archive).Lookup("Müller", `M\u00fcller`)) {
			if got := Texts(m.Records); string(got) != want {
				t.Errorf("%s finds %q", m.Key, got)
			}
		}
	})
}

func TestEscapesAreNoResidues(t *testing.T) {
	t.Parallel()
	EachSetting(t, []byte(`{"msa": ">a\n`+SomeResidues+`\n\u0000"}`), func(t *testing.T, archive []byte) {
		CheckEveryWay(t, archive, RecordsOf(">a\n"+SomeResidues+"\n"))
	})
}

func TestEscapesBehindAnIndexThatListsThemAsStored(t *testing.T) {
	t.Parallel()
	for _, setting := range []string{"5", "long"} {
		archive := Golden(t, "escapes-with-index.json."+setting+".ptz")
		text, err := Decompress(archive, nil)
		if err != nil {
			t.Fatal(err)
		}
		var job struct{ PairedMsa, UnpairedMsa string }
		if err := json.Unmarshal(text, &job); err != nil {
			t.Fatal(err)
		}
		CheckEveryWay(t, archive, RecordsOf(job.PairedMsa+job.UnpairedMsa))
		for _, p := range []string{"A", "B"} {
			for key, header := range map[string]string{
				p + "Müller":       p + "Müller Tax=𝄞",
				p + `M\u00fcller`:  p + "Müller Tax=𝄞",
				p + "0A1":          "UniRef90_" + p + `0A1/1-40 a\b`,
				p + "P_1.2":        p + "P_1.2/3-42",
				p + "P_1.2/3-42":   p + "P_1.2/3-42",
				p + "P_1.2/3-42:2": p + "P_1.2/3-42:2",
			} {
				checkFinds(t, Open(t, archive), map[string]string{key: header})
			}
		}
	}
}

func TestAnyOrderWarnsAsAnArchiveDoes(t *testing.T) {
	t.Parallel()
	records := Member{Path: "a.fa", Text: SampleRecords(t, 3)}
	mixed := TarOf(tar.FormatGNU, records, Member{Path: "b.gz", Text: RandomBytes(700)})
	for want, archive := range map[string][]byte{
		"":                     Compress(t, TarOf(tar.FormatGNU, records), protzip.Options{}),
		"700 bytes are in no":  Compress(t, mixed, protzip.Options{}),
		"700 bytes":            Compress(t, mixed, protzip.Options{Long: true, TempDir: t.TempDir()}),
		"an earlier release s": Golden(t, "as-one-file.tar.5.ptz"),
	} {
		_, got := ReadAnyOrder(t, archive, 0)
		listed, err := Open(t, archive).Warnings()
		if err != nil || !reflect.DeepEqual(got, listed) || (want == "") != (got == nil) || !strings.HasPrefix(strings.Join(got, ""), want) {
			t.Errorf("got %q, and from the Archive %q, %v; want %q", got, listed, err, want)
		}
	}
}

func TestAnyOrderSaysIfItHadNoRoomToUndoEscapes(t *testing.T) {
	t.Parallel()
	const records, memory = 30_000, 100 << 20
	input := `["` + strings.Repeat(`>a\/b\n`+SomeResidues+`\n`, records) + `"]`
	archive := Compress(t, []byte(input), protzip.Options{Level: 1, Long: true, TempDir: t.TempDir()})
	got, warnings := ReadAnyOrder(t, archive, memory)
	if len(got) != records || !strings.Contains(strings.Join(warnings, ""), "escapes") {
		t.Errorf("%d records, and the warnings %q", len(got), warnings)
	}
}

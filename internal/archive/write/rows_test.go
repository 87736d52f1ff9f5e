package write_test

import (
	"archive/tar"
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
)

func TestOrdinaryTextHasNoRows(t *testing.T) {
	t.Parallel()
	for _, text := range []string{
		`{"text": ">be me\nLOL"}`, `{"text": ">thanks\nTHANKS"}`, `{"text": "> Is it?\nYES IT IS\n"}`, `{"text": "> Well?\nMAYHAP\n"}`,
		`[">>> 1 < 2\nTrue\n"]`, `{"html": "<p\n>a\nHello\n"}`, `{"primer": ">f\nACGTACGT\n"}`,
		"id,sequence\n1,first\n2,second\n", "step,seq\n1,A\n2,C\n3,D\n", "id,seq\n1,START\n2,STOP\n", "id,sequence\n1,ALPHA\n2,42\n",
		"name,sequence\nbc1,ACGTACGT\nbc2,TTGACCAA\n", "id,sequencer\n1,MISEQ\n2,HISEQ\n", "id,protein\n1,GAPDH\n2,KRAS\n3,NRAS\n",
		"id,sequence\n1,once-upon-a-time-in-a-wood\n2,SomeOtherLongIdentifier\n", "1,administrative-assistant\n",
		"id,class_name\n" + strings.Repeat("1,AbstractSingletonProxyFactory\n", 5),
		"sequence,count\n" + strings.Repeat("ACGTTGCAACGTTGCAACGT,12\n", 5), strings.Repeat("mail.internal.example.net,3\n", 5),
		strings.Repeat("SOME-LONG-CONSTANT-OF-OURS,3\n", 5), "DE-DE\nFR-FR\nES-ES\nIT-IT\n", "re-use\nco-opt\nx-rays\n",
		strings.Repeat("hypothetical protein kinase\n\x00", 5), "usage\n\x00error\n\x00", "GAPDH\n\x00TP53\n\x00",
	} {
		archive, _ := RoundTrip(t, []byte(text), protzip.Options{})
		if h := Headers(t, archive); len(h) > 1 || h[0].FindParts() != nil {
			t.Errorf("%q is cut into parts", text)
		}
	}
}

// linedForms are formats of a key and a row, with what is left of the key.
var linedForms = map[string]struct {
	heading, line, record string
	kind                  container.Kind
}{
	"key first": {"key,sequence\n", "k%d,%s\n", ">k%d\n%s\n", container.Parts},
	"key last":  {"sequence,key\n", "%[2]s,k%[1]d\n", ">k%d\n%s\n", container.RoomyParts},
	"MMseqs2":   {"", "%[2]s\n\x00", ">\n%[2]s\n", container.RoomyParts},
}

func TestRowsOutlastWindowsAndShards(t *testing.T) {
	t.Parallel()
	for name, form := range linedForms {
		rng := rand.New(rand.NewPCG(23, 23))
		input, records := []byte(form.heading), ""
		for i := range 30 {
			row := Protein(rng, 20+rng.IntN(900))
			input = fmt.Appendf(input, form.line, i, row)
			records += fmt.Sprintf(form.record, i, row)
		}
		t.Run(name, func(t *testing.T) {
			EachSetting(t, input, func(t *testing.T, archive []byte) { CheckEveryWay(t, archive, RecordsOf(records)) })
			var joined []byte
			const step = 700
			for start := int64(0); start < int64(len(input)); start += step {
				from, _ := parts.Boundary(bytes.NewReader(input), int64(len(input)), start)
				to, _ := parts.Boundary(bytes.NewReader(input), int64(len(input)), start+step)
				joined = append(joined, Compress(t, input[from:to], protzip.Options{Level: 1, Shard: true})...)
			}
			CheckEveryWay(t, joined, RecordsOf(records))
			// Only the new forms take the kind of section that older releases refuse.
			if got := Headers(t, Compress(t, input, protzip.Options{Level: 1}))[0].FindParts()[0].Kind; got != form.kind {
				t.Errorf("the table is of kind %d, want %d", got, form.kind)
			}
		})
	}
}

func TestNoPieceOfARowLongerThanTheWindowIsARecord(t *testing.T) {
	t.Parallel()
	for name, form := range linedForms {
		input, records := []byte(form.heading), ""
		for i, repeats := range []int{1, 1, 1, 100, 1} {
			row := strings.Repeat(SomeResidues, repeats)
			input = fmt.Appendf(input, form.line, i, row)
			if repeats == 1 {
				records += fmt.Sprintf(form.record, i, row)
			}
		}
		t.Run(name, func(t *testing.T) {
			archive, _ := RoundTrip(t, TarOf(tar.FormatGNU, Member{Path: "a", Text: input}), protzip.Options{Level: 1, Window: MinWindow})
			CheckEveryWay(t, archive, RecordsOf(records))
		})
	}
}

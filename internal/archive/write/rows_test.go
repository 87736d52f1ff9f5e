package protzip

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
)

func TestShortAndFewRowsAreRecords(t *testing.T) {
	const long = someResidues
	for name, c := range map[string]struct{ text, want string }{
		"a peptide in JSON":        {`{"a": ">p x\nSIINFEKL\n"}`, ">p x\nSIINFEKL\n"},
		"peptides in JSON":         {`[">p\nSIINF\n>q\nSI-NF"]`, ">p\nSIINF\n>q\nSI-NF"},
		"a dipeptide in a job":     {`{"unpairedMsa": ">q\nGG", "pairedMsa": ""}`, ">q\nGG"},
		"after ColabFold's title":  {`{"msa": "#3\t1\n>101\nGAG\n"}`, ">101\nGAG\n"},
		"many peptides in JSON":    {`["` + strings.Repeat(`>p\nSIINFEKL\n`, 200) + `"]`, strings.Repeat(">p\nSIINFEKL\n", 200)},
		"one row":                  {"key,sequence\n7," + long + "\n", ">7\n" + long + "\n"},
		"two rows, no heading":     {"7," + long + "\n8," + long, ">7\n" + long + "\n>8\n" + long},
		"a narrow table":           {"key,sequence\n-1,SIINFEKL\n1,SI-NFEkKL\n", ">-1\nSIINFEKL\n>1\nSI-NFEkKL\n"},
		"a long narrow table":      {"key,sequence\n" + strings.Repeat("1,SIINFEKL\n", 200), strings.Repeat(">1\nSIINFEKL\n", 200)},
		"narrow rows":              {"MKVLA\nMK-LA\nM-VLA\n", ">\nMKVLA\n>\nMK-LA\n>\nM-VLA\n"},
		"a row like a heading":     {"1,SEQ" + long + "\n", ">1\nSEQ" + long + "\n"},
		"joined tables":            {"key,sequence\n1,PEPTIDE\nkey,sequence\n2,SIINFEKL\n", ">1\nPEPTIDE\n>2\nSIINFEKL\n"},
		"other names":              {"name,protein\na," + long + "\n", ">a\n" + long + "\n"},
		"key last":                 {"sequence,key\n" + long + ",a b\n" + long + ",\n" + long + ",c", ">a b\n" + long + "\n>\n" + long + "\n>c\n" + long},
		"key last, from Excel":     {"\ufeffSEQUENCE,seq_id\r\nSIINFEKL,1\r\n", ">1\nSIINFEKL\r\n"},
		"key last, no heading":     {long + ",seq1\n" + long + ",seq2\n", ">seq1\n" + long + "\n>seq2\n" + long + "\n"},
		"MMseqs2":                  {long + "\n\x00\n\x00" + strings.ToLower(long) + "1*\n\x00", ">\n" + long + "\n>\n\n>\n" + strings.ToLower(long) + "1*\n"},
		"MMseqs2, with a peptide":  {"SIINFEKL\n\x00", ">\nSIINFEKL\n"},
		"MMseqs2, cut within rows": {long + "\n\x00MKV", ">\n" + long + "\n>\nMKV"},
	} {
		t.Run(name, func(t *testing.T) {
			eachLayout(t, []byte(c.text), func(t *testing.T, archive []byte) { checkEveryWay(t, archive, recordsOf(c.want)) })
		})
	}
}

func TestOrdinaryTextHasNoRows(t *testing.T) {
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
		archive, _ := roundTrip(t, []byte(text), Options{})
		if h := headers(t, archive); len(h) > 1 || h[0].FindParts() != nil {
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
	for name, form := range linedForms {
		rng := rand.New(rand.NewPCG(23, 23))
		input, records := []byte(form.heading), ""
		for i := range 30 {
			row := protein(rng, 20+rng.IntN(900))
			input = fmt.Appendf(input, form.line, i, row)
			records += fmt.Sprintf(form.record, i, row)
		}
		t.Run(name, func(t *testing.T) {
			eachLayout(t, input, func(t *testing.T, archive []byte) { checkEveryWay(t, archive, recordsOf(records)) })
			var joined []byte
			const step = 700
			for start := int64(0); start < int64(len(input)); start += step {
				from, _ := parts.Boundary(bytes.NewReader(input), int64(len(input)), start)
				to, _ := parts.Boundary(bytes.NewReader(input), int64(len(input)), start+step)
				joined = append(joined, compress(t, input[from:to], Options{Level: 1, Shard: true})...)
			}
			checkEveryWay(t, joined, recordsOf(records))
			// Only the new forms take the kind of section that older releases refuse.
			if got := headers(t, compress(t, input, Options{Level: 1}))[0].FindParts()[0].Kind; got != form.kind {
				t.Errorf("the table is of kind %d, want %d", got, form.kind)
			}
		})
	}
}

func TestNoPieceOfARowLongerThanTheWindowIsARecord(t *testing.T) {
	for name, form := range linedForms {
		input, records := []byte(form.heading), ""
		for i, repeats := range []int{1, 1, 1, 100, 1} {
			row := strings.Repeat(someResidues, repeats)
			input = fmt.Appendf(input, form.line, i, row)
			if repeats == 1 {
				records += fmt.Sprintf(form.record, i, row)
			}
		}
		t.Run(name, func(t *testing.T) {
			archive, _ := roundTrip(t, tarOf(tar.FormatGNU, member{path: "a", text: input}), Options{Level: 1, Window: minWindow})
			checkEveryWay(t, archive, recordsOf(records))
		})
	}
}

func TestAnUnknownFormIsANewerRelease(t *testing.T) {
	honest := compress(t, []byte("SIINFEKL\n\x00"), Options{})
	h := headers(t, honest)[0]
	p, err := container.Repack(h, honest[h.Body:h.End])
	if err != nil {
		t.Fatal(err)
	}
	const lastForm = 0xe3
	table, _ := parts.EncodeTable([]parts.Part{{Spelling: lastForm, Size: 10, Stored: 11, Units: 1}})
	p.Extensions = nil
	p.Extend(container.RoomyParts, h.FindParts()[0].Fields, table)
	var archive bytes.Buffer
	if err := container.NewWriter(&archive).Write(p); err != nil {
		t.Fatal(err)
	}
	if _, err := decompress(archive.Bytes(), nil); !errors.Is(err, ErrNewer) {
		t.Errorf("got %v, want ErrNewer", err)
	}
}

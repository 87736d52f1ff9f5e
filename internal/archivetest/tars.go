package archivetest

import (
	"archive/tar"
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/protzip/protzip"
)

// A Member is a file for a tar, with the records and families in it.
type Member struct {
	Path    string
	Text    []byte
	Format  string // as Archive.Files names it
	Records []protzip.Record
}

// TarOf returns a tar of some members.
func TarOf(format tar.Format, members ...Member) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, m := range members {
		w.WriteHeader(&tar.Header{Name: m.Path, Size: int64(len(m.Text)), Mode: 0o644, Format: format})
		w.Write(m.Text)
	}
	w.Close()
	return out.Bytes()
}

// A Kind is one of the kinds of file that folders hold.
type Kind int

// The kinds.
const (
	Proteins Kind = iota
	ProteinsInUTF16
	Alignment
	AlignmentInJSON
	Families
	Numbers // a table of them, which holds no records

	Kinds // how many there are
)

var formatOfKind = [Kinds]string{"fasta", "fasta", "aligned fasta", "bytes, aligned fasta", "stockholm", "bytes"}

// RandomMember returns a file of so many records, families or lines. Its records' IDs begin with the name.
func RandomMember(rng *rand.Rand, name string, kind Kind, count int) Member {
	m := Member{Path: "folder/" + name, Format: formatOfKind[kind]}
	root := Protein(rng, 60)
	for i := range count {
		id := fmt.Sprint(name, "_", i)
		switch kind {
		case Proteins, ProteinsInUTF16:
			// Record i of every file has the same ancestor.
			ancestor := Protein(rand.New(rand.NewPCG(uint64(i), 0)), 40+7*(i%50))
			m.add(newRecord(id, Mutant(rng, ancestor, AminoAcids)))
		case Alignment, AlignmentInJSON:
			row := Mutant(rng, root[2:], AminoAcids+"-")
			m.add(newRecord(id, append(row, "--"...)))
		case Families:
			m.add(Family(rng, rng.IntN(1000), 3, 1))
		case Numbers:
			m.Text = fmt.Appendf(m.Text, "%d\t0.%d\n", rng.IntN(99), rng.IntN(99))
		}
	}
	switch kind {
	case ProteinsInUTF16:
		m.Text, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(m.Text)
	case AlignmentInJSON:
		m.Text = []byte(`{"msa": "` + strings.ReplaceAll(string(m.Text), "\n", `\n`) + `"}`)
	}
	return m
}

func (m *Member) add(r protzip.Record) {
	m.Records = append(m.Records, r)
	m.Text = append(m.Text, r.Text...)
}

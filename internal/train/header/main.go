// Train writes the starting weights of a header model, which is mixed or words.
//
//	go run ./internal/train/header MODEL DIR > weights.tmp && mv weights.tmp internal/codec/header/MODEL/weights.bin
//
// DIR holds the training data: uniprot20k.fa (DB.fasta of Debian's mmseqs2-examples),
// swissprot.fa (the BPO database of Debian's metastudent-data) and families.sto
// (hmmsearch alignments of swissprot.fa). New weights are a new format.
package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/protzip/protzip/internal/codec/header/fields"
	"github.com/protzip/protzip/internal/codec/header/mixed"
	"github.com/protzip/protzip/internal/codec/header/words"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "train:", err)
		os.Exit(1)
	}
}

type record struct{ header, residues []byte }

var trainers = map[string]func([]words.Sample) []byte{"mixed": trainMixed, "words": words.Train}

func trainMixed(samples []words.Sample) []byte {
	rewritten := make([]mixed.Sample, len(samples))
	for i, s := range samples {
		lines, _ := fields.Rewrite(s.Lines, s.Lengths)
		rewritten[i] = mixed.Sample{Lines: lines, Relatives: s.Relatives}
	}
	return mixed.Train(rewritten)
}

func run(args []string) error {
	if len(args) != 2 || trainers[args[0]] == nil {
		return errors.New("want two arguments: mixed or words, and the folder of training data")
	}
	var files [3][]record
	for i, name := range []string{"uniprot20k.fa", "swissprot.fa", "families.sto"} {
		path := filepath.Join(args[1], name)
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		files[i] = readFASTA(text)
		if filepath.Ext(name) == ".sto" {
			files[i] = readStockholm(text)
		}
		if len(files[i]) < 2*largest {
			return fmt.Errorf("%s: too few records", path)
		}
	}
	_, err := os.Stdout.Write(trainers[args[0]](samples(files[0], files[1], files[2])))
	return err
}

// largest is the most lines in a sample.
const largest = 4000

// samples cuts the files into pieces of many sizes and styles. Besides whole headers,
// UniProt supplies entry names as alignments have them, and bare descriptions.
func samples(uniprot, swissprot, rows []record) []words.Sample {
	var names, descriptions []record
	for i, r := range uniprot {
		id, text, _ := bytes.Cut(r.header, []byte(" "))
		_, span, _ := bytes.Cut(rows[i%len(rows)].header, []byte("/"))
		span, _, _ = bytes.Cut(span, []byte("-"))
		names = append(names, record{slices.Concat(id[bytes.LastIndexByte(id, '|')+1:], []byte("/"), span), r.residues})
		text, _, _ = bytes.Cut(text, []byte(" OS="))
		descriptions = append(descriptions, record{header: text})
	}
	var out []words.Sample
	for round := range 30 {
		size := largest >> (round * 3 % 5)
		for k, source := range [][]record{swissprot, rows, uniprot, names, descriptions} {
			n := size
			if k < 2 {
				n /= 2
			}
			start := (round*5 + k) * 2741 % (len(source) - n)
			out = append(out, sample(source[start:start+n]))
		}
	}
	return out
}

// sample gives each record as its relative the earlier one that last had most of its 7-mers.
func sample(records []record) words.Sample {
	const k = 7
	var s words.Sample
	holder := map[[k]byte]int32{}
	for i, r := range records {
		relative, shared := int32(-1), map[int32]int{-1: 1}
		for j := 0; j+k <= len(r.residues); j++ {
			kmer := [k]byte(r.residues[j:])
			if other, ok := holder[kmer]; ok && int(other) != i {
				shared[other]++
				if shared[other] > shared[relative] {
					relative = other
				}
			}
			holder[kmer] = int32(i)
		}
		s.Lines, s.Relatives = append(s.Lines, r.header), append(s.Relatives, relative)
		s.Lengths = append(s.Lengths, int32(len(r.residues)))
	}
	return s
}

func readFASTA(text []byte) []record {
	var records []record
	for line := range bytes.Lines(text) {
		line = bytes.TrimSuffix(line, []byte("\n"))
		if header, ok := bytes.CutPrefix(line, []byte(">")); ok {
			records = append(records, record{header: header})
		} else if n := len(records); n > 0 {
			records[n-1].residues = append(records[n-1].residues, line...)
		}
	}
	return records
}

// readStockholm returns each row's name and its residues without gaps.
func readStockholm(text []byte) []record {
	var records []record
	index := map[string]int{}
	for line := range bytes.Lines(text) {
		parts := bytes.Fields(line)
		if len(parts) != 2 || line[0] == '#' {
			continue
		}
		i, ok := index[string(parts[0])]
		if !ok {
			i, records = len(records), append(records, record{header: parts[0]})
			index[string(parts[0])] = i
		}
		records[i].residues = append(records[i].residues, slices.DeleteFunc(parts[1], func(c byte) bool { return c < 'A' })...)
	}
	return records
}

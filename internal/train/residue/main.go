// Command train writes the residue models' trained weights.
//
//	go run ./internal/train/residue lanes internal/codec/residue/lanes.bin swissprot.fa uniprot20k.fa
//	go run ./internal/train/residue mixed internal/codec/residue/mixed.bin swissprot.fa uniprot20k.fa
//
// The weights are part of the format: new ones need a new codec number.
package main

import (
	"log"
	"os"
	"runtime"

	"github.com/protzip/protzip/internal/block/records"
	"github.com/protzip/protzip/internal/codec/residue"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
)

func main() {
	if len(os.Args) < 4 || os.Args[1] != "lanes" && os.Args[1] != "mixed" {
		log.Fatal("usage: train lanes|mixed OUTPUT FASTA...")
	}
	if err := run(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		log.Fatal(err)
	}
}

func run(model, output string, inputs []string) error {
	const level = 5
	train := residue.TrainLanes
	if model == "mixed" {
		train = residue.TrainMixed
	}
	var blocks []residue.Block
	for _, path := range inputs {
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		var f fasta.File
		f.Parse(text, false)
		plan := records.Plan(&f, segment.Params{Level: level, Threads: runtime.NumCPU()})
		for i := range plan.Blocks {
			b := plan.Block(i)
			blocks = append(blocks, residue.Block{Codes: b.Codes, Script: &b.Script})
		}
	}
	weights, err := train(blocks)
	if err != nil {
		return err
	}
	return os.WriteFile(output, weights, 0o666)
}

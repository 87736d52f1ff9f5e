package main

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/protzip/protzip/dict"
	"github.com/protzip/protzip/eval"
)

const tuneHelp = `
Usage: protzip tune [OPTION]... FILE...

Find the best dictionary size, K, for --codec cad, on files, folders or .gz files.

For each K it gives the bits in a dictionary index, the hit rate, the misses, and bits per residue:
both those that a decoder needs, and the fewer that the CAD paper counts. It marks the best K and
prints the command that uses it.

Examples:
  protzip tune proteome.fa
  protzip tune -K 1,3,7,12..16 --format json proteome.fa
  protzip tune -K 1..255 --html sweep.html proteomes/
`

func runTune(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	s := &study{command: newCommand("protzip tune", tuneHelp, stdout, stderr), stdin: stdin}
	var ks []int
	s.FuncP("slots", "K", "try each K in `LIST`, such as 3,7,12..16 (default 1..31)", func(v string) (err error) {
		ks, err = appendSlots(ks, v)
		return err
	})
	if status, ok := s.start(args); !ok {
		return status
	}
	if ks == nil {
		ks, _ = appendSlots(nil, "1..31")
	}
	var sweep eval.Sweep
	measure := func(ctx context.Context, name string, r io.Reader) error {
		tuning, err := eval.Tune(ctx, name, r, ks)
		if err == nil {
			sweep = append(sweep, tuning)
		}
		return err
	}
	return s.conduct(measure, func(w io.Writer, f eval.Format) error { return sweep.Write(w, f) })
}

// appendSlots adds a list of numbers and ranges to ks, which stays sorted and
// without repeats.
func appendSlots(ks []int, list string) ([]int, error) {
	for item := range strings.SplitSeq(list, ",") {
		first, last, isRange := strings.Cut(item, "..")
		if !isRange {
			last = first
		}
		low, errLow := parseCount(strings.TrimSpace(first), 1, dict.MaxSlots)
		high, errHigh := parseCount(strings.TrimSpace(last), low, dict.MaxSlots)
		if errLow != nil || errHigh != nil {
			return nil, errors.New("want numbers from 1 to 255 or rising ranges of them, such as 3,7,12..16")
		}
		for k := low; k <= high; k++ {
			ks = append(ks, k)
		}
	}
	slices.Sort(ks)
	return slices.Compact(ks), nil
}

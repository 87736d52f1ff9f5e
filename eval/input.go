package eval

import (
	"bytes"
	"context"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/protzip/protzip/huffman"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/unwrap"
)

// An input is a text that can be read many times, and what is in it.
type input struct {
	contents
	path    string
	scratch string     // a folder for the runs on this input
	counts  [256]int64 // of each residue, with small letters counted as capitals
	symbols [256]bool  // the residues and gaps that occur, likewise
	wrap    int        // the width of its first record's lines, or 0 if that has one line
}

// openInput surveys the text of the file that has this name and whose bytes r
// gives. Unless r is that regular file, it keeps a copy in scratch.
func openInput(ctx context.Context, name string, r io.Reader, scratch string) (*input, error) {
	in := &input{path: name, scratch: scratch}
	text, unwrapped, err := unwrap.ByName(name, r)
	if err != nil {
		return nil, err
	}
	if unwrapped || !isWholeFile(name, text) {
		in.path = filepath.Join(scratch, "text")
		if err := saveFile(in.path, interruptible{ctx, text}); err != nil {
			return nil, err
		}
	}
	f, err := os.Open(in.path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var counts [256]int64
	in.contents, err = scanSequences(ctx, f, func(symbols []byte) error {
		for _, s := range symbols {
			counts[s]++
		}
		return nil
	})
	for s, n := range counts {
		if ascii.IsLower(byte(s)) {
			s -= 'a' - 'A'
		}
		if n > 0 {
			in.symbols[s] = true
		}
		if s != '-' && s != '.' && s != '~' {
			in.counts[s] += n
		}
	}
	head := make([]byte, 64<<10)
	n, _ := f.ReadAt(head, 0) // the file has just been read; a short head is only a worse guess
	in.wrap = wrapWidth(head[:n])
	return in, err
}

// isWholeFile reports whether opening name gives the bytes that r would.
func isWholeFile(name string, r io.Reader) bool {
	f, ok := r.(*os.File)
	if !ok {
		return false
	}
	opened, err := f.Stat()
	if err != nil || !opened.Mode().IsRegular() {
		return false
	}
	named, err := os.Stat(name)
	if err != nil || !os.SameFile(opened, named) {
		return false
	}
	offset, err := f.Seek(0, io.SeekCurrent)
	return err == nil && offset == 0
}

func wrapWidth(head []byte) int {
	lines := bytes.SplitN(head, []byte("\n"), 3)
	if len(lines) < 3 || bytes.HasPrefix(lines[2], []byte(">")) {
		return 0
	}
	return len(bytes.TrimSpace(lines[1]))
}

// nucleic reports whether nine residues in ten are DNA's or RNA's.
func (in *input) nucleic() bool {
	var bases int64
	for _, s := range "ACGTUN" {
		bases += in.counts[s]
	}
	return bases > in.Residues/10*9
}

// references returns what the residues alone would take under three simple models.
func (in *input) references() []Result {
	if in.Residues == 0 {
		return nil
	}
	counts := make([]int, len(in.counts))
	for s, n := range in.counts {
		counts[s] = int(n)
	}
	total := float64(in.Residues)
	var entropy, coded float64
	for s, length := range huffman.Lengths(counts, 32) {
		if n := float64(in.counts[s]); n > 0 {
			entropy += n * math.Log2(total/n)
			coded += n * float64(length)
		}
	}
	reference := func(name, detail string, bits float64) Result {
		return Result{Compressor: name, Status: Reference, Detail: detail, Bytes: int64(math.Ceil(bits / 8)), bits: bits}
	}
	return []Result{
		reference("log2(20)", "twenty equally likely amino acids", total*math.Log2(20)),
		reference("order-0 entropy", "the limit for coding each residue by its frequency", entropy),
		reference("plain Huffman", "one Huffman code for all residues, without its table", coded),
	}
}

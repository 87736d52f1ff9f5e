package seek

import (
	"bytes"
	"iter"
	"slices"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/block/family"
	"github.com/protzip/protzip/internal/block/reparsed"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// This file finds the header of a record, and the description that serves a family as one.

func headerOf(r Record) string {
	if r.Family {
		return string(familyDE(linesOf(r.Text)))
	}
	return string(fasta.RecordHeader(r.Text))
}

func linesOf(text []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for line := range bytes.Lines(text) {
			for piece := range bytes.SplitSeq(line, []byte{'\r'}) {
				if !yield(piece) {
					return
				}
			}
		}
	}
}

// familyDE joins the values of a family's "#=GF DE" lines.
func familyDE(lines iter.Seq[[]byte]) []byte {
	var values [][]byte
	for line := range lines {
		if string(bytes.TrimSpace(line)) == "//" {
			break
		}
		rest, isOfFamily := cutWord(line, "#=GF")
		value, isDescription := cutWord(rest, "DE")
		if isOfFamily && isDescription && len(value) > 0 {
			values = append(values, value)
		}
	}
	return bytes.Join(values, []byte{' '})
}

// cutWord reports whether a line begins with a word, and returns the rest without the space around it.
func cutWord(line []byte, word string) (rest []byte, found bool) {
	rest, found = bytes.CutPrefix(bytes.TrimSpace(line), []byte(word))
	endsThere := len(rest) == 0 || rest[0] == ' ' || rest[0] == '\t'
	return bytes.TrimSpace(rest), found && endsThere
}

// cutsHeader reports whether the first piece of a record ends within its header.
func cutsHeader(piece []byte) bool {
	return bytes.HasPrefix(piece, []byte{'>'}) && !slices.ContainsFunc(piece, ascii.IsLineEnd)
}

// describeFamilies gives each entry of a block of Stockholm its description as a Header. It
// decodes no rows, unless the block is stored as plain text.
func describeFamilies(entries []segment.Entry, seg *layout.Segment, block int, src container.Source) error {
	stored, err := seg.Blocks[block].Load(src)
	if err != nil {
		return err
	}
	if reparsed.Holds(stored) {
		text, err := seg.Text(block, src, 1, nil)
		if err != nil {
			return err
		}
		for rank := range entries {
			entries[rank].Header = familyDE(linesOf(text.Unit(rank)))
		}
		return nil
	}
	err = work.Guard(func() error {
		prose, err := family.Prose(stored)
		for rank, lines := range prose {
			entries[rank].Header = familyDE(slices.Values(lines))
		}
		return err
	})
	if err != nil {
		return archive.Blame(seg.Blocks[block].Offset, "a block does not decode", err)
	}
	return nil
}

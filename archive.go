package protzip

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/detect"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// An Entry describes a record or a family.
type Entry struct {
	ID     string // a record's header up to a space or tab, or a family's #=GF ID
	AC     string // a family's #=GF AC
	Family bool
	Length int64 // a record's sequence symbols, or a family's columns
	Rows   int64 // a family's rows
}

// A Record is a FASTA record or a family, with its text as it stood in the input.
// A family's text ends with its // line, if it has one.
type Record struct {
	Entry
	Text []byte
}

// An Archive gives random access to the records and families of an archive. It is
// safe for concurrent use, and holds nothing that needs closing.
//
// Its iterators end after the first error. Text ahead of the first record, such as
// a title, is no record; residues without a header are one, with an empty ID.
type Archive struct {
	options  ReaderOptions
	src      container.Source
	segments []*container.Header
	before   []int64 // the records and families ahead of each segment, then of the end
}

// OpenArchive reads the segment headers of the archive in r, which has the given
// size. The options may be nil.
func OpenArchive(r io.ReaderAt, size int64, o *ReaderOptions) (*Archive, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	segments, err := container.Index(r, size)
	if err != nil {
		return nil, err
	}
	a := &Archive{options: options, src: container.InFile(r), segments: segments, before: []int64{0}}
	for i, h := range segments {
		need := int64(h.Filters.Length) + int64(h.Order.Length) + 8*int64(h.Units) + largestBlockMemory(h)
		if err := options.afford("a block", need); err != nil {
			return nil, err
		}
		a.before = append(a.before, a.before[i]+int64(itemCount(h)))
	}
	return a, nil
}

func largestBlockMemory(h *container.Header) (need int64) {
	for i := range h.Blocks {
		need = max(need, blockMemory(h, &h.Blocks[i]))
	}
	return need
}

// checkRecords explains an archive that has text and nothing to look up.
func (a *Archive) checkRecords() error {
	i := slices.IndexFunc(a.segments, func(h *container.Header) bool { return h.Size > 0 })
	switch {
	case i < 0 || a.before[len(a.segments)] > 0:
		return nil
	case a.segments[i].Format == segment.UTF16:
		return fmt.Errorf("%w: its text is UTF-16; convert that to UTF-8 and compress it again", ErrNoRecords)
	}
	return fmt.Errorf("%w: its content is not FASTA or an alignment", ErrNoRecords)
}

// A blockRef is a block's place in the archive.
type blockRef struct{ segment, block int }

// eachBlock runs a job on each block, as many at once as the memory beyond held
// allows, and tells each how many threads it may use.
func (a *Archive) eachBlock(refs []blockRef, held int64, job func(i, threads int) error) error {
	need := int64(1)
	for _, r := range refs {
		h := a.segments[r.segment]
		need = max(need, blockMemory(h, &h.Blocks[r.block]))
	}
	workers := int(max(1, min(int64(a.options.Threads), int64(len(refs)), (a.options.Memory-held)/need)))
	return work.Each(workers, len(refs), func(i int) error { return job(i, a.options.Threads/workers) })
}

// blocksOf returns the blocks of a run of segments.
func (a *Archive) blocksOf(from, to int) (refs []blockRef) {
	for s := from; s < to; s++ {
		for b := range a.segments[s].Blocks {
			refs = append(refs, blockRef{s, b})
		}
	}
	return refs
}

// Entries yields every record's or family's entry, in file order. It decodes no
// residues, except those of a record or family that spans segments.
func (a *Archive) Entries() iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		if err := a.scan(false, func(r Record) bool { return yield(r.Entry, nil) }); err != nil {
			yield(Entry{}, err)
		}
	}
}

// Records yields every record or family, in file order. Each Text is the caller's
// to keep.
func (a *Archive) Records() iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		if err := a.scan(true, func(r Record) bool { return yield(r, nil) }); err != nil {
			yield(Record{}, err)
		}
	}
}

// scan passes each record to visit until that returns false.
func (a *Archive) scan(withText bool, visit func(Record) bool) error {
	if err := a.checkRecords(); err != nil {
		return err
	}
	for from, to := 0, 0; from < len(a.segments); from = to {
		if err := a.options.affordSegment(a.segments[from]); err != nil && withText {
			return err
		}
		var held int64
		to, held = a.batch(from)
		refs := slices.DeleteFunc(a.blocksOf(from, to), func(r blockRef) bool { return itemCount(a.segments[r.segment]) == 0 })
		blocks := make([]blockContent, len(refs))
		err := a.eachBlock(refs, held, func(i, threads int) (err error) {
			h, b := a.segments[refs[i].segment], &blocks[i]
			if b.entries, err = decodeEntries(h, refs[i].block, a.src); err == nil && withText {
				b.text, err = decodeBlock(h, refs[i].block, a.src, threads, nil)
			}
			return err
		})
		for err == nil && len(refs) > 0 {
			s := refs[0].segment
			n := len(a.segments[s].Blocks)
			var more bool
			if more, err = a.scanSegment(s, blocks[:n], withText, visit); !more {
				return err
			}
			refs, blocks = refs[n:], blocks[n:]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// batch returns the end of the run of segments, from the given one, to decode at
// once: a large one, or enough small ones for the threads.
// It also returns what holding them takes.
func (a *Archive) batch(from int) (to int, held int64) {
	var costliest int64
	for to = from; to < len(a.segments) && to-from < a.options.Threads; to++ {
		h := a.segments[to]
		more, perBlock := segmentMemory(h)
		if costliest = max(costliest, perBlock); to > from && (h.Size > smallSegment || held+more+costliest > a.options.Memory) {
			break
		}
		held += more
	}
	return to, held
}

type blockContent struct {
	entries []segment.Entry
	text    segment.Text
}

func (a *Archive) scanSegment(s int, blocks []blockContent, withText bool, visit func(Record) bool) (more bool, err error) {
	h := a.segments[s]
	owners, err := h.Owners(a.src)
	if err != nil {
		return false, err
	}
	w := newWalk(h, owners)
	if h.Lead {
		w.next()
	}
	for w.left > 0 {
		block, unit := w.next()
		entry := blocks[block].entries[unit]
		var data []byte
		if withText {
			data = bytes.Clone(unitText(blocks[block].text, unit))
		}
		if h.Open && w.left == 0 {
			if entry, data, err = a.join(blockRef{s, block}, entry, data, withText); err != nil {
				return false, err
			}
		}
		if !visit(newRecord(h.Format, entry, data)) {
			return false, nil
		}
	}
	return true, nil
}

// join completes the unit that ends both a block and an open segment. first is its
// text there, or nil if that has not been decoded.
func (a *Archive) join(ref blockRef, entry segment.Entry, first []byte, withText bool) (segment.Entry, []byte, error) {
	h := a.segments[ref.segment]
	if first == nil {
		t, err := decodeBlock(h, ref.block, a.src, a.options.Threads, nil)
		if err != nil {
			return entry, nil, err
		}
		first = unitText(t, len(t.Ends)-1)
	}
	end, size := ref.segment+1, int64(len(first))
	for ; a.segments[end-1].Open; end++ {
		size += int64(a.segments[end].Size)
	}
	var whole []byte
	if withText {
		if err := a.options.afford("a record or family", size); err != nil {
			return entry, nil, err
		}
		whole = append(make([]byte, 0, size), first...)
	}
	m := detect.NewMeasure(h.Format, entry)
	m.Add(first)
	for s := ref.segment + 1; s < end; s++ {
		err := a.eachPiece(s, func(piece []byte) {
			if m.Add(piece); withText {
				whole = append(whole, piece...)
			}
		})
		if err != nil {
			return entry, nil, err
		}
	}
	return m.Entry(), whole, nil
}

// eachPiece passes all of segment s's text to take, in order.
func (a *Archive) eachPiece(s int, take func([]byte)) error {
	h := a.segments[s]
	if err := a.options.affordSegment(h); err != nil {
		return err
	}
	owners, err := h.Owners(a.src)
	if err != nil {
		return err
	}
	texts := make([]segment.Text, len(h.Blocks))
	held, _ := segmentMemory(h)
	err = a.eachBlock(a.blocksOf(s, s+1), held, func(i, threads int) (err error) {
		texts[i], err = decodeBlock(h, i, a.src, threads, nil)
		return err
	})
	for w := newWalk(h, owners); err == nil && w.left > 0; {
		block, unit := w.next()
		take(unitText(texts[block], unit))
	}
	return err
}

func newRecord(format segment.Format, e segment.Entry, data []byte) Record {
	entry := Entry{ID: string(e.ID), AC: string(e.AC), Family: format.HasFamilies(), Length: int64(e.Length), Rows: int64(e.Rows)}
	return Record{entry, detect.Trim(format, data)}
}

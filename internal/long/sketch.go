package long

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"io"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/wire"
	"github.com/protzip/protzip/internal/work"
)

// None of these is part of the format.
const (
	sketchHashes = 32 // half as many cost 2% in size
	seedLength   = 14
	seedBits     = 44 // of each hash: four passes to sort, and few collisions among billions

	batchSize    = 4 << 20                        // the text that is sketched at a time
	batchRecords = batchSize / (8 * sketchHashes) // so that their hashes take no more
	mostBatches  = 6                              // with as many, the background is still busy after the next window is read
	twinSlots    = 1 << 20                        // recent sequences that are remembered, so that a copy needs no sketch
	maxKnown     = 1 << 18                        // parts that are remembered, so that a copy is not stored
)

// A Shard is what a sketch job is told.
type Shard struct {
	Number, Shards int // its number from 0, and how many there are
	Origin         Origin
	Plan           Plan
}

type sketchSummary struct {
	Shard
	History                    History
	Sum                        uint64 // the hash of its input
	Input                      int64  // the bytes of that
	Records, Bytes             int64  // in the pool
	HasRows                    bool   // some of those are rows of alignments
	Seeds, Terms, Runs, Copies int64  // how many of each it wrote
}

// A Sketcher is the first stage, for one shard. It is the parts.Pool of the shard's bundles.
type Sketcher struct {
	folder  *folder
	summary sketchSummary
	earlier *sketchSummary // of the same shard, if the folder held one
	input   xxh3.Hasher

	bundles *spill.File
	copies  *bufio.Writer // it keeps its first error for Finish
	known   map[uint64]knownPart

	batch      *batch // the one that is being filled
	spares     []*batch
	background *work.Queue[*batch]
	writer     *batchWriter // the background's
}

// A recordKind tells proteins from the rows of alignments. The two have no group in common,
// since they are coded in different ways.
type recordKind uint8

const (
	protein  recordKind = iota
	firstRow            // of its alignment
	laterRow
	recordKinds
)

// A sketched is what the sizesFile says of a record.
type sketched struct {
	size int
	back uint32 // to its twin, or 0
	kind recordKind
}

type knownPart struct{ first, offset int64 }

// Sketch begins the first stage for a shard.
func (w *Work) Sketch(shard Shard) (*Sketcher, error) {
	earlier := w.earlierSketch(shard)
	f, err := w.begin(sketchJob(shard.Number))
	if err != nil {
		return nil, err
	}
	for _, name := range []string{recordsFile, archiveFile, seedsFile, sizesFile, termsFile, copiesFile} {
		if _, err := f.create(name); err != nil {
			return nil, err
		}
	}
	return &Sketcher{
		folder:  f,
		summary: sketchSummary{Shard: shard},
		earlier: earlier,
		bundles: f.files[archiveFile],
		copies:  bufio.NewWriterSize(f.files[copiesFile], streamBuffer),
		known:   map[uint64]knownPart{},

		batch:      new(batch),
		background: work.NewQueue[*batch](batchSteps),
		writer:     newBatchWriter(f),
	}, nil
}

// earlierSketch returns the summary that a shard's job is about to replace, or nil.
func (w *Work) earlierSketch(shard Shard) *sketchSummary {
	if !w.Lasting {
		return nil
	}
	earlier, err := summaryOf[sketchSummary](w.folder(sketchJob(shard.Number)), 0)
	if err != nil || earlier.Shards != shard.Shards {
		return nil
	}
	return earlier
}

// Bundles is where the shard's bundles go, as an archive.
func (s *Sketcher) Bundles() io.Writer { return s.bundles }

// Saw takes note of a bundle's input.
func (s *Sketcher) Saw(text []byte) {
	s.summary.Input += int64(len(text))
	if s.folder.work.Lasting {
		s.input.Write(text)
	}
}

// Next returns the place that the next record will have.
func (s *Sketcher) Next() int64 { return s.summary.Records + int64(len(s.batch.records)) }

// Add is parts.Pool's.
func (s *Sketcher) Add(text []byte, aligned, recall bool) (records int, back int64, err error) {
	first, base := s.Next(), len(s.batch.text)
	kind := protein
	if aligned {
		kind = firstRow // until the batch's shapes are known
		s.summary.HasRows = true
	}
	for start := 0; start < len(text); records++ {
		end := start + fasta.RecordSize(text[start:])
		s.batch.records = append(s.batch.records, record{start: int32(base + start), end: int32(base + end), kind: kind})
		start = end
	}
	if recall {
		earlier, found, err := s.recall(text, knownPart{first, s.summary.Bytes + int64(base)})
		if err != nil {
			return 0, 0, err
		}
		if found {
			s.batch.records = s.batch.records[:len(s.batch.records)-records]
			s.copies.Write(wire.AppendNumbers(s.copies.AvailableBuffer(), earlier, int64(records)))
			s.summary.Copies++
			return records, first - earlier, nil
		}
	}
	if s.Next() > parts.MaxPooled {
		return 0, 0, ErrTooMany
	}
	s.batch.text = append(s.batch.text, text...)
	if len(s.batch.text) >= batchSize || len(s.batch.records) >= batchRecords {
		err = s.flush()
	}
	return records, 0, err
}

// recall returns the first record of an earlier part with this text, or else remembers the part.
func (s *Sketcher) recall(text []byte, own knownPart) (first int64, found bool, err error) {
	sum := xxh3.Hash(text) + uint64(len(text))
	k, found := s.known[sum]
	if !found {
		if len(s.known) < maxKnown {
			s.known[sum] = own
		}
		return 0, false, nil
	}
	written := s.summary.Bytes
	if k.offset >= written {
		return k.first, bytes.HasPrefix(s.batch.text[k.offset-written:], text), nil
	}
	if err := s.await(0); err != nil {
		return 0, false, err
	}
	stored := make([]byte, min(int64(len(text)), written-k.offset))
	err = spill.ReadFull(s.writer.records, stored, k.offset)
	return k.first, bytes.Equal(stored, text), err
}

// flush hands the batch to the background, and begins another.
func (s *Sketcher) flush() error {
	full := s.batch
	full.first = uint32(s.summary.Records)
	s.summary.Records += int64(len(full.records))
	s.summary.Bytes += int64(len(full.text))
	s.background.Start(s.writer.jobFor(full))
	underWay := mostBatches - 1
	if s.folder.work.Threads == 1 {
		underWay = 0
	}
	err := s.await(underWay)
	s.batch = new(batch)
	if last := len(s.spares) - 1; last >= 0 {
		s.batch, s.spares = s.spares[last], s.spares[:last]
	}
	return err
}

// await returns when at most so many of the batches that were flushed are still to be written.
func (s *Sketcher) await(underWay int) error {
	return s.background.Drain(underWay, func(b *batch) error {
		b.text, b.records = b.text[:0], b.records[:0]
		s.spares = append(s.spares, b)
		return nil
	})
}

// Stop waits for the background, so that the files can be closed.
func (s *Sketcher) Stop() { s.background.Stop() }

// Finish ends the stage, once the bundles are all written.
func (s *Sketcher) Finish() error {
	if err := s.flush(); err != nil {
		return err
	}
	if err := s.await(0); err != nil {
		return err
	}
	if err := cmp.Or(s.writer.finish(&s.summary), s.copies.Flush()); err != nil {
		return err
	}
	s.batch, s.spares, s.writer, s.known = nil, nil, nil, nil
	s.summary.Sum = s.input.Sum64()
	earlier := cmp.Or(s.earlier, &s.summary)
	s.summary.History = earlier.History.after(earlier.Sum != s.summary.Sum)
	return finish(s.folder, 0, s.summary)
}

// eachPair passes to visit the pairs of varints that make one of a shard's files.
func (s *shard) eachPair(name string, pairs int64, visit func(a, b uint64) error) error {
	r, err := s.reader(name)
	if err != nil {
		return err
	}
	return s.eachPairOf(r, name, pairs, visit)
}

// eachPairOf is eachPair for the next pairs of a reader of that file.
func (s *shard) eachPairOf(r *bufio.Reader, name string, pairs int64, visit func(a, b uint64) error) error {
	for range pairs {
		a, errA := binary.ReadUvarint(r)
		b, errB := binary.ReadUvarint(r)
		if err := cmp.Or(errA, errB); err != nil {
			return s.explain(name, err)
		}
		if err := visit(a, b); err != nil {
			return err
		}
	}
	return nil
}

// eachRecord passes each of a shard's records to visit.
func (s *shard) eachRecord(visit func(sketched) error) error {
	return s.eachPair(sizesFile, s.Records, func(sizeAndKind, back uint64) error {
		const kinds = uint64(recordKinds)
		return visit(sketched{int(sizeAndKind / kinds), uint32(back), recordKind(sizeAndKind % kinds)})
	})
}

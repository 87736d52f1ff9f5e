package long

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/cluster"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/key"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/wire"
	"github.com/protzip/protzip/internal/work"
)

// None of these is part of the format.
const (
	sketchHashes = 32 // half as many cost 2% in size
	seedLength   = 14
	seedBits     = 44 // of each hash: four passes to sort, and few collisions among billions

	batchSize    = 4 << 20 // the text that is sketched at a time
	batchRecords = batchSize / sketchHashes
	twinSlots    = 1 << 20 // recent sequences that are remembered, so that a copy needs no sketch
	maxKnown     = 1 << 18 // parts that are remembered, so that a copy is not stored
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

	records, bundles     *spill.File
	sizes, terms, copies *bufio.Writer // each keeps its first error for Finish
	seeds                *spill.Sorter
	collector            index.Collector

	batch   []byte
	pending []record // of the batch
	hashes  []uint64
	twins   []twin
	known   map[uint64]knownPart

	afterRow bool        // the last record that was sketched is a row
	shape    fasta.Shape // its shape
}

type record struct {
	start, end int32 // in the batch
	sum        uint64
	back       uint32 // to an earlier record with the same sequence, or 0
	hashes     int32
	kind       recordKind
	shape      fasta.Shape // of a row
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

type twin struct {
	check  uint32
	record uint32 // plus 1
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
	s := &Sketcher{
		folder:  f,
		summary: sketchSummary{Shard: shard},
		earlier: earlier,
		records: f.files[recordsFile],
		bundles: f.files[archiveFile],
		seeds:   spill.NewSorter(f.files[seedsFile]),
		sizes:   bufio.NewWriterSize(f.files[sizesFile], streamBuffer),
		terms:   bufio.NewWriterSize(f.files[termsFile], streamBuffer),
		copies:  bufio.NewWriterSize(f.files[copiesFile], streamBuffer),
		known:   map[uint64]knownPart{},
	}
	s.collector = index.Collector{Term: s.writeTerm, Run: s.writeRun}
	return s, nil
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

func (s *Sketcher) writeTerm(hash uint64, record uint32) { s.writeItem(index.TermItem(hash, record)) }

func (s *Sketcher) writeRun(r index.Run) {
	for _, item := range r.Items() {
		s.writeItem(item)
	}
	s.summary.Runs++
}

func (s *Sketcher) writeItem(item spill.Item) {
	s.terms.Write(item.Append(s.terms.AvailableBuffer()))
	s.summary.Terms++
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
func (s *Sketcher) Next() int64 { return s.summary.Records + int64(len(s.pending)) }

// placeOf returns the place, within the shard, of a record of the batch.
func (s *Sketcher) placeOf(pending int) uint32 { return uint32(s.summary.Records) + uint32(pending) }

// Add is parts.Pool's.
func (s *Sketcher) Add(text []byte, aligned, recall bool) (records int, back int64, err error) {
	first, base := s.Next(), len(s.batch)
	kind := protein
	if aligned {
		kind = firstRow // until the batch's shapes are known
		s.summary.HasRows = true
	}
	for start := 0; start < len(text); records++ {
		end := start + fasta.RecordSize(text[start:])
		s.pending = append(s.pending, record{start: int32(base + start), end: int32(base + end), kind: kind})
		start = end
	}
	if recall {
		earlier, found, err := s.recall(text, knownPart{first, s.summary.Bytes + int64(base)})
		if err != nil {
			return 0, 0, err
		}
		if found {
			s.pending = s.pending[:len(s.pending)-records]
			s.copies.Write(wire.AppendNumbers(s.copies.AvailableBuffer(), earlier, int64(records)))
			s.summary.Copies++
			return records, first - earlier, nil
		}
	}
	if s.Next() > parts.MaxPooled {
		return 0, 0, ErrTooMany
	}
	s.batch = append(s.batch, text...)
	if len(s.batch) >= batchSize || len(s.pending) >= batchRecords {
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
		return k.first, bytes.HasPrefix(s.batch[k.offset-written:], text), nil
	}
	stored := make([]byte, min(int64(len(text)), written-k.offset))
	err = spill.ReadFull(s.records, stored, k.offset)
	return k.first, bytes.Equal(stored, text), err
}

// flush sketches the batch, and writes it out.
func (s *Sketcher) flush() error {
	s.eachPending(func(i int, residues []byte) {
		r := &s.pending[i]
		if r.kind != protein {
			r.shape = fasta.ShapeOf(residues)
		}
		r.sum = xxh3.Hash(r.letters(residues)) ^ r.salt()
	})
	s.findTwins()
	s.findLaterRows()
	s.hashes = append(s.hashes[:0], make([]uint64, sketchHashes*len(s.pending))...)
	s.eachPending(func(i int, residues []byte) {
		sketch := cluster.Sketch(s.hashes[i*sketchHashes:][:sketchHashes], s.pending[i].letters(residues), seedLength)
		s.pending[i].hashes = int32(len(sketch))
	})
	err := work.All(s.folder.work.Threads, s.writeSeeds, s.writeRecords)
	s.summary.Records += int64(len(s.pending))
	s.summary.Bytes += int64(len(s.batch))
	s.batch, s.pending = s.batch[:0], s.pending[:0]
	return err
}

// letters returns what is compared of a record's residues, which it may overwrite.
func (r *record) letters(residues []byte) []byte {
	if r.kind == protein {
		return residues
	}
	return fasta.Letters(residues)
}

// salt keeps the hashes of rows apart from those of proteins.
func (r *record) salt() uint64 {
	if r.kind == protein {
		return 0
	}
	return math.MaxUint64
}

// findLaterRows marks each row that may be of one alignment with the record before it.
func (s *Sketcher) findLaterRows() {
	for i := range s.pending {
		r := &s.pending[i]
		if r.kind != protein && s.afterRow && r.shape.Agrees(s.shape) {
			r.kind = laterRow
		}
		s.afterRow, s.shape = r.kind != protein, r.shape
	}
}

// eachPending passes the residues of each record without a twin to visit, on all the threads.
func (s *Sketcher) eachPending(visit func(i int, residues []byte)) {
	const share = 256
	work.Do(s.folder.work.Threads, (len(s.pending)+share-1)/share, func(job int) {
		var residues []byte
		for i := job * share; i < min((job+1)*share, len(s.pending)); i++ {
			if r := s.pending[i]; r.back == 0 {
				residues = fasta.Sequence(residues[:0], s.batch[r.start:r.end])
				visit(i, residues)
			}
		}
	})
}

// findTwins links each record to the latest with its sequence. A false link costs only size.
func (s *Sketcher) findTwins() {
	if s.twins == nil {
		s.twins = make([]twin, twinSlots)
	}
	for i := range s.pending {
		r := &s.pending[i]
		own := twin{uint32(r.sum >> 32), s.placeOf(i) + 1}
		slot := &s.twins[r.sum%twinSlots]
		if slot.check == own.check && slot.record > 0 {
			r.back = own.record - slot.record
		}
		*slot = own
	}
}

func (s *Sketcher) writeSeeds() error {
	for i, r := range s.pending {
		for _, hash := range s.hashes[i*sketchHashes:][:r.hashes] {
			s.seeds.Add(spill.Item{Key: (hash ^ r.salt()) >> (64 - seedBits), Value: s.placeOf(i)})
		}
	}
	return s.seeds.Err()
}

func (s *Sketcher) writeRecords() error {
	var terms [][]byte
	for i, r := range s.pending {
		sizeAndKind := int64(r.end-r.start)*int64(recordKinds) + int64(r.kind)
		s.sizes.Write(wire.AppendNumbers(s.sizes.AvailableBuffer(), sizeAndKind, int64(r.back)))
		terms = key.HeaderTerms(terms[:0], fasta.RecordHeader(s.batch[r.start:r.end]))
		s.collector.Add(s.placeOf(i), terms)
	}
	_, err := s.records.Write(s.batch)
	return err
}

// Finish ends the stage, once the bundles are all written.
func (s *Sketcher) Finish() error {
	if err := s.flush(); err != nil {
		return err
	}
	s.collector.Flush()
	seeds, err := s.seeds.Finish()
	s.batch, s.pending, s.hashes, s.twins, s.known = nil, nil, nil, nil, nil
	if err := cmp.Or(err, s.sizes.Flush(), s.terms.Flush(), s.copies.Flush()); err != nil {
		return err
	}
	s.summary.Seeds = seeds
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

package long

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/cluster"
	"github.com/protzip/protzip/internal/container"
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

	batchSize = 4 << 20 // the text that is sketched at a time
	twinSlots = 1 << 20 // recent sequences that are remembered, so that a copy needs no sketch
	maxKnown  = 1 << 18 // parts that are remembered, so that a copy is not stored
)

// Memory is about the most that the stages take, apart from coding the groups and from
// PerRecord bytes for each record.
const (
	Memory    = 3*spill.SorterMemory + 16*twinSlots
	PerRecord = 8
)

// ErrTooMany reports a pool past its limit.
var ErrTooMany = fmt.Errorf("more than %d records cannot be grouped in one archive; split the input", int64(parts.MaxPooled))

// A Sketcher is the first stage, for one shard. It is the parts.Pool of the shard's bundles.
type Sketcher struct {
	work *Work
	job  job
	summary
	input xxh3.Hasher

	records, spine       *spill.File
	sizes, terms, copies *bufio.Writer
	seeds                *spill.Sorter
	collector            index.Collector

	batch   []byte
	pending []record // of the batch
	hashes  []uint64
	twins   []twin
	known   map[uint64]knownPart
}

type record struct {
	start, end int32 // in the batch
	sum        uint64
	back       uint32 // to an earlier record with the same sequence, or 0
	hashes     int32
}

type twin struct {
	check  uint32
	record uint32 // plus 1
}

type knownPart struct{ first, offset int64 }

// Sketch begins the first stage for a shard.
func (w *Work) Sketch(shard int) (*Sketcher, error) {
	s := &Sketcher{work: w, job: sketchJob(shard), known: map[uint64]knownPart{}}
	err := w.begin(s.job)
	create := func(name string) (f *spill.File) {
		if err == nil {
			f, err = w.create(s.job, name)
		}
		return f
	}
	buffered := func(name string) *bufio.Writer { return bufio.NewWriterSize(create(name), streamBuffer) }
	s.records, s.spine, s.seeds = create(recordsFile), create(archiveFile), spill.NewSorter(create(seedsFile))
	s.sizes, s.terms, s.copies = buffered(sizesFile), buffered(termsFile), buffered(copiesFile)
	s.collector = index.Collector{
		Term: func(hash uint64, record uint32) { s.writeTerm(index.TermItem(hash, record)) },
		Run: func(r index.Run) {
			for _, item := range r.Items() {
				s.writeTerm(item)
			}
			s.Runs++
		},
	}
	return s, err
}

// writeTerm leaves any error to be found by Flush.
func (s *Sketcher) writeTerm(item spill.Item) {
	s.terms.Write(item.Append(s.terms.AvailableBuffer()))
	s.Terms++
}

// Spine is where the shard's bundles go, as an archive.
func (s *Sketcher) Spine() io.Writer { return s.spine }

// Saw takes note of a bundle's input.
func (s *Sketcher) Saw(text []byte) {
	s.Input += int64(len(text))
	if s.work.Lasting {
		s.input.Write(text)
	}
}

// Next returns the place that the next record will have.
func (s *Sketcher) Next() int64 { return s.Records + int64(len(s.pending)) }

// Add is parts.Pool's.
func (s *Sketcher) Add(text []byte, recall bool) (records int, back int64, err error) {
	first, base := s.Next(), len(s.batch)
	for start := 0; start < len(text); records++ {
		end := start + fasta.RecordSize(text[start:])
		s.pending, start = append(s.pending, record{start: int32(base + start), end: int32(base + end)}), end
	}
	if recall {
		earlier, found, err := s.recall(text, knownPart{first, s.Bytes + int64(base)})
		if found || err != nil {
			s.pending = s.pending[:len(s.pending)-records]
			s.copies.Write(wire.AppendNumbers(s.copies.AvailableBuffer(), earlier, int64(records)))
			s.Copies++
			return records, first - earlier, err
		}
	}
	if s.Next() > parts.MaxPooled {
		return 0, 0, ErrTooMany
	}
	if s.batch = append(s.batch, text...); len(s.batch) >= batchSize || len(s.pending) >= batchSize/sketchHashes {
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
	if k.offset >= s.Bytes {
		return k.first, bytes.HasPrefix(s.batch[k.offset-s.Bytes:], text), nil
	}
	stored := make([]byte, min(int64(len(text)), s.Bytes-k.offset))
	err = spill.ReadFull(s.records, stored, k.offset)
	return k.first, bytes.Equal(stored, text), err
}

// flush sketches the batch, and writes it out.
func (s *Sketcher) flush() error {
	s.eachPending(func(i int, residues []byte) { s.pending[i].sum = xxh3.Hash(residues) })
	s.findTwins()
	s.hashes = append(s.hashes[:0], make([]uint64, sketchHashes*len(s.pending))...)
	s.eachPending(func(i int, residues []byte) {
		s.pending[i].hashes = int32(len(cluster.Sketch(s.hashes[i*sketchHashes:][:sketchHashes], residues, seedLength)))
	})
	err := work.All(s.work.Threads, s.writeSeeds, s.writeRecords)
	s.Records, s.Bytes = s.Next(), s.Bytes+int64(len(s.batch))
	s.batch, s.pending = s.batch[:0], s.pending[:0]
	return err
}

// eachPending passes the residues of each record without a twin to visit, on all the threads.
func (s *Sketcher) eachPending(visit func(i int, residues []byte)) {
	const share = 256
	work.Do(s.work.Threads, (len(s.pending)+share-1)/share, func(job int) {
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
		own, slot := twin{uint32(r.sum >> 32), uint32(s.Records) + uint32(i) + 1}, &s.twins[r.sum%twinSlots]
		if slot.check == own.check && slot.record > 0 {
			r.back = own.record - slot.record
		}
		*slot = own
	}
}

func (s *Sketcher) writeSeeds() error {
	for i, r := range s.pending {
		for _, hash := range s.hashes[i*sketchHashes:][:r.hashes] {
			s.seeds.Add(spill.Item{Key: hash >> (64 - seedBits), Value: uint32(s.Records) + uint32(i)})
		}
	}
	return s.seeds.Err()
}

func (s *Sketcher) writeRecords() error {
	var terms [][]byte
	for i, r := range s.pending {
		s.sizes.Write(binary.AppendUvarint(binary.AppendUvarint(s.sizes.AvailableBuffer(), uint64(r.end-r.start)), uint64(r.back)))
		terms = key.HeaderTerms(terms[:0], fasta.RecordHeader(s.batch[r.start:r.end]))
		s.collector.Add(uint32(s.Records)+uint32(i), terms)
	}
	_, err := s.records.Write(s.batch)
	return err
}

// Finish ends the stage, once the spine is complete.
func (s *Sketcher) Finish() error {
	err := s.flush()
	s.collector.Flush()
	var sorting error
	s.Seeds, sorting = s.seeds.Finish()
	s.batch, s.pending, s.hashes, s.twins, s.known = nil, nil, nil, nil, nil
	if err := cmp.Or(err, sorting, s.sizes.Flush(), s.terms.Flush(), s.copies.Flush()); err != nil {
		return err
	}
	s.Sum = s.input.Sum64()
	return s.work.finish(s.job, &s.summary)
}

// eachSize passes the size of each of a shard's records to visit, and how far back its twin is.
func (w *Work) eachSize(shard int, s *summary, visit func(size int, back uint32) error) error {
	r, err := w.reader(sketchJob(shard), sizesFile)
	if err != nil {
		return err
	}
	for i := range s.Records {
		size, sizeErr := binary.ReadUvarint(r)
		back, err := binary.ReadUvarint(r)
		if err = cmp.Or(sizeErr, err); err != nil || size > container.MaxSize || back > uint64(i) {
			return w.damaged(sketchJob(shard), sizesFile, err)
		}
		if err := visit(int(size), uint32(back)); err != nil {
			return err
		}
	}
	return nil
}

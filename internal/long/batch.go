package long

import (
	"bufio"
	"cmp"
	"math"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/cluster"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/key"
	"github.com/protzip/protzip/internal/heap"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/wire"
	"github.com/protzip/protzip/internal/work"
)

// A batch is the records that are sketched at one time.
type batch struct {
	text    []byte
	records []record
	first   uint32   // the place of the first, within the shard
	hashes  []uint64 // of their sketches
}

type record struct {
	start, end int32 // in the batch
	sum        uint64
	back       uint32 // to an earlier record with the same sequence, or 0
	hashes     int32
	kind       recordKind
	shape      fasta.Shape // of a row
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

// recordShare is the records that a thread takes at a time.
const recordShare = 128

// shares returns the number of a batch's shares.
func (b *batch) shares() int { return (len(b.records) + recordShare - 1) / recordShare }

// eachOriginal passes to visit the residues of each record of a share that has no twin.
func (b *batch) eachOriginal(share int, visit func(i int, residues []byte)) {
	var residues []byte
	for i := share * recordShare; i < min((share+1)*recordShare, len(b.records)); i++ {
		if r := &b.records[i]; r.back == 0 {
			residues = fasta.Sequence(residues[:0], b.text[r.start:r.end])
			visit(i, residues)
		}
	}
}

// A batchWriter sketches a shard's batches in turn, and writes them to its files.
type batchWriter struct {
	threads      int
	records      *spill.File
	sizes, terms *bufio.Writer // each keeps its first error for finish
	seeds        *spill.Sorter
	collector    index.Collector
	items, runs  int64 // written to terms

	lastDone [batchSteps]chan struct{} // closed when the latest batch has taken each step; nil before the first
	twins    []twin
	afterRow bool        // the last record is a row
	shape    fasta.Shape // its shape
}

type twin struct {
	check  uint32
	record uint32 // plus 1
}

func newBatchWriter(f *folder) *batchWriter {
	w := &batchWriter{
		threads: f.work.Threads,
		records: f.files[recordsFile],
		seeds:   spill.NewSorter(f.files[seedsFile], f.work.Threads),
		sizes:   bufio.NewWriterSize(f.files[sizesFile], streamBuffer),
		terms:   bufio.NewWriterSize(f.files[termsFile], streamBuffer),
	}
	w.collector = index.Collector{Term: w.writeTerm, Run: w.writeRun}
	return w
}

// batchSteps is the number of steps in writing a batch. Each takes the batches in turn, so one
// batch's seeds are sorted while the next is sketched.
const batchSteps = 2

// jobFor returns the job that writes the next batch. Jobs must begin in the order of the calls.
func (w *batchWriter) jobFor(b *batch) func() (*batch, error) {
	before := w.lastDone
	var done [batchSteps]chan struct{}
	for step := range done {
		done[step] = make(chan struct{})
	}
	w.lastDone = done
	return func() (_ *batch, err error) {
		for step, take := range [batchSteps]func(*batch) error{w.writeRecords, w.writeSeeds} {
			if before[step] != nil {
				<-before[step]
			}
			if err == nil {
				err = work.Guard(func() error { return take(b) })
			}
			close(done[step])
		}
		return b, err
	}
}

// writeRecords sketches a batch, and writes all of it but the seeds.
func (w *batchWriter) writeRecords(b *batch) error {
	work.Do(w.threads, b.shares(), func(share int) {
		b.eachOriginal(share, func(i int, residues []byte) {
			r := &b.records[i]
			if r.kind != protein {
				r.shape = fasta.ShapeOf(residues)
			}
			r.sum = xxh3.Hash(r.letters(residues)) ^ r.salt()
		})
	})
	w.findTwins(b)
	w.findLaterRows(b)
	b.hashes = heap.Reuse(b.hashes, sketchHashes*len(b.records))
	const writings = 2 // the jobs that run beside the sketches
	return work.Each(w.threads, writings+b.shares(), func(job int) (err error) {
		switch job {
		case 0:
			_, err = w.records.Write(b.text)
		case 1:
			w.describe(b)
		default:
			b.sketch(job - writings)
		}
		return err
	})
}

func (w *batchWriter) writeSeeds(b *batch) error {
	for i := range b.records {
		r := &b.records[i]
		for _, hash := range b.hashes[i*sketchHashes:][:r.hashes] {
			w.seeds.Add(spill.Item{Key: (hash ^ r.salt()) >> (64 - seedBits), Value: b.first + uint32(i)})
		}
	}
	return w.seeds.Err()
}

// findTwins links each record to the latest with its sequence. A false link costs only size.
func (w *batchWriter) findTwins(b *batch) {
	if w.twins == nil {
		w.twins = make([]twin, twinSlots)
	}
	for i := range b.records {
		r := &b.records[i]
		own := twin{uint32(r.sum >> 32), b.first + uint32(i) + 1}
		slot := &w.twins[r.sum%twinSlots]
		if slot.check == own.check && slot.record > 0 {
			r.back = own.record - slot.record
		}
		*slot = own
	}
}

// findLaterRows marks each row that may be of one alignment with the record before it.
func (w *batchWriter) findLaterRows(b *batch) {
	for i := range b.records {
		r := &b.records[i]
		if r.kind != protein && w.afterRow && r.shape.Agrees(w.shape) {
			r.kind = laterRow
		}
		w.afterRow, w.shape = r.kind != protein, r.shape
	}
}

// sketch sketches a share of the records.
func (b *batch) sketch(share int) {
	b.eachOriginal(share, func(i int, residues []byte) {
		r := &b.records[i]
		sketch := cluster.Sketch(b.hashes[i*sketchHashes:][:sketchHashes], r.letters(residues), seedLength)
		r.hashes = int32(len(sketch))
	})
}

// describe writes the records' sizes and terms.
func (w *batchWriter) describe(b *batch) {
	var terms [][]byte
	for i := range b.records {
		r := &b.records[i]
		sizeAndKind := int64(r.end-r.start)*int64(recordKinds) + int64(r.kind)
		w.sizes.Write(wire.AppendNumbers(w.sizes.AvailableBuffer(), sizeAndKind, int64(r.back)))
		terms = key.HeaderTerms(terms[:0], fasta.RecordHeader(b.text[r.start:r.end]))
		w.collector.Add(b.first+uint32(i), terms)
	}
}

func (w *batchWriter) writeTerm(hash uint64, record uint32) {
	w.writeItem(index.TermItem(hash, record))
}

func (w *batchWriter) writeRun(r index.Run) {
	for _, item := range r.Items() {
		w.writeItem(item)
	}
	w.runs++
}

func (w *batchWriter) writeItem(item spill.Item) {
	w.terms.Write(item.Append(w.terms.AvailableBuffer()))
	w.items++
}

// finish writes what is still held, and enters the counts in the summary.
func (w *batchWriter) finish(summary *sketchSummary) error {
	w.collector.Flush()
	seeds, err := w.seeds.Finish()
	summary.Seeds, summary.Terms, summary.Runs = seeds, w.items, w.runs
	return cmp.Or(err, w.sizes.Flush(), w.terms.Flush())
}

package main

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"os"
	"runtime"
	"sync/atomic"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/unpack"
	"github.com/protzip/protzip/internal/unwrap"
	"golang.org/x/sync/semaphore"
)

const (
	// smallText is the most text in a file that is coded beside others. A larger one
	// has work for all the threads.
	smallText = 8 << 20
	// mostUnderWay bounds the files that are open, being coded or waiting for their turn.
	mostUnderWay = 256

	// What compressing a small file is taken to need, at any level: the models'
	// tables, and so much for each byte of text.
	smallTables  = 64 << 20
	smallPerByte = 64
	// smallWindow is the most history in zstd or xz data that is unwrapped beside other
	// files. It is what both tools use at their usual levels.
	smallWindow = 8 << 20
)

// threads returns how many the work may use.
func (o *options) threads() int { return cmp.Or(o.reader.Threads, runtime.GOMAXPROCS(0)) }

// each processes the files, going on past a bad one, and returns the exit status.
// Small files are coded side by side. Whatever a user can see of them, from messages
// to outputs and removals, still happens in the order of the files.
func (b *batch) each(files []string, process func(b *batch, path string) error) int {
	var failed, abandoned atomic.Bool
	run := func(b *batch, path string) {
		err := process(b, path)
		b.turn.await()
		if err != nil {
			b.fail(inputName(path), err)
			failed.Store(true)
			abandoned.CompareAndSwap(false, readerLeft(err))
		}
	}
	threads := min(b.threads(), mostUnderWay)
	width := min(threads, len(files))
	budget := int64(0)
	if width > 1 && !b.list {
		budget = b.memoryLimit()
	}
	memory := semaphore.NewWeighted(budget)
	// The goroutines outlast their files, and so keep the stacks that they have grown.
	// Those beyond the threads hold files that are coded and wait for their turn.
	jobs := make(chan func())
	defer close(jobs)
	for range min(8*width, len(files), mostUnderWay) {
		go func() {
			for job := range jobs {
				job()
			}
		}()
	}
	last := make(chan struct{}) // closed when the latest file has ended
	close(last)
	for _, path := range files {
		if abandoned.Load() {
			break
		}
		// No file takes less than an even share, so the memory bounds the threads too.
		share := b.share(path, budget/int64(max(width, 1)), budget)
		if share == 0 {
			<-last
			run(b, path)
			continue
		}
		memory.Acquire(context.Background(), share) // fails only when cancelled
		t := &turn{previous: last, stderr: b.stderr, release: func() { memory.Release(share) }}
		job, done := b.beside(t, threads/width, share), make(chan struct{})
		last = done
		jobs <- func() {
			run(job, path)
			t.coded()
			close(done)
		}
	}
	<-last
	if failed.Load() {
		return exitFailure
	}
	return exitOK
}

// beside returns the batch for a file that is coded beside others.
func (b *batch) beside(t *turn, threads int, memory int64) *batch {
	job, messages := *b, *b.command
	messages.stderr = t
	job.command, job.turn = &messages, t
	job.writer.Threads, job.reader.Threads, job.reader.Memory = threads, threads, memory
	return &job
}

// share returns the memory, least or more, in which a file can be coded beside
// others. It returns 0 if the file must go alone.
func (b *batch) share(path string, least, budget int64) int64 {
	if path == stdio || least == 0 {
		return 0
	}
	stat, err := os.Stat(path) // before it is opened, which would wake a FIFO's writer
	if err != nil || !stat.Mode().IsRegular() || stat.Size() > smallText {
		return 0
	}
	size := stat.Size()
	need := int64(smallTables)
	if !b.compressing() || b.mayUnwrap(path) {
		file, err := os.Open(path)
		if err != nil {
			return 0
		}
		defer file.Close()
		if !b.compressing() {
			return archiveShare(io.NewSectionReader(file, 0, size), least, budget)
		}
		text, unwrapping, isSmall := b.measure(path, io.NewSectionReader(file, 0, size))
		if !isSmall {
			return 0
		}
		size = text
		need += unwrapping
	}
	need += smallPerByte * size
	if need > budget/2 {
		return 0
	}
	return max(need, least)
}

// mayUnwrap reports whether a file's text may be other than its bytes.
func (o *options) mayUnwrap(path string) bool {
	return o.unwrap || o.unwrapAll || unwrap.NamedGzip(path)
}

// measure returns the size of a small file's text, and the memory that unwrapping it takes.
// Nothing but unwrapping tells that size for sure, and it is quick beside coding.
func (o *options) measure(path string, file *io.SectionReader) (size, memory int64, isSmall bool) {
	if o.unwrapAll {
		const layers = 3 // as in a compressed tar of compressed files
		small := unpack.Options{Window: smallWindow, Paths: smallText, TempDir: o.reader.TempDir}
		size, err := unpack.Size(file, layers*smallText, small)
		return size, layers * 2 * smallWindow, err == nil && size <= smallText
	}
	format, source, _ := unwrap.Sniff(file)
	if !o.unwraps(path, format) {
		return file.Size(), 0, true
	}
	text := unwrap.NewReader(format, source, unwrap.Options{Window: smallWindow})
	size, err := io.CopyN(io.Discard, text, smallText+1)
	return size, 2 * smallWindow, err == io.EOF
}

// archiveShare is share for an archive. A Reader judges the memory by the first
// segment, so an archive with more goes alone.
func archiveShare(archive *io.SectionReader, least, budget int64) int64 {
	if info, err := protzip.Inspect(archive); err != nil || info.Segments > 1 || info.Size > smallText {
		return 0
	}
	for share := least; share <= budget/2; share *= 2 {
		if r, err := protzip.NewReader(io.NewSectionReader(archive, 0, archive.Size()), &protzip.ReaderOptions{Memory: share}); err == nil {
			r.Close()
			return share
		}
	}
	return 0
}

// A turn is the position of one file among those coded side by side. As an io.Writer it
// holds the file's messages until the earlier files have ended. A file that goes
// alone has a nil *turn, and never waits.
type turn struct {
	previous <-chan struct{} // closed when the earlier files have ended; nil once awaited
	stderr   io.Writer
	held     bytes.Buffer
	release  func() // gives back the file's memory; nil once called
}

func (t *turn) Write(p []byte) (int, error) {
	if t.previous != nil {
		return t.held.Write(p)
	}
	return t.stderr.Write(p)
}

// coded lets another file have this one's memory and thread.
func (t *turn) coded() {
	if t != nil && t.release != nil {
		t.release()
		t.release = nil
	}
}

// await returns when the earlier files have ended. They took their memory before
// this one did, so they never wait for it.
func (t *turn) await() {
	if t != nil && t.previous != nil {
		<-t.previous
		t.previous = nil
		t.held.WriteTo(t.stderr)
	}
}

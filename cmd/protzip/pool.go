package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"os"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/cmd/protzip/internal/atomicfile"
	"github.com/protzip/protzip/internal/archive/write"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/spill"
)

// poolsFiles reports whether the run is --long -c on several files, which share one pool.
func (o *options) poolsFiles(files []string) bool {
	return o.compressing() && o.writer.Long && o.output == stdio && len(files) > 1
}

// A pooling is the compression of several files as one text.
type pooling struct {
	*batch
	out    *output
	volume *protzip.Writer // nil until a file needs it
	size   int64           // of the volume's text
	files  int             // in the volume
}

// pool compresses files as one text, and returns the exit status. It goes on past a file
// whose start cannot be read. A later failure ends the run, because what has gone into the
// pool cannot be taken out again.
func (b *batch) pool(files []string) int {
	out, err := b.outputs.create(stdio, atomicfile.Options{})
	if err == nil {
		err = cmp.Or(refuseTerminal(out), b.affordPool(files))
	}
	if err != nil {
		return b.fail("", err)
	}
	tuneHeap()
	p := &pooling{batch: b, out: out}
	defer p.abort()
	status := exitOK
	for _, path := range files {
		began, err := p.add(path)
		if err == nil {
			continue
		}
		status = b.fail(inputName(path), err)
		if began {
			return b.fail("", fmt.Errorf("stopped at %s, because the files share one archive", inputName(path)))
		}
	}
	if err := p.endVolume(); err != nil {
		return b.fail("", err)
	}
	return status
}

// affordPool is affordTemp for all the files together.
func (b *batch) affordPool(files []string) error {
	var size int64
	for _, path := range files {
		if stat, err := os.Stat(path); err == nil && stat.Mode().IsRegular() {
			size += stat.Size()
		}
	}
	return spill.Afford(b.writer.TempDir, long.TempSpace(size))
}

// add takes a file into the pool. With an error, began says whether the archive is spoilt.
func (p *pooling) add(path string) (began bool, err error) {
	in, err := openInput(path, p.stdin)
	if err != nil {
		return false, err
	}
	defer in.close()
	bar := p.newProgress(in, p.out)
	defer bar.stop()
	source, err := p.text(in, bar)
	if err != nil {
		return false, err
	}
	text := bufio.NewReader(source)
	head, err := text.Peek(parts.BlockSize)
	if err != nil && err != io.EOF {
		return false, err
	}
	if err := p.prepareVolume(in, head); err != nil {
		return true, err
	}
	bar.start()
	n, err := p.volume.ReadFrom(write.File{Reader: text})
	bar.stop()
	if err := cmp.Or(err, in.unchanged()); err != nil {
		return true, err
	}
	p.size += n
	p.files++
	p.noteWrappers(in)
	if p.remove {
		return false, p.removeSource(in, p.out) // which says why it stays
	}
	return false, nil
}

// prepareVolume gives p a volume that suits a file which begins with head. A Writer tells a
// tar's headers from its records only at multiples of the block size, so a tar elsewhere begins a new volume.
func (p *pooling) prepareVolume(in *input, head []byte) (err error) {
	if parts.IsHeader(head) && p.size%parts.BlockSize != 0 {
		p.note("%s: this tar shares no relatives with the files before it, and get --file will not find its members; name the tars first", in.name)
		if err := p.endVolume(); err != nil {
			return err
		}
	}
	if p.volume == nil {
		p.volume, err = protzip.NewWriter(p.out, &p.writer)
	}
	return err
}

// endVolume codes the pool, if there is one, and writes it.
func (p *pooling) endVolume() error {
	if p.volume == nil {
		return nil
	}
	name := fmt.Sprintf("%d files", p.files)
	bar := p.newProgress(&input{name: name}, p.out)
	bar.followPasses("sketching", p.volume.Pass)
	bar.start()
	err := p.volume.Close()
	bar.stop()
	if err != nil {
		return err
	}
	info := p.volume.Info()
	p.noteUnusedCodec(name, info)
	p.noteWindow(name, info)
	if p.reportsOn(p.out) {
		p.summarize(name, p.out.name, info)
	}
	*p = pooling{batch: p.batch, out: p.out}
	return nil
}

// abort drops a volume that has not been ended.
func (p *pooling) abort() {
	if p.volume != nil {
		p.volume.Abort()
	}
}

// Package patch writes salvaged text. If that is a tar, it fills the holes so that the
// members stay where their headers say, and keeps text whose member is unknown apart.
package patch

import (
	"bufio"
	"cmp"
	"io"

	"github.com/protzip/protzip/internal/container"
)

// A Kind is what a stretch of salvaged text is to a tar.
type Kind uint8

// The kinds.
const (
	Records  Kind = iota // FASTA records, as they stand
	Other                // any other content of a file
	Glue                 // headers, padding and titles
	WholeTar             // any of those, as an early archive does not tell them apart
)

// A Fate says whether damage has kept the output from being a tar.
type Fate uint8

// The fates.
const (
	TarKept      Fate = iota // or the original was none
	TarInDoubt               // the output is no tar, and what would tell whether the original was is lost
	TarForfeited             // text went out before it was known to be a tar's
)

// A Loss is about one member of a tar.
type Loss struct {
	File  string
	Bytes int64 // that it lacks
	Err   error
}

// maxRatio is more bytes of text than a byte of any real archive holds.
const maxRatio = 1000

// A Patcher writes salvaged text, and keeps track of where that stood in the original.
// A tar goes through a tarMender, and any other text straight out.
type Patcher struct {
	Losses []Loss // about the files of the tars that have ended

	out    *bufio.Writer
	tar    *tarMender // nil unless the text is a tar
	strays strays
	fate   Fate
	err    error

	begun    bool  // the current volume has shown whether it holds a tar
	adrift   bool  // text of unknown size is lost, so the position is unknown
	untraced int64 // the most text that such losses can plausibly have taken
	loose    int64 // bytes written outside any tar, since the last
}

// New returns a Patcher that writes to w. Text that must wait does so in tempDir.
func New(w io.Writer, tempDir string) *Patcher {
	return &Patcher{out: bufio.NewWriterSize(w, 64<<10), strays: newStrays(tempDir, discards(w))}
}

// discards reports whether w is only there to test an archive, which then needs no
// temporary space for strays.
func discards(w io.Writer) bool {
	wrapper, ok := w.(interface{ Discards() bool })
	return w == io.Discard || ok && wrapper.Discards()
}

// InTar reports whether the text that comes next is part of a tar.
func (p *Patcher) InTar() bool { return p.tar != nil }

// IsAtStart reports whether the next text is known to be its volume's first.
func (p *Patcher) IsAtStart() bool { return !p.begun && !p.adrift }

// Write takes the text that comes next. It leaves any error to be found by Flush.
func (p *Patcher) Write(text []byte, kind Kind) {
	switch {
	case len(text) == 0:
	case !p.InTar():
		p.out.Write(text)
		p.loose += int64(len(text))
		if !p.begun {
			p.fate = max(p.fate, TarInDoubt)
		}
	case p.adrift:
		p.strays.postpone(text, kind)
	default:
		p.tar.write(text, kind)
	}
}

// WriteStray takes whole records or families from some other position.
func (p *Patcher) WriteStray(text []byte, kind Kind) {
	if !p.InTar() {
		p.Write(text, kind)
		return
	}
	to := p.strays.of(kind)
	to.endLine()
	to.Write(text)
	to.endLine()
}

// EndLine follows a unit that was cut short, so that the next starts a line.
func (p *Patcher) EndLine(kind Kind) {
	if !p.InTar() || p.adrift {
		p.Write([]byte{'\n'}, kind)
	}
}

// Lose passes over so many bytes of the original.
func (p *Patcher) Lose(size int64) {
	if p.InTar() && !p.adrift {
		p.tar.lose(size)
	}
}

// FitsOneFile reports whether the next so many bytes are known to lie in one file.
func (p *Patcher) FitsOneFile(size int64) bool {
	return !p.InTar() || !p.adrift && size <= p.tar.restOfMember()
}

// MarkIncomplete notes that the file being written is not as it was.
func (p *Patcher) MarkIncomplete() {
	if p.InTar() {
		p.tar.markIncomplete(0)
	}
}

// Drift passes over an unknown amount of the original, for which so many bytes of the
// archive were skipped.
func (p *Patcher) Drift(skipped int64) {
	p.adrift = true
	p.untraced += container.MaxSize + maxRatio*skipped
}

// Reach takes the offset of the text that comes next, and whether that is part of a tar.
func (p *Patcher) Reach(offset int64, isTar bool) {
	switch {
	case !p.InTar() && isTar:
		p.beginTar(offset)
	case !p.InTar():
		if !p.begun && p.fate == TarInDoubt {
			p.fate = TarKept
		}
	default:
		if p.adrift {
			p.tar.bridge(offset, p.untraced)
		}
		p.tar.resume(offset)
		if !isTar && p.tar.restOfMember() == 0 {
			p.endTar()
		}
	}
	p.begun, p.adrift = true, false
}

func (p *Patcher) beginTar(offset int64) {
	p.tar = newTarMender(p.out, &p.strays, offset)
	if p.adrift && offset > 0 {
		p.tar.loseHeader()
		p.tar.fill(0, toNextBlock(p.loose)) // headers are then where tar looks for them
		if p.loose > 0 {
			p.fate = TarForfeited
		}
	}
	p.loose = 0
}

func (p *Patcher) endTar() {
	p.tar.finish(p.untraced + container.MaxSize)
	p.Losses = append(p.Losses, p.tar.losses...)
	p.err = cmp.Or(p.err, p.tar.err)
	p.tar = nil
}

// EndVolume returns what has become of the volume's tar. Unless this volume is the
// last, a tar without its end marker is left open, as the next may be another shard of it.
func (p *Patcher) EndVolume(last bool) Fate {
	if p.InTar() && p.adrift {
		p.tar.abandon(p.untraced)
	}
	if p.InTar() && (last || p.tar.hasEnded()) {
		p.endTar()
	}
	if p.InTar() {
		p.tar.resume(0)
	}
	fate := p.fate
	p.begun, p.adrift, p.untraced, p.fate = false, false, 0, TarKept
	return fate
}

// Flush writes what is buffered, and returns the first error so far.
func (p *Patcher) Flush() error {
	err := cmp.Or(p.out.Flush(), p.err, p.strays.err())
	if err == nil && p.InTar() {
		return p.tar.err
	}
	return err
}

// Close removes any temporary files.
func (p *Patcher) Close() { p.strays.reset() }

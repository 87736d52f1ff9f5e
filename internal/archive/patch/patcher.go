package protzip

import (
	"bufio"
	"cmp"
	"io"

	"github.com/protzip/protzip/internal/container"
)

// A textKind is what a stretch of salvaged text is to a tar.
type textKind uint8

const (
	recordText   textKind = iota // FASTA records, as they stand
	otherText                    // any other content of a file
	glueText                     // headers, padding and titles
	wholeTarText                 // any of those, as the first release did not tell them apart
)

// A tarFate says whether damage has kept the output from being a tar.
type tarFate uint8

const (
	tarKept      tarFate = iota // or the original was none
	tarInDoubt                  // the output is no tar, and what would tell whether the original was is lost
	tarForfeited                // text went out before it was known to be a tar's
)

// maxRatio is more bytes of text than a byte of any real archive holds.
const maxRatio = 1000

// A patcher writes salvaged text, and keeps track of where that stood in the original.
// A tar goes through a tarMender, and any other text straight out.
type patcher struct {
	out    *bufio.Writer
	tar    *tarMender // nil unless the text is a tar
	strays strays
	files  []Loss
	fate   tarFate
	err    error

	begun    bool  // the current archive has shown whether it holds a tar
	adrift   bool  // text of unknown size is lost, so the position is unknown
	untraced int64 // the most text that such losses can plausibly have taken
	loose    int64 // bytes written outside any tar, since the last
}

func newPatcher(w io.Writer, tempDir string) *patcher {
	return &patcher{out: bufio.NewWriterSize(w, 64<<10), strays: newStrays(tempDir, discards(w))}
}

// discards reports whether w is only there to test an archive, which then needs no
// temporary space for strays.
func discards(w io.Writer) bool {
	wrapper, ok := w.(interface{ Discards() bool })
	return w == io.Discard || ok && wrapper.Discards()
}

func (p *patcher) inTar() bool { return p.tar != nil }

// isAtStart reports whether the next text is known to be its archive's first.
func (p *patcher) isAtStart() bool { return !p.begun && !p.adrift }

// write takes the text that comes next. It leaves any error to be found by flush.
func (p *patcher) write(text []byte, kind textKind) {
	switch {
	case len(text) == 0:
	case !p.inTar():
		p.out.Write(text)
		p.loose += int64(len(text))
		if !p.begun {
			p.fate = max(p.fate, tarInDoubt)
		}
	case p.adrift:
		p.strays.postpone(text, kind)
	default:
		p.tar.write(text, kind)
	}
}

// writeStray takes whole records or families from some other position.
func (p *patcher) writeStray(text []byte, kind textKind) {
	if !p.inTar() {
		p.write(text, kind)
		return
	}
	to := p.strays.of(kind)
	to.endLine()
	to.Write(text)
	to.endLine()
}

// endLine follows a unit that was cut short, so that the next starts a line.
func (p *patcher) endLine(kind textKind) {
	if !p.inTar() || p.adrift {
		p.write([]byte{'\n'}, kind)
	}
}

// lose passes over so many bytes of the original.
func (p *patcher) lose(size int64) {
	if p.inTar() && !p.adrift {
		p.tar.lose(size)
	}
}

// fitsOneFile reports whether the next so many bytes are known to lie in one file.
func (p *patcher) fitsOneFile(size int64) bool {
	return !p.inTar() || !p.adrift && size <= p.tar.restOfMember()
}

// markIncomplete notes that the file being written is not as it was.
func (p *patcher) markIncomplete() {
	if p.inTar() {
		p.tar.markIncomplete(0)
	}
}

// drift passes over an unknown amount of the original, for which so many bytes of the
// archive were skipped.
func (p *patcher) drift(skipped int64) {
	p.adrift = true
	p.untraced += container.MaxSize + maxRatio*skipped
}

// reach takes the offset of the text that comes next, and whether that is part of a tar.
func (p *patcher) reach(offset int64, isTar bool) {
	switch {
	case !p.inTar() && isTar:
		p.beginTar(offset)
	case !p.inTar():
		if !p.begun && p.fate == tarInDoubt {
			p.fate = tarKept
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

func (p *patcher) beginTar(offset int64) {
	p.tar = newTarMender(p.out, &p.strays, offset)
	if p.adrift && offset > 0 {
		p.tar.loseHeader()
		p.tar.fill(0, toNextBlock(p.loose)) // headers are then where tar looks for them
		if p.loose > 0 {
			p.fate = tarForfeited
		}
	}
	p.loose = 0
}

func (p *patcher) endTar() {
	p.tar.finish(p.untraced + container.MaxSize)
	p.files = append(p.files, p.tar.losses...)
	p.err = cmp.Or(p.err, p.tar.err)
	p.tar = nil
}

// endArchive returns what has become of the archive's tar. Unless this archive is the
// last, a tar without its end marker is left open, as the next may be another shard of it.
func (p *patcher) endArchive(last bool) tarFate {
	if p.inTar() && p.adrift {
		p.tar.abandon(p.untraced)
	}
	if p.inTar() && (last || p.tar.hasEnded()) {
		p.endTar()
	}
	if p.inTar() {
		p.tar.resume(0)
	}
	fate := p.fate
	p.begun, p.adrift, p.untraced, p.fate = false, false, 0, tarKept
	return fate
}

func (p *patcher) flush() error {
	err := cmp.Or(p.out.Flush(), p.err, p.strays.err())
	if err == nil && p.inTar() {
		return p.tar.err
	}
	return err
}

// close removes any temporary files.
func (p *patcher) close() { p.strays.reset() }

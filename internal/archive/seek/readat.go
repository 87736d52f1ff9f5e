package seek

import (
	"io"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/format/parts"
)

// ReadAt reads the original text at an offset that is not negative, as io.ReaderAt describes.
func (a *Archive) ReadAt(p []byte, offset int64) (n int, err error) {
	// What is read at one time is held twice, beside the blocks that it comes from.
	most := max(a.limits.Memory/8, 1)
	for n < len(p) {
		at := offset + int64(n)
		if at >= a.Size() {
			return n, io.EOF
		}
		b, start, err := a.bundleAt(at)
		if err != nil {
			return n, err
		}
		size := min(int64(len(p)-n), start+b.Size()-at, most)
		if err := a.readBundle(b, excerpt{p[n:][:size], int32(at - start)}); err != nil {
			return n, err
		}
		n += int(size)
	}
	return n, nil
}

// bundleAt returns the bundle that holds an offset of the input, and where that begins.
func (a *Archive) bundleAt(offset int64) (b *layout.Bundle, start int64, err error) {
	first, err := a.Find(layout.Input, offset)
	if err != nil {
		return nil, 0, err
	}
	return first.Bundle, first.InFile(layout.Input), nil
}

// An excerpt is a buffer for a stretch of a bundle's input.
type excerpt struct {
	buf    []byte
	offset int32
}

func (e excerpt) end() int32 { return e.offset + int32(len(e.buf)) }

// put copies in what it has room for of the text at an offset.
func (e excerpt) put(text []byte, offset int32) {
	skipped := min(int(max(e.offset-offset, 0)), len(text))
	copy(e.buf[min(max(offset, e.offset), e.end())-e.offset:], text[skipped:])
}

// room returns the excerpt's share for a part, as an empty slice, if all of that lies within it.
func (e excerpt) room(p *parts.Part) (_ []byte, within bool) {
	start := p.Offset - e.offset
	if start < 0 || p.Offset+p.Size > e.end() {
		return nil, false
	}
	return e.buf[start : start : start+p.Size], true
}

// clip returns the excerpt's share of a part whose input is a range of its pile's bytes.
func (e excerpt) clip(p parts.Part) parts.Part {
	from, to := max(p.Offset, e.offset), min(p.Offset+p.Size, e.end())
	skipped := from - p.Offset
	return parts.Part{Pile: p.Pile, Offset: from, Size: to - from, At: p.At + skipped, Stored: min(to-from, p.Stored-skipped)}
}

// readBundle fills an excerpt on a bundle.
func (a *Archive) readBundle(b *layout.Bundle, e excerpt) error {
	a.noteRead(ownedKey{cacheKey{offset: b.First().Start}, a.cache.owner})
	t, err := a.table(b)
	if err != nil {
		return err
	}
	var wanted []parts.Part
	first, end := layout.Overlapping(t.Parts, e.offset, e.end())
	for i := first; i < end; i++ {
		some, err := a.narrow(t, t.Parts[i], e)
		if err == nil && some == nil {
			err = a.readKept(t, i, e)
		}
		if err != nil {
			return err
		}
		wanted = append(wanted, some...)
	}
	return a.readParts(b, wanted, e)
}

// narrow returns parts that hold the excerpt's share of one, and little more, or nil if it cannot be cut.
func (a *Archive) narrow(t *layout.Table, p parts.Part, e excerpt) ([]parts.Part, error) {
	verbatim := p.Spelling&^parts.Unended == 0
	inTurn := !p.Pooled() && (p.Units == 0 || !t.Piles[p.Pile].IsShuffled())
	_, within := e.room(&p)
	switch {
	case verbatim && inTurn:
		return []parts.Part{e.clip(p)}, nil
	case within:
		return []parts.Part{p}, nil
	case !verbatim:
		return nil, nil
	}
	m, err := a.marksOf(t, &p)
	if m == nil {
		return nil, err
	}
	return a.newCutter(t, p, m).cut(e)
}

// readKept reads all of a part for the excerpt's share, and keeps it, as the next read is likely to want the rest.
func (a *Archive) readKept(t *layout.Table, i int, e excerpt) error {
	p := t.Parts[i]
	text, err := cached(a.cache, cacheKey{cachedPart, t.First().Start, i}, func() ([]byte, int64, error) {
		text := make([]byte, p.Size)
		return text, int64(p.Size), a.readParts(t.Bundle, []parts.Part{p}, excerpt{text, p.Offset})
	})
	if err == nil {
		e.put(text, p.Offset)
	}
	return err
}

// readParts puts into an excerpt its share of some parts. It assembles them twice: first to
// learn which pieces they need, so that each block is decoded once, and then in earnest.
func (a *Archive) readParts(b *layout.Bundle, some []parts.Part, e excerpt) error {
	store := &pieceStore{bundle: b, pool: poolCursor{Archive: a, volume: b.First().Volume}, blocks: map[blockRef]*wantedBlock{}}
	assembler := layout.Assembler{Store: store}
	for i := range some {
		if _, _, err := assembler.Append(nil, &some[i]); err != nil {
			return err
		}
	}
	if err := store.fetch(); err != nil {
		return err
	}
	for i := range some {
		room, within := e.room(&some[i])
		text, short, err := assembler.Append(room, &some[i])
		if err != nil {
			return err
		}
		if short != 0 {
			return b.Mismatch()
		}
		if !within {
			e.put(text, some[i].Offset)
		}
	}
	return nil
}

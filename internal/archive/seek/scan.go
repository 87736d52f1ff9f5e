package protzip

import (
	"bytes"
	"errors"
	"iter"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/escape"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// Entries yields every record's or family's entry, in file order. It decodes no
// residues, except for records from JSON and a record or family that spans segments. For
// an archive written with Long, it orders the entries in a temporary file.
func (a *Archive) Entries() iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		if err := a.scan(false, func(r Record) bool { return yield(r.Entry, nil) }); err != nil {
			yield(Entry{}, err)
		}
	}
}

// Records yields every record or family, in file order. Each Text is the caller's
// to keep. For an archive written with Long, it orders the records in a temporary file.
func (a *Archive) Records() iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		if err := a.scan(true, func(r Record) bool { return yield(r, nil) }); err != nil {
			yield(Record{}, err)
		}
	}
}

// A scanner visits all of an archive's records and families. It bypasses the cache, which
// it would only flush.
type scanner struct {
	*Archive
	withText bool
	visit    func(Record) bool

	contents map[int]*content // of the segments that are decoded
	decoded  int              // the segments before this one have been
	pool     *pool
	restorer *long.Restorer // of pool
	items    []byte
}

// content is a decoded segment.
type content struct {
	layout  *layout
	entries [][]segment.Entry // by block
	texts   []segment.Text    // likewise, or nil if they are not needed
}

// text returns a unit's stored text if the scan needs it: to pass it on, or to measure
// what its escapes stand for. It must not be changed.
func (s *scanner) text(c *content, block, rank int) []byte {
	if c.texts == nil {
		return nil
	}
	text := c.texts[block].Unit(rank)
	if s.withText || escape.In(text) {
		return text
	}
	return nil
}

// errStopped unwinds a scan whose visitor has had enough.
var errStopped = errors.New("the scan was stopped")

// scan passes each record to visit until that returns false.
func (a *Archive) scan(withText bool, visit func(Record) bool) error {
	s := &scanner{Archive: a, withText: withText, visit: visit, contents: map[int]*content{}}
	defer func() { s.restorer.Close() }()
	err := a.checkRecords()
	for _, b := range a.bundles {
		if err == nil && b.items > 0 {
			err = s.bundle(b)
		}
	}
	if err == errStopped {
		return nil
	}
	return err
}

// content returns a segment, which is no earlier than those asked for before it, bar
// its bundle's. It decodes a large one, or enough small ones for the threads.
func (s *scanner) content(at int) (*content, error) {
	if at < s.decoded {
		return s.contents[at], nil
	}
	var held, costliest int64
	var refs []blockRef
	for s.decoded = at; s.decoded < len(s.segments) && s.decoded-at < s.options.Threads; s.decoded++ {
		h := s.segments[s.decoded]
		more, perBlock := segmentMemory(h)
		if costliest = max(costliest, perBlock); s.decoded > at && (h.Size > smallSegment || held+more+costliest > s.options.Memory/2) {
			break
		}
		if held += more; itemCount(h) > 0 {
			owners, err := h.Owners(s.src)
			if err != nil {
				return nil, err
			}
			c := &content{layout: newLayout(h, owners), entries: make([][]segment.Entry, len(h.Blocks))}
			needsText, err := s.needsText(s.decoded)
			if err != nil {
				return nil, err
			}
			if needsText {
				c.texts = make([]segment.Text, len(h.Blocks))
			}
			s.contents[s.decoded] = c
			refs = append(refs, s.blocksOf(s.decoded, s.decoded+1)...)
		}
	}
	return s.contents[at], s.eachBlock(refs, held, func(i, threads int) (err error) {
		h, c, block := s.segments[refs[i].segment], s.contents[refs[i].segment], refs[i].block
		if c.entries[block], err = decodeEntries(h, block, s.src); err == nil && c.texts != nil {
			c.texts[block], err = decodeBlock(h, block, s.src, threads, nil)
		}
		return err
	})
}

// needsText reports whether a segment's text must be decoded, and fails if that would not fit.
func (s *scanner) needsText(at int) (needed bool, err error) {
	needed = s.withText
	if !needed {
		needed, err = s.holdsJSON(at)
	}
	if err != nil || !needed {
		return false, err
	}
	return true, s.options.affordSegment(s.segments[at])
}

// rewind lets content be asked for any segment.
func (s *scanner) rewind() {
	clear(s.contents)
	s.decoded = 0
}

func (s *scanner) bundle(b *bundle) error {
	if b.pool != s.pool && b.heading != nil && b.heading.Pooled > 0 {
		if err := s.storePool(b.pool); err != nil {
			return err
		}
	}
	piles := make([]*content, len(b.piles))
	for i := range piles {
		var err error
		if piles[i], err = s.content(b.first + i); err != nil {
			return err
		}
		delete(s.contents, b.first+i)
	}
	if b.heading == nil {
		return s.units(b.first, piles[0], &parts.Part{First: int64(b.piles[0].Units) - b.items, Units: int32(b.items)})
	}
	table, err := loadTable(b.heading, b.piles, s.src)
	for i := 0; err == nil && i < len(table); i++ {
		if p := &table[i]; p.Pooled() {
			err = s.pooled(b, p)
		} else if partItems(p, b.piles) > 0 {
			err = s.units(b.first+int(p.Pile), piles[p.Pile], p)
		}
	}
	return err
}

// units visits the units of a part that lies in segment at.
func (s *scanner) units(at int, c *content, p *parts.Part) (err error) {
	h := s.segments[at]
	for i := range int64(p.Units) {
		position := int(p.First + i)
		block, rank := c.layout.at(position)
		entry := c.entries[block][rank]
		data := bytes.Clone(s.text(c, block, rank))
		if h.Open && position == h.Units-1 {
			if entry, data, err = s.join(blockRef{at, block}, entry, data, s.withText); err != nil {
				return err
			}
		}
		if !s.visit(newRecord(h.Format, entry, data, p.Change(i))) {
			return errStopped
		}
	}
	return nil
}

// storePool hands a pool's records to a new Restorer. An item is the record's length,
// its ID as a chunk, and its text if that is needed.
func (s *scanner) storePool(p *pool) (err error) {
	s.restorer.Close()
	s.pool, s.restorer = p, nil
	if err := s.options.afford("putting the records in order", long.RestorerMemory(p.Totals)); err != nil {
		return err
	}
	const idSize = 16 // a guess
	space := idSize * p.Records
	if s.withText {
		space += p.Bytes
	}
	if s.restorer, err = long.NewRestorer(p.Totals, s.options.TempDir, space); err != nil {
		return err
	}
	for _, ref := range p.places {
		data, err := ref.Load(s.src)
		if err == nil {
			err = s.restorer.AddPlaces(ref.Label, data)
		}
		if err != nil {
			return err
		}
	}
	// The groups lie ahead of the bundles, some of which may have been visited.
	s.rewind()
	defer s.rewind()
	for group := range p.Groups {
		c, err := s.content(p.first + group)
		if err != nil {
			return err
		}
		delete(s.contents, p.first+group)
		err = s.restorer.AddGroup(long.Label{First: int64(group), Count: s.segments[p.first+group].Units}, func(position int) []byte {
			block, rank := c.layout.at(position)
			e := &c.entries[block][rank]
			s.items = wire.AppendChunk(wire.AppendNumbers(s.items[:0], e.Length), e.ID)
			s.items = append(s.items, s.text(c, block, rank)...)
			return s.items
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// pooled visits the records of a part that is in the pool.
func (s *scanner) pooled(b *bundle, p *parts.Part) (err error) {
	var spans [][2]int
	s.items, err = s.restorer.Take(s.items[:0], p.First, int64(p.Units), func(start, end int) { spans = append(spans, [2]int{start, end}) })
	if err != nil && !errors.Is(err, long.ErrPlaces) {
		return err
	}
	for i, span := range spans {
		c := wire.Cursor{Rest: s.items[span[0]:span[1]]}
		e := segment.Entry{Length: c.Number(container.MaxSize), ID: c.Chunk()}
		if c.Bad {
			err = long.ErrPlaces
			break
		}
		if !s.visit(newRecord(segment.FASTA, e, bytes.Clone(c.Rest), p.Change(int64(i)))) {
			return errStopped
		}
	}
	if err != nil {
		return &CorruptError{Offset: b.piles[0].Start, Err: err}
	}
	return nil
}

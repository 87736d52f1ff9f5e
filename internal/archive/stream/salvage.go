package protzip

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/protzip/protzip/internal/ascii"
	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/long"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// A Loss is one damaged part of an archive.
type Loss struct {
	Segment int   // from 1; a stretch with no readable header counts as one
	Block   int   // from 1 within the segment, or 0 if the part is not a block
	Offset  int64 // in the archive
	Units   int   // records or families lost, or 0 if none or not known
	Bytes   int64 // text lost, likewise
	Err     error // a *CorruptError
	// File, if not empty, is the path of a tar member that some other Loss has damaged.
	// Bytes is then how much of it is lost, and the fields above it are 0. Or it is the
	// path of an extra member, which holds the text whose own file is unknown.
	File string
}

// String describes the loss in one line.
func (l Loss) String() string {
	if r, ok := errors.AsType[remark](l.Err); ok {
		return string(r)
	}
	if l.File != "" {
		return fmt.Sprintf("the file %q is incomplete", l.File)
	}
	s := fmt.Sprintf("segment %d", l.Segment)
	if l.Block > 0 {
		s += fmt.Sprintf(", block %d", l.Block)
	}
	cause := l.Err
	if damage, ok := errors.AsType[*CorruptError](cause); ok {
		cause = damage.Err
	}
	s += fmt.Sprintf(" at offset %d: %v", l.Offset, cause)
	switch {
	case l.Units > 0:
		s += fmt.Sprintf("; %d bytes lost, in %d of its records or families", l.Bytes, l.Units)
	case l.Bytes > 0:
		s += fmt.Sprintf("; %d bytes lost", l.Bytes)
	}
	return s
}

// Salvage writes every intact record and family of a damaged archive to w, and
// returns what it could not restore. With no losses it writes what a [Reader]
// would. The error is for failures other than damage, such as [ErrNotArchive].
//
// A record or family that spans segments is held back until its end is seen to be
// intact; one longer than 256 MiB is written as far as it is intact.
//
// In a tar, line ends take the place of what a member has lost, so that the others still
// unpack. Intact text whose member is unknown goes in none of them, but in extra members at
// the end, and waits for that in [ReaderOptions].TempDir. If the output is no longer a tar,
// one of the losses says so.
func Salvage(w io.Writer, r io.Reader, o *ReaderOptions) ([]Loss, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	p, err := newPipeline(r, options, true)
	if err != nil {
		return nil, err
	}
	defer p.stop()
	s := salvager{out: newPatcher(w, options.TempDir), pool: pooler{dir: options.TempDir}, holdLimit: min(options.Memory, defaultWindow)}
	defer s.out.close()
	defer s.pool.close()
	err = work.Guard(func() error { return s.run(p) })
	return append(s.losses, s.out.files...), err
}

func (s *salvager) run(p *pipeline) error {
	for {
		segments := p.next()
		if d := segments[0]; d.Header == nil && !isDamage(d.err) {
			return s.finish(d)
		}
		if err := cmp.Or(s.take(segments), s.out.flush()); err != nil {
			return err
		}
	}
}

// finish takes what ended the input.
func (s *salvager) finish(d *decoding) error {
	s.breakUnit()
	if s.isUnfinished() && !s.afterGap && d.err == io.EOF {
		s.segments++
		s.lose(Loss{Err: &CorruptError{Offset: d.end, Err: errRestMissing}})
	}
	if err := cmp.Or(s.endArchive(true), s.out.flush()); err != nil || d.err == io.EOF {
		return err
	}
	return d.err
}

type salvager struct {
	out      *patcher
	pool     pooler
	losses   []Loss
	segments int

	// These describe the current one of several joined archives.
	latest    *container.Header // nil until it has an intact one
	afterGap  bool              // a stretch with no readable header has come since
	firstLoss int               // its first among the losses
	wholeTar  bool              // it holds a tar that the first release stored as one file

	// A unit that spans segments is open from its first piece to its last.
	open      bool
	held      [][]byte // its pieces, unless it has passed holdLimit
	heldKind  textKind
	heldSize  int64
	holdLimit int64
	heldFrom  Loss // where it began
}

// isUnfinished reports whether the latest segment promises another.
func (s *salvager) isUnfinished() bool { return s.latest != nil && !s.latest.Last }

// beginsArchive reports whether d belongs to another archive than the latest segment, even
// if the segments where the two meet are lost.
func (s *salvager) beginsArchive(d *decoding) bool {
	switch {
	case d.Header != nil && d.Number == 0:
		return true
	case s.latest == nil:
		return false
	case s.latest.Last:
		return true
	}
	// A segment that is merely repeated comes with an error.
	return d.Header != nil && d.err == nil && d.Number <= s.latest.Number
}

// lose records damage in the current segment.
func (s *salvager) lose(l Loss) {
	if damage, ok := errors.AsType[*CorruptError](l.Err); ok && l.Block == 0 {
		l.Offset = damage.Offset
	}
	l.Segment = s.segments
	s.losses = append(s.losses, l)
}

// take writes what is intact of a bundle, or of a segment that is in none. It returns
// only errors other than damage.
func (s *salvager) take(segments []*decoding) error {
	d := segments[0]
	if s.beginsArchive(d) {
		if err := s.endArchive(false); err != nil {
			return err
		}
	}
	lossesBefore := len(s.losses)
	for _, d := range segments {
		if err := s.inspect(d); err != nil {
			return err
		}
	}
	damaged := len(s.losses) > lossesBefore
	switch {
	case d.Header == nil:
	case d.group != nil || d.places != nil:
		return s.takePooled(d)
	case d.heading != nil:
		return s.takeBundle(segments, damaged)
	default:
		s.takePlain(d)
	}
	return nil
}

// inspect waits for a segment, and records its damage.
func (s *salvager) inspect(d *decoding) error {
	s.segments++
	// After a segment that is cut short, the scanner takes whichever comes next.
	if d.err == nil && !s.afterGap && s.latest != nil && d.Number != s.latest.Number+1 {
		d.err = container.Damage(d.Start, "the segments before it are missing")
	}
	if d.err != nil {
		s.loseTrack(d)
	}
	if d.Header == nil {
		s.afterGap = true
		return nil
	}
	if s.latest == nil && d.Number > 0 {
		s.out.drift(0) // the start of its archive is lost
	}
	s.latest, s.afterGap = d.Header, false
	d.wait()
	if d.indexErr != nil {
		s.lose(Loss{Err: d.indexErr})
	}
	if !d.Continued {
		s.breakUnit()
	}
	if d.orderErr != nil && !isDamage(d.orderErr) {
		return d.orderErr
	}
	s.loseOrder(d.orderErr)
	for i := range d.blocks {
		if err := d.blocks[i].err; isDamage(err) {
			s.loseBlock(d.Header, i, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// loseTrack records a stretch with no readable header, or a segment that is out of place.
func (s *salvager) loseTrack(d *decoding) {
	s.breakUnit()
	var skipped int64
	damage, ok := errors.AsType[*CorruptError](d.err)
	if ok && d.Header == nil && d.end > damage.Offset {
		skipped = d.end - damage.Offset
		d.err = &CorruptError{Offset: damage.Offset, Err: fmt.Errorf("%w; all up to offset %d is lost", damage.Err, d.end)}
	}
	if d.Header != nil {
		s.out.markIncomplete()
	}
	s.out.drift(skipped)
	s.lose(Loss{Err: d.err})
}

// loseOrder records any damage that costs no text, but only its order.
func (s *salvager) loseOrder(err error) {
	if damage, ok := errors.AsType[*CorruptError](err); ok {
		s.lose(Loss{Err: &CorruptError{Offset: damage.Offset, Err: fmt.Errorf("%w; its text is written out of order", damage.Err)}})
	}
}

// takePooled stores a group, or places.
func (s *salvager) takePooled(d *decoding) error {
	damage, err := s.pool.take(d)
	if err != nil {
		return err
	}
	for _, cause := range damage {
		s.loseOrder(cause)
	}
	// A group that is out of place may be another archive's.
	inDoubt := d.orderErr != nil || d.err != nil
	if d.group != nil && damage == nil && inDoubt {
		s.pool.DoubtOrder(*d.group)
	}
	return nil
}

// takePlain writes a segment that is in no bundle, or whose bundle's heading is lost.
func (s *salvager) takePlain(d *decoding) {
	if d.Size > 0 && (d.Number == 0 || s.out.isAtStart()) {
		s.beginPlain(d)
	}
	// A block's size does not say where its units stood among those of the others.
	lacksBlocks := slices.ContainsFunc(d.blocks, func(b decodedBlock) bool { return b.err != nil })
	scrambled := d.orderErr != nil || d.Order.Length > 0 && lacksBlocks
	switch {
	case !scrambled:
		s.takeUnits(d)
	case s.out.fitsOneFile(int64(d.Size)):
		s.out.markIncomplete()
		s.takeUnits(d)
	default:
		s.breakUnit()
		s.takeAsStrays(d)
		s.out.lose(int64(d.Size))
	}
}

// beginPlain finds out whether an archive that begins with a plain segment holds a tar.
func (s *salvager) beginPlain(d *decoding) {
	startsAsTar := func(b decodedBlock) bool {
		var tar parts.Follower
		if b.err == nil {
			tar.Follow(b.text.Data[:min(len(b.text.Data), parts.BlockSize)])
		}
		return tar.Seen
	}
	first, _ := d.layout.at(0)
	if d.orderErr != nil {
		s.wholeTar = slices.ContainsFunc(d.blocks, startsAsTar)
	} else {
		s.wholeTar = startsAsTar(d.blocks[first])
	}
	if !s.wholeTar && d.blocks[first].err != nil && mayBeOldTar(d.Header) {
		s.out.drift(0)
		return
	}
	s.out.reach(0, s.wholeTar)
}

// kindOfText returns what a segment's units are.
func (s *salvager) kindOfText(d *decoding) textKind {
	switch {
	case s.wholeTar:
		return wholeTarText
	case d.heading != nil && isGlue(d.Header, d.role):
		return glueText
	case d.Format.HasRecords() && d.Format != segment.RawResidues:
		return recordText
	}
	return otherText
}

// takeUnits writes a segment's intact units, and passes over the others.
func (s *salvager) takeUnits(d *decoding) {
	kind := s.kindOfText(d)
	var unended []byte // without the order, a unit that lacks a line end must come last
	for position := range d.Units {
		block, rank := d.layout.at(position)
		text, last := d.unit(position), position == d.Units-1
		spans := d.Continued || d.Open && last
		switch {
		case text == nil:
			if spans {
				s.breakUnit()
			}
			if rank == 0 {
				s.out.lose(int64(d.Blocks[block].Size))
			}
		case spans:
			s.hold(d.Header, text, kind, last)
		case d.orderErr != nil && unended == nil && rank == d.Blocks[block].Units-1 && !ascii.IsLineEnd(text[len(text)-1]):
			unended = text
		default:
			s.out.write(text, kind)
		}
	}
	s.out.write(unended, kind)
}

// takeAsStrays keeps the intact units of a segment whose positions are unknown.
func (s *salvager) takeAsStrays(d *decoding) {
	kind := s.kindOfText(d)
	switch {
	case kind == glueText:
	case !s.out.inTar():
		s.takeUnits(d)
	case !d.Continued:
		whole := d.Units - bit.Of[int](d.Open)
		for position := range whole {
			s.out.writeStray(d.unit(position), kind)
		}
	}
}

// takeBundle writes what is intact of a bundle's parts. damaged says that a loss in its
// segments is known.
func (s *salvager) takeBundle(segments []*decoding, damaged bool) error {
	d := segments[0]
	if d.pile > 0 { // a gap has parted them from their table, which has passed over their text
		for _, d := range segments {
			s.takeAsStrays(d)
		}
		return nil
	}
	if !s.open {
		s.out.reach(d.heading.Offset, d.heading.Tar)
	}
	if err := s.takeSkipped(d.heading.FirstPooled); err != nil {
		return err
	}
	a, err := newAssembly(segments, s.pool.Restorer)
	if err != nil { // without the table, all that can be done is to keep the records
		s.loseOrder(err)
		if s.out.inTar() {
			s.breakUnit()
		}
		for _, d := range segments {
			s.takeAsStrays(d)
		}
		s.out.lose(int64(d.heading.Size))
		return nil
	}
	for _, d := range segments {
		if d.orderErr != nil && s.out.inTar() {
			s.takeAsStrays(d)
			a.piles[d.pile] = nil
		}
	}
	return s.takeParts(a, d.Header, damaged)
}

// takeParts writes the parts of the bundle that h begins.
func (s *salvager) takeParts(a *assembly, h *container.Header, damaged bool) error {
	var text []byte
	for i := range a.table {
		part := &a.table[i]
		var short int
		var err error
		text, short, err = a.appendPart(text[:0], part)
		if isDamage(err) {
			s.lose(Loss{Err: err})
			a.pool = nil
			s.pool.close()
		} else if err != nil {
			return err
		}
		damaged = damaged || len(s.losses) > 0 && (short != 0 || part.Pooled())
		kind, spans := s.kindOfPart(a, part), h.Open || h.Continued
		switch {
		case spans && short == 0:
			s.hold(h, text, kind, true)
		case spans:
			s.breakUnit()
			s.out.lose(int64(part.Size))
		case short < 0: // these are not the part's records
			s.out.writeStray(text, kind)
			s.out.lose(int64(part.Size))
		default:
			s.out.write(text, kind)
			s.out.lose(int64(short))
		}
	}
	if err := a.check(); err != nil && !damaged {
		s.lose(Loss{Err: err})
	}
	return nil
}

func (s *salvager) kindOfPart(a *assembly, p *parts.Part) textKind {
	kind := recordText
	if d := a.piles[p.Pile]; d != nil && !p.Pooled() {
		kind = s.kindOfText(d)
	}
	if kind == recordText && p.Spelling&^parts.Unended != 0 {
		return otherText
	}
	return kind
}

// takeSkipped writes the pool's records ahead of a place, whose bundles are lost. From here
// on, the pool puts no record in a tar's file on a guess.
func (s *salvager) takeSkipped(end int64) error {
	const atOnce = 256
	p := s.pool.Restorer
	if p == nil {
		return nil
	}
	if s.out.inTar() {
		p.Divert = func(record []byte) { s.out.writeStray(record, recordText) }
	}
	end = min(end, p.Records)
	var text []byte
	for p.Next() < end {
		var err error
		text, err = p.Take(text[:0], p.Next(), min(end-p.Next(), atOnce), nil)
		s.out.writeStray(text, recordText)
		if errors.Is(err, long.ErrPlaces) { // the pool does without them from now on
			s.lose(Loss{Err: &CorruptError{Err: err}})
		} else if err != nil {
			return err
		}
	}
	return nil
}

// endArchive writes the records that have found no place, and ends the pool. last says
// that no other archive follows.
func (s *salvager) endArchive(last bool) error {
	s.breakUnit()
	if s.isUnfinished() {
		s.out.drift(0)
	}
	err := s.takeSkipped(parts.MaxPooled)
	s.pool.close()
	switch s.out.endArchive(last) {
	case tarInDoubt:
		s.addToFirstLoss("if the original was a tar, the output is no longer one")
	case tarForfeited:
		s.addToFirstLoss("the output is no longer a tar, as it begins with text whose file is unknown")
	}
	s.latest, s.afterGap, s.wholeTar, s.firstLoss = nil, false, false, len(s.losses)
	return err
}

// addToFirstLoss tells of a consequence of the current archive's damage.
func (s *salvager) addToFirstLoss(consequence string) {
	if s.firstLoss == len(s.losses) {
		return
	}
	l := &s.losses[s.firstLoss]
	if damage, ok := errors.AsType[*CorruptError](l.Err); ok {
		l.Err = &CorruptError{Offset: damage.Offset, Err: fmt.Errorf("%w; %s", damage.Err, consequence)}
	}
}

func (s *salvager) loseBlock(h *container.Header, i int, err error) {
	l := Loss{Block: i + 1, Offset: h.Blocks[i].Offset, Bytes: int64(h.Blocks[i].Size), Err: err}
	if itemCount(h) > 0 {
		l.Units = h.Blocks[i].Units
	}
	s.lose(l)
}

// hold takes a piece of a unit that spans segments; last says that it ends h's text.
func (s *salvager) hold(h *container.Header, piece []byte, kind textKind, last bool) {
	if !h.Continued {
		s.open, s.heldFrom = true, Loss{Segment: s.segments, Offset: h.Start, Units: 1}
		s.heldKind = kind
	}
	if !s.open {
		// An earlier piece was lost. Written, this one would pass for the end of
		// another unit.
		s.out.lose(int64(len(piece)))
		if n := len(s.losses); n > 0 && errors.Is(s.losses[n-1].Err, errBroken) {
			s.losses[n-1].Bytes += int64(len(piece))
		} else {
			s.lose(Loss{Bytes: int64(len(piece)), Err: &CorruptError{Offset: h.Start, Err: errBroken}})
		}
		return
	}
	s.heldSize += int64(len(piece))
	ends := last && !h.Open
	if !ends && s.heldSize <= s.holdLimit {
		s.held = append(s.held, append([]byte(nil), piece...))
		return
	}
	for _, p := range append(s.held, piece) {
		s.out.write(p, s.heldKind)
	}
	s.held = nil
	if ends {
		s.open, s.heldSize = false, 0
	}
}

var (
	errRestMissing = fmt.Errorf("it and any later segments are missing (%w)", io.ErrUnexpectedEOF)
	errBroken      = errors.New("its text belongs to a record or family that is damaged elsewhere")
	errCutShort    = errors.New("a record or family that begins here is damaged further on, and is written only up to there")
)

// breakUnit gives up the open unit, if there is one.
func (s *salvager) breakUnit() {
	if !s.open {
		return
	}
	l := s.heldFrom
	if s.held != nil {
		l.Bytes, l.Err = s.heldSize, &CorruptError{Offset: l.Offset, Err: errBroken}
		s.out.lose(s.heldSize)
	} else {
		l.Units, l.Err = 0, &CorruptError{Offset: l.Offset, Err: errCutShort}
		s.out.endLine(s.heldKind)
	}
	s.losses = append(s.losses, l)
	s.open, s.held, s.heldSize = false, nil, 0
}

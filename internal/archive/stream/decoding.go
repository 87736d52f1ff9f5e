package stream

import (
	"cmp"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

// A decoding is a segment on its way to text, or the error that took its place.
type decoding struct {
	*layout.Segment       // nil if there is none
	err             error // with a Segment, that is out of place
	end             int64 // without one, the offset at which reading goes on, or ended

	source container.Source
	body   []byte         // what source reads, if that is in memory
	blocks []decodedBlock // none if the view has no use for them

	ready              chan struct{} // closed when the fields below are set
	order              *layout.Order
	orderErr, indexErr error
	directoryErr       error // unlike those, it stops no reader
}

type decodedBlock struct {
	done chan struct{}
	text segment.Text
	err  error
}

// bundle returns the one that the decoding is a pile of, or nil.
func (d *decoding) bundle() *layout.Bundle {
	if d.Segment == nil {
		return nil
	}
	return d.Bundle
}

// block waits for block i.
func (d *decoding) block(i int) (segment.Text, error) {
	<-d.blocks[i].done
	return d.blocks[i].text, d.blocks[i].err
}

// wait waits for all of the segment, and returns its first damage.
func (d *decoding) wait() error {
	<-d.ready
	first := cmp.Or(d.indexErr, d.orderErr)
	for i := range d.blocks {
		_, err := d.block(i)
		first = cmp.Or(first, err)
	}
	return first
}

// unit returns the text of the unit at a position, or nil if its block is lost. It follows wait.
func (d *decoding) unit(position int) []byte {
	block, rank := d.order.At(position)
	return d.piece(layout.Piece{Block: block, From: rank, To: rank + 1})
}

// piece returns nil if the block is lost. It follows wait.
func (d *decoding) piece(p layout.Piece) []byte {
	if b := &d.blocks[p.Block]; b.err == nil {
		return p.Of(b.text)
	}
	return nil
}

// isLarge reports whether the segment is decoded with no other ahead of it. Groups of the
// usual size overlap, so that writing one out leaves no core idle.
func (d *decoding) isLarge() bool {
	switch {
	case d.Segment == nil:
		return false
	case d.Group != nil:
		return d.Size > budget.LongWindow
	}
	return d.Size > budget.SmallWindow
}

// waitAll waits for some segments, and returns their first damage.
func waitAll(segments []*decoding) error {
	for _, d := range segments {
		if err := d.wait(); err != nil {
			return err
		}
	}
	return nil
}

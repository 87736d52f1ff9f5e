package stream

import (
	"io"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/long"
)

// A Walk visits an archive's records and families, in the order of the input.
type Walk struct {
	Map    *layout.Map
	Limits archive.Limits
	// Decode gives what is passed on for each unit. It is called on several goroutines, for
	// the segments that have records or families.
	Decode Decoder
	// Space returns about how many bytes that makes for a pool, which waits in a temporary file.
	Space func(long.Totals) int64
}

// Run passes each unit to visit, until that returns an error.
func (w Walk) Run(visit func(Item) error) error {
	p := newPipeline(&mapFeed{Map: w.Map}, w.Limits, view{decode: w.Decode})
	defer p.stop()
	pool := pool{dir: w.Limits.TempDir}
	defer pool.close()
	for {
		segments, _, err := p.nextWhole()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		if err := w.take(segments, &pool, visit); err != nil {
			return err
		}
	}
}

func (w Walk) take(segments []*decoding, pool *pool, visit func(Item) error) error {
	d := segments[0]
	if d.Number == 0 {
		pool.close()
	}
	if err := waitAll(segments); err != nil {
		return err
	}
	switch {
	case d.OfPool():
		if err := w.Limits.Afford("putting the records in order", long.RestorerMemory(d.Pool)); err != nil {
			return err
		}
		return pool.takeIntact(d, w.Space(d.Pool))
	case d.Bundle == nil || d.Bundle.Items() == 0:
		return nil
	}
	a, err := newAssembly(segments, pool.Restorer)
	if err != nil {
		return err
	}
	return a.eachItem(visit)
}

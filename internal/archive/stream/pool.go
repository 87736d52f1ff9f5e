package stream

import (
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/long"
)

// A pool holds the records of the volume that is being read, until its bundles take them.
type pool struct {
	*long.Restorer // nil until the volume shows one
	dir            string
}

// take stores a segment's places or its group, as far as they are intact, and returns
// any damage to the places apart from other errors. The segment has been waited for.
// The first one opens a temporary file, for which so many bytes must be free.
func (p *pool) take(d *decoding, space int64) (damage []error, err error) {
	if p.Restorer == nil {
		if p.Restorer, err = long.NewRestorer(d.Pool, p.dir, space); err != nil {
			return nil, err
		}
	}
	if p.Totals != d.Pool {
		return []error{container.Damage(d.Start, "a group belongs to another archive")}, nil
	}
	if d.Group != nil {
		return nil, p.AddGroup(*d.Group, d.unit)
	}
	for _, section := range d.PlacesSections() {
		data, err := section.Load(d.source)
		if err != nil {
			damage = append(damage, err)
		} else if err := p.AddPlaces(section.Label, data); err != nil {
			return nil, err
		}
	}
	return damage, nil
}

// takeIntact is take for a reader that stops at any damage.
func (p *pool) takeIntact(d *decoding, space int64) error {
	damage, err := p.take(d, space)
	if len(damage) > 0 {
		return damage[0]
	}
	return err
}

// close ends the pool.
func (p *pool) close() {
	p.Restorer.Close()
	p.Restorer = nil
}

package layout_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/archive/layout"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
)

func TestAnUnknownFormIsANewerRelease(t *testing.T) {
	t.Parallel()
	const lastForm = 0xe3
	honest := Compress(t, []byte("SIINFEKL\n\x00"), protzip.Options{})
	h := Headers(t, honest)[0]
	table, _ := parts.EncodeTable([]parts.Part{{Spelling: lastForm, Size: 10, Stored: 11, Units: 1}})
	p := Repack(t, honest, h)
	p.Extensions = nil
	p.Extend(container.RoomyParts, h.FindParts()[0].Fields, table)
	if _, err := Decompress(Seal(t, p), nil); !errors.Is(err, protzip.ErrNewer) {
		t.Errorf("got %v, want ErrNewer", err)
	}
}

// A stored is a unit of a pile or of the pool.
type stored struct {
	store int
	unit  int64
}

// listOccurrences goes through every unit of every part. It returns the occurrences in order,
// and by what they are occurrences of.
func listOccurrences(table *layout.Table) (all []layout.Occurrence, of map[stored][]layout.Occurrence) {
	of = map[stored][]layout.Occurrence{}
	for i := range table.Parts {
		p := &table.Parts[i]
		store := int(p.Pile)
		if p.Pooled() {
			store = layout.InPool
		}
		for unit := p.First; unit < p.First+int64(p.Units); unit++ {
			if !p.Pooled() && !isItem(table.Piles[p.Pile], unit) {
				continue
			}
			o := layout.Occurrence{Part: p, Unit: unit, Number: int64(len(all))}
			all = append(all, o)
			of[stored{store, unit}] = append(of[stored{store, unit}], o)
		}
	}
	return all, of
}

// isItem reports whether a record or a family begins with a unit.
func isItem(pile *layout.Segment, unit int64) bool {
	isLead := pile.Lead && unit == 0
	return pile.Format.HasUnits() && !pile.Continued && !isLead
}

// variedTables returns the table of each bundle of the varied archives. Between them they have
// parts from every source, and a lead.
func variedTables(t *testing.T) (tables []*layout.Table) {
	m := openMap(t, slices.Concat(varied(t)...))
	sources := map[parts.Source]bool{}
	leads := false
	for _, s := range Collect(t, m.Each(layout.Input)) {
		table, err := s.Bundle.Table(m.Source)
		if err != nil {
			t.Fatal(err)
		}
		tables = append(tables, table)
		leads = leads || s.Lead && s.Items() > 0
		for _, p := range table.Parts {
			sources[p.Source] = true
		}
	}
	if len(sources) <= int(parts.PoolCopy) || !leads {
		t.Fatalf("the parts have the sources %v; a lead is among them: %v", sources, leads)
	}
	return tables
}

func TestATableNumbersItsItemsInOrder(t *testing.T) {
	t.Parallel()
	for i, table := range variedTables(t) {
		all, _ := listOccurrences(table)
		count := int64(len(all))
		if table.Items() != count || table.ItemsBetween(0, len(table.Parts)) != count {
			t.Fatalf("bundle %d has %d items, want %d", i, table.Items(), count)
		}
		for _, want := range all {
			got := table.Numbered(want.Number)
			if got != want {
				t.Fatalf("bundle %d: got %+v, want %+v", i, got, want)
			}
		}
	}
}

func TestATableFindsEveryOccurrenceOfAnItem(t *testing.T) {
	t.Parallel()
	for i, table := range variedTables(t) {
		_, of := listOccurrences(table)
		check := func(s stored) {
			got := slices.Collect(table.Occurrences(s.store, s.unit))
			if !slices.Equal(got, of[s]) {
				t.Fatalf("bundle %d, %+v: got %+v, want %+v", i, s, got, of[s])
			}
		}
		// Some of these are beyond their store, or are the pool's and stand only in other bundles.
		for unit := range table.First().Pool.Records + 1 {
			check(stored{layout.InPool, unit})
		}
		for store, pile := range table.Piles {
			for unit := pile.Units - pile.Items(); unit <= pile.Units; unit++ {
				check(stored{store, int64(unit)})
			}
		}
	}
}

package seek

import (
	"bytes"
	"math/rand/v2"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/segment"
)

// A shuffler visits a selection in a random order. It takes its worker's blocks in a random
// order and pours their records into a drum. Whenever that is full, it draws some at random.
// So a record is mixed with those of as many blocks as the drum holds.
type shuffler struct {
	*selector
	random   *rand.Rand
	drum     []Found
	held     int64 // bytes in the drum
	measurer measurer
}

const (
	// drumShare and waveShare are the fractions of the memory for the drum, and for the blocks
	// that are decoded side by side.
	drumShare = 4
	waveShare = 8
	// foundMemory is about what a Found takes beside its text and names, with the drum's room to grow.
	foundMemory = 320
)

// A decodedBlock is a block's text, and for families their entries.
type decodedBlock struct {
	blockRef
	text    segment.Text
	entries []segment.Entry
}

func (s *selector) shuffle() error {
	refs, err := s.deal()
	if err != nil {
		return err
	}
	// Stream 0 is the deal's, which all workers share.
	sh := &shuffler{selector: s, random: rand.New(rand.NewPCG(s.Seed, 1+uint64(s.Worker)))}
	for len(refs) > 0 {
		wave, err := sh.decodeWave(refs)
		if err != nil {
			return err
		}
		for _, b := range wave {
			if err := sh.pour(b); err != nil {
				return err
			}
		}
		refs = refs[len(wave):]
	}
	return sh.drawDownTo(0)
}

// deal returns this worker's blocks. All the blocks are shuffled and laid end to end, and each
// worker takes those whose middle lies in its equal share of the units.
func (s *selector) deal() (own []blockRef, err error) {
	var all []blockRef
	var total float64
	for _, axis := range []layout.Axis{layout.Groups, layout.Searchable} {
		for seg, err := range s.Each(axis) {
			if err != nil {
				return nil, err
			}
			if !s.passesOver(seg) {
				all = append(all, blocksOf(seg)...)
				total += float64(seg.Units)
			}
		}
	}
	rand.New(rand.NewPCG(s.Seed, 0)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	workers := max(s.Workers, 1)
	var before int64
	for _, ref := range all {
		units := int64(ref.segment.Blocks[ref.block].Units)
		middle := float64(before+units/2) / total
		if min(int(middle*float64(workers)), workers-1) == s.Worker {
			own = append(own, ref)
		}
		before += units
	}
	return own, nil
}

// decodeWave decodes the first few of some blocks, and at least one. It bypasses the cache.
func (s *shuffler) decodeWave(refs []blockRef) ([]decodedBlock, error) {
	var wave []decodedBlock
	var size int64
	for _, ref := range refs[:min(len(refs), 2*s.limits.Threads)] {
		size += int64(ref.segment.Blocks[ref.block].Size)
		if wave != nil && size > s.limits.Memory/waveShare {
			break
		}
		wave = append(wave, decodedBlock{blockRef: ref})
	}
	held := s.limits.Memory/drumShare + s.limits.Memory/waveShare
	return wave, s.eachBlock(refs[:len(wave)], held, func(i, threads int) (err error) {
		b := &wave[i]
		defer s.leave(s.enter(layout.BlockMemory(b.segment.Header, b.block)))
		b.text, err = b.segment.Text(b.block, s.Source, threads, nil)
		if err == nil && b.segment.Format.HasFamilies() {
			b.entries, err = b.segment.Entries(b.block, s.Source)
		}
		return err
	})
}

// pour puts a block's records and families into the drum, each as often as the input has it.
func (s *shuffler) pour(b decodedBlock) error {
	seg := b.segment
	order, err := s.order(seg)
	if err != nil {
		return err
	}
	changed, err := s.mayChange(seg)
	if err != nil {
		return err
	}
	// Finding where a unit stands is costly, and mostly makes no difference.
	spotsMatter := changed || mayRepeat(seg) || s.members != nil
	spots := []occurrence{{}}
	for rank := range b.text.Ends {
		position := order.Position(b.block, rank)
		if position < seg.Units-seg.Items() { // a lead
			continue
		}
		if spotsMatter {
			spots, err = s.occurrences(unitRef{b.blockRef, rank})
			if err != nil {
				return err
			}
		}
		entry, text, err := s.wholeUnit(b, rank, position)
		if err != nil {
			return err
		}
		for _, o := range spots {
			if err := s.add(newRecord(seg.Format, entry, text, o.change), o.number); err != nil {
				return err
			}
		}
	}
	return nil
}

// wholeUnit returns a unit's entry, and its text apart from the block's.
func (s *shuffler) wholeUnit(b decodedBlock, rank, position int) (entry segment.Entry, text []byte, err error) {
	text = b.text.Unit(rank)
	if b.entries != nil {
		entry = b.entries[rank]
	} else {
		entry = s.measurer.entry(text)
	}
	if b.segment.Open && position == b.segment.Units-1 {
		return s.join(b.segment, entry, text, true)
	}
	return entry, bytes.Clone(text), nil
}

func (s *shuffler) add(r Record, number int64) error {
	file, wanted := s.members.fileOf(number)
	found := Found{Record: r, Header: headerOf(r), File: file}
	if !wanted || !s.matches(found) {
		return nil
	}
	s.drum = append(s.drum, found)
	s.held += found.memory()
	return s.drawDownTo(s.limits.Memory / drumShare)
}

// drawDownTo visits what it draws from the drum, until that holds no more than so many bytes.
func (s *shuffler) drawDownTo(most int64) error {
	for s.held > most {
		i, last := s.random.IntN(len(s.drum)), len(s.drum)-1
		found := s.drum[i]
		s.drum[i] = s.drum[last]
		s.drum[last] = Found{}
		s.drum = s.drum[:last]
		s.held -= found.memory()
		if err := s.give(found); err != nil {
			return err
		}
	}
	return nil
}

func (f *Found) memory() int64 { return foundMemory + int64(len(f.Text)+len(f.Header)+len(f.ID)) }

package seek

import (
	"cmp"
	"errors"
	"slices"

	"github.com/protzip/protzip/internal/format/key"
	"github.com/protzip/protzip/internal/work"
)

// This file answers a Selection's keys and numbers in bounded memory. Of what keys find it keeps
// only the numbers, and it fetches the records a portion at a time.

const (
	// fetchShare is the fraction of the memory that a portion may take.
	fetchShare = 8
	// hitMemory is about what a fetched record takes beside its text. A crowd takes no more
	// beside its numbers.
	hitMemory = 512
	// numberMemory and wishMemory are the bytes of a number and of a wish.
	numberMemory, wishMemory = 8, 16
)

// inPortions has load take some items at a time, and then visits what that has loaded. A portion
// that passes its fetcher's quota is halved. A single item may take all the memory.
func inPortions[Item, Loaded any](a *Archive, items []Item, load func(*fetcher, []Item) (Loaded, error), visit func(Loaded) error) error {
	quota := a.limits.Memory / fetchShare
	for count := len(items); len(items) > 0; {
		count = min(count, len(items))
		f := &fetcher{Archive: a}
		if count > 1 {
			f.quota = quota
		}
		var loaded Loaded
		err := work.Guard(func() (err error) {
			loaded, err = load(f, items[:count])
			return err
		})
		if errors.Is(err, errQuota) {
			count /= 2
			continue
		}
		if err != nil {
			return err
		}
		if err := visit(loaded); err != nil {
			return err
		}
		items = items[count:]
		if f.held.Load() < quota/3 { // twice as much is likely to fit
			count *= 2
		}
	}
	return nil
}

// A crowd is all that one meaning of a query finds in one block.
type crowd struct {
	numbers []int64
	id      string // of the first
	mixed   bool   // some have another ID
}

// gather replaces a block's findings by one for each crowd.
func (s *search) gather(found []finding, n *names) (gathered []finding, err error) {
	type cause struct {
		query   *query
		meaning key.Meaning
	}
	crowds := map[cause]*crowd{}
	for _, f := range found {
		numbers, err := s.numbersOf(f.hit)
		if err != nil {
			return nil, err
		}
		size := numberMemory * len(numbers)
		id := namesAsTheyStood(&n.entries[f.hit.rank], f.hit.change).ID
		c := crowds[cause{f.query, f.meaning}]
		if c == nil {
			c = &crowd{id: string(id)}
			crowds[cause{f.query, f.meaning}] = c
			gathered = append(gathered, finding{f.query, &hit{unitRef: f.hit.unitRef, crowd: c}, f.meaning})
			size += hitMemory
		}
		c.numbers = append(c.numbers, numbers...)
		c.mixed = c.mixed || c.id != string(id)
		if err := s.hold(size); err != nil {
			return nil, err
		}
	}
	return gathered, nil
}

// A reply is how one of a Selection's keys is answered.
type reply struct {
	answer
	keyIndex int
	distinct bool // its records have several IDs
}

// A wish is a record to fetch.
type wish struct {
	number int64  // from 1
	reply  *reply // of the key that found it, if any
}

// wishes returns what a reply's crowds hold, in the order of the input.
func (r *reply) wishes() (wishes []wish) {
	if r.refusal() != "" {
		return nil
	}
	for _, h := range r.hits {
		for _, number := range h.crowd.numbers {
			wishes = append(wishes, wish{number, r})
		}
	}
	slices.SortFunc(wishes, func(x, y wish) int { return cmp.Compare(x.number, y.number) })
	return slices.Compact(wishes) // a block may have been searched twice
}

// An outcome is what the search for some keys has come to.
type outcome struct {
	wishes []wish
	misses []*reply
}

// answer visits what the keys and the numbers find.
func (s *selector) answer() error {
	done := 0 // keys
	load := func(f *fetcher, keys []string) (outcome, error) {
		o, err := s.searchKeys(f, keys, done)
		if err == nil {
			done += len(keys)
		}
		return o, err
	}
	if err := inPortions(s.Archive, s.Keys, load, s.deliver); err != nil {
		return err
	}
	return s.fetchNumbers(s.Numbers)
}

// searchKeys takes some of the Selection's keys, and the index that the first has there.
func (s *selector) searchKeys(f *fetcher, keys []string, first int) (o outcome, err error) {
	finder := &search{fetcher: f, queries: map[string]*query{}, crowds: true, members: s.members}
	if err := finder.run(keys); err != nil {
		return outcome{}, err
	}
	for i, key := range keys {
		r := &reply{answer: finder.answer(key), keyIndex: first + i}
		r.distinct = slices.ContainsFunc(r.hits, func(h *hit) bool { return h.crowd.mixed || h.crowd.id != r.hits[0].crowd.id })
		wishes := r.wishes()
		if err := f.hold(wishMemory * len(wishes)); err != nil {
			return outcome{}, err
		}
		if wishes == nil {
			o.misses = append(o.misses, r)
		}
		o.wishes = append(o.wishes, wishes...)
	}
	return o, nil
}

func (s *selector) deliver(o outcome) error {
	if s.NoRecord != nil {
		for _, r := range o.misses {
			s.NoRecord(s.Keys[r.keyIndex], r.refusal())
		}
	}
	return inPortions(s.Archive, o.wishes, fetchWishes, s.offerEach)
}

// fetchNumbers visits the records with some numbers, which count from 1.
func (s *selector) fetchNumbers(numbers []int64) error {
	wishes := make([]wish, len(numbers))
	for i, number := range numbers {
		wishes[i].number = number
	}
	return s.deliver(outcome{wishes: wishes})
}

// A portion is some wishes, and their records by number.
type portion struct {
	wishes  []wish
	matchOf func(number int64) Match
}

func fetchWishes(f *fetcher, wishes []wish) (portion, error) {
	if err := f.hold(hitMemory * len(wishes)); err != nil {
		return portion{}, err
	}
	numbers := make([]int64, len(wishes))
	for i, w := range wishes {
		numbers[i] = w.number
	}
	matchOf, err := f.at(numbers)
	return portion{wishes, matchOf}, err
}

// offerEach passes over a wish for what is not there, or not in the chosen files.
func (s *selector) offerEach(p portion) error {
	for _, w := range p.wishes {
		records := p.matchOf(w.number).Records
		file, wanted := s.members.fileOf(w.number - 1)
		if records == nil || !wanted {
			continue
		}
		found := Found{Record: records[0], File: file}
		if r := w.reply; r != nil {
			found.KeyIndex = r.keyIndex
			found.Record, found.Warning = r.extract(found.Record, s.Keys[r.keyIndex], r.distinct)
		}
		found.Header = headerOf(found.Record)
		if err := s.offer(found); err != nil {
			return err
		}
	}
	return nil
}

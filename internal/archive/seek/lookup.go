package seek

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/protzip/protzip/internal/format/region"
)

// A Match is the answer to one key or number.
type Match struct {
	Key     string
	Records []Record
	Warning string
	numbers []int64 // of the records, from 0, if the lookup was given members
}

// Lookup returns a function that gives the Match of any of the keys.
func (a *Archive) Lookup(keys []string) (func(key string) Match, error) {
	if err := a.checkRecords(); err != nil {
		return nil, err
	}
	return a.lookUp(keys, nil)
}

// lookUp is Lookup within some members.
func (a *Archive) lookUp(keys []string, within *members) (func(key string) Match, error) {
	s := &search{fetcher: fetcher{Archive: a}, queries: map[string]*query{}, members: within}
	if err := s.run(keys); err != nil {
		return nil, err
	}
	answers := map[string]answer{}
	var hits []*hit
	for _, key := range keys {
		if _, done := answers[key]; done {
			continue
		}
		found := s.answer(key)
		var err error
		found.hits, found.numbers, err = s.inFileOrder(found.hits)
		if err != nil {
			return nil, err
		}
		answers[key] = found
		hits = append(hits, found.hits...)
	}
	return func(key string) Match { return answers[key].match(key) }, s.fetch(hits)
}

// At returns a function that gives the Match of any of the numbers, which count from 1.
func (a *Archive) At(numbers []int64) (func(number int64) Match, error) {
	if err := a.checkRecords(); err != nil {
		return nil, err
	}
	hits := map[int64]*hit{}
	for _, n := range slices.Sorted(slices.Values(numbers)) {
		if n < 1 || n > a.Len() {
			continue
		}
		unit, change, err := a.numbered(n - 1)
		if err != nil {
			return nil, err
		}
		hits[n] = &hit{unitRef: unit, change: change}
	}
	match := func(n int64) Match {
		m := Match{Key: strconv.FormatInt(n, 10)}
		if h := hits[n]; h != nil {
			m.Records = []Record{h.record}
		}
		return m
	}
	f := fetcher{Archive: a}
	return match, f.fetch(slices.Collect(maps.Values(hits)))
}

// An answer is what a key stands for.
type answer struct {
	hits    []*hit
	numbers []int64        // of the hits, if they are known
	region  *region.Region // nil for whole records
	loose   bool           // only the loosest meaning of a key has been tried, or found
}

func (a answer) match(key string) Match {
	m := Match{Key: key, numbers: a.numbers}
	if a.region != nil && a.region.Reversed() {
		m.Warning = "the region ends before it begins"
		return m
	}
	// A key such as an accession may find a target and its decoy, which must not look alike.
	distinct := slices.ContainsFunc(a.hits, func(h *hit) bool { return h.record.ID != a.hits[0].record.ID })
	for _, h := range a.hits {
		record := h.record
		if a.region != nil {
			header := key
			if distinct {
				header = record.ID + ":" + a.region.Positions
			}
			m.Warning = cmp.Or(m.Warning, a.region.Warning(record.Length))
			text, length := a.region.Extract(header, record.Text)
			record.Text, record.Length = text, int64(length)
		}
		m.Records = append(m.Records, record)
	}
	return m
}

// inFileOrder sorts hits, and repeats each as often as the search's files do. It also
// returns their numbers, unless neither the order nor the files need them.
func (s *search) inFileOrder(hits []*hit) (sorted []*hit, numbers []int64, err error) {
	alone := len(hits) == 1 && !mayRepeat(hits[0].segment)
	if alone && s.members == nil {
		return hits, nil, nil
	}
	byNumber := map[int64]*hit{}
	for _, h := range hits {
		occurrences, err := s.occurrences(h.unitRef)
		if err != nil {
			return nil, nil, err
		}
		for _, o := range occurrences {
			if o.change == h.change && s.members.wants(o) {
				byNumber[o.number] = h
			}
		}
	}
	numbers = slices.Sorted(maps.Keys(byNumber))
	for _, n := range numbers {
		sorted = append(sorted, byNumber[n])
	}
	return sorted, numbers, nil
}

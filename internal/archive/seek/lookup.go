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
}

// Lookup returns a function that gives the Match of any of the keys.
func (a *Archive) Lookup(keys []string) (func(key string) Match, error) {
	if err := a.checkRecords(); err != nil {
		return nil, err
	}
	s := &search{fetcher: &fetcher{Archive: a}, queries: map[string]*query{}}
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
		found.hits, err = s.inFileOrder(found.hits)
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
	f := &fetcher{Archive: a}
	return f.at(numbers)
}

func (f *fetcher) at(numbers []int64) (func(number int64) Match, error) {
	hits := map[int64]*hit{}
	for _, n := range slices.Sorted(slices.Values(numbers)) {
		if n < 1 || n > f.Len() {
			continue
		}
		unit, change, err := f.numbered(n - 1)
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
	return match, f.fetch(slices.Collect(maps.Values(hits)))
}

// An answer is what a key stands for.
type answer struct {
	hits   []*hit
	region *region.Region // nil for whole records
	loose  bool           // only the loosest meaning of a key has been tried, or found
}

// refusal says why the key gives nothing though it has hits, if that is so.
func (a answer) refusal() string {
	if a.region != nil && a.region.Reversed() {
		return "the region ends before it begins"
	}
	return ""
}

func (a answer) match(key string) Match {
	m := Match{Key: key, Warning: a.refusal()}
	if m.Warning != "" {
		return m
	}
	distinct := slices.ContainsFunc(a.hits, func(h *hit) bool { return h.record.ID != a.hits[0].record.ID })
	for _, h := range a.hits {
		record, warning := a.extract(h.record, key, distinct)
		m.Records = append(m.Records, record)
		m.Warning = cmp.Or(m.Warning, warning)
	}
	return m
}

// extract returns what a key wants of a record. A key such as an accession may find distinct
// IDs, of a target and its decoy, whose regions must not look alike.
func (a answer) extract(record Record, key string, distinct bool) (_ Record, warning string) {
	if a.region == nil {
		return record, ""
	}
	header := key
	if distinct {
		header = record.ID + ":" + a.region.Positions
	}
	warning = a.region.Warning(record.Length)
	text, length := a.region.Extract(header, record.Text)
	record.Text, record.Length = text, int64(length)
	return record, warning
}

// inFileOrder sorts hits, and repeats each as often as the input does.
func (s *search) inFileOrder(hits []*hit) (sorted []*hit, err error) {
	if len(hits) == 1 && !mayRepeat(hits[0].segment) {
		return hits, nil
	}
	byNumber := map[int64]*hit{}
	for _, h := range hits {
		numbers, err := s.numbersOf(h)
		if err != nil {
			return nil, err
		}
		for _, n := range numbers {
			byNumber[n] = h
		}
	}
	for _, n := range slices.Sorted(maps.Keys(byNumber)) {
		sorted = append(sorted, byNumber[n])
	}
	return sorted, nil
}

// numbersOf returns those that a hit has in the search's files, counted from 1.
func (s *search) numbersOf(h *hit) (numbers []int64, err error) {
	occurrences, err := s.occurrences(h.unitRef)
	for _, o := range occurrences {
		if o.change == h.change && s.members.wants(o) {
			numbers = append(numbers, o.number+1)
		}
	}
	return numbers, err
}

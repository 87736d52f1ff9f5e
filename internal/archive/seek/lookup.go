package protzip

import (
	"bytes"
	"cmp"
	"iter"
	"maps"
	"slices"
	"strconv"

	"github.com/protzip/protzip/internal/bit"
	"github.com/protzip/protzip/internal/format/escape"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/key"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/format/region"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// A Match is the answer to one key. Matches that name the same record share its Text.
type Match struct {
	Key     string
	Records []Record // in file order; none if the key is missing
	// Warning says that a region is empty or cut short, or, without Records, that it runs backwards.
	Warning string
}

// Lookup yields a Match for each key, in the order asked. It decodes each block that
// it needs once, and holds the records found.
//
// A key finds the records whose ID it is, or the families whose ID or AC it is.
// Failing those, it finds the records with that | field in their ID, or the families
// with that AC once the version is dropped. Failing those, a key such as ID:10-50
// gives that region of the records that ID finds, as samtools faidx prints it. Failing
// those too, it finds the records whose ID or field it is without a version, a prefix
// such as UniRef90_ or sp:, or a row's /10-120, and any ID of a header that NCBI joined
// from several.
func (a *Archive) Lookup(keys ...string) iter.Seq2[Match, error] {
	return func(yield func(Match, error) bool) {
		s := &search{fetcher: fetcher{Archive: a}, queries: map[string]*query{}}
		var answers map[string]answer
		if err := work.Guard(func() (err error) { answers, err = s.run(keys); return err }); err != nil {
			yield(Match{}, err)
			return
		}
		for _, key := range keys {
			if !yield(answers[key].match(key), nil) {
				return
			}
		}
	}
}

// At yields a Match for each number, in the order asked, with the record or family
// at that position in the file. The first is 1. Each Key is the number in decimal.
func (a *Archive) At(numbers ...int64) iter.Seq2[Match, error] {
	return func(yield func(Match, error) bool) {
		var hits map[int64]*hit
		if err := work.Guard(func() (err error) { hits, err = a.locate(numbers); return err }); err != nil {
			yield(Match{}, err)
			return
		}
		for _, n := range numbers {
			m := Match{Key: strconv.FormatInt(n, 10)}
			if h := hits[n]; h != nil {
				m.Records = []Record{h.record}
			}
			if !yield(m, nil) {
				return
			}
		}
	}
}

// locate fetches the units with the given numbers, where they exist.
func (a *Archive) locate(numbers []int64) (map[int64]*hit, error) {
	if err := a.checkRecords(); err != nil {
		return nil, err
	}
	hits := map[int64]*hit{}
	for _, n := range slices.Sorted(slices.Values(numbers)) {
		if n >= 1 && n <= a.items {
			unit, change, err := a.numbered(n - 1)
			if err != nil {
				return nil, err
			}
			hits[n] = &hit{unitRef: unit, change: change}
		}
	}
	f := fetcher{Archive: a}
	return hits, f.fetch(slices.Collect(maps.Values(hits)))
}

// An answer is what a key stands for.
type answer struct {
	hits   []*hit
	region *region.Region // nil for whole records
	loose  bool           // only the loosest meaning of a key has been tried, or found
}

func (a answer) match(key string) Match {
	m := Match{Key: key}
	if a.region != nil && a.region.Reversed() {
		m.Warning = "the region ends before it begins"
		return m
	}
	// A key such as an accession may find a target and its decoy, which must not look alike.
	distinct := slices.ContainsFunc(a.hits, func(h *hit) bool { return h.record.ID != a.hits[0].record.ID })
	for _, h := range a.hits {
		record := h.record
		if r := a.region; r != nil {
			header := key
			if distinct {
				header = record.ID + ":" + r.Positions
			}
			m.Warning = cmp.Or(m.Warning, r.Warning(record.Length))
			var n int
			record.Text, n = r.Extract(header, record.Text)
			record.Length = int64(n)
		}
		m.Records = append(m.Records, record)
	}
	return m
}

// A search finds the units that a set of keys stand for.
type search struct {
	fetcher
	queries map[string]*query
}

// A query is a key, or the ID within a region.
type query struct {
	key   []byte
	terms [][]byte
	hits  *ranked // shared with any query for the same key under other terms
}

// ranked are hits, by rank.
type ranked [key.None][]*hit

// run answers the keys, and fetches their records.
func (s *search) run(keys []string) (map[string]answer, error) {
	if err := s.checkRecords(); err != nil {
		return nil, err
	}
	queries := s.ask(keys)
	wanted, err := s.candidates(queries)
	if err == nil {
		err = s.searchBlocks(wanted, false)
	}
	if err == nil && s.otherBytes {
		err = s.searchJSON(keys)
	}
	// The first release's filters know nothing of the loosest meanings, so where no other
	// finds anything, the blocks behind those filters are all searched.
	unfound := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return !s.answer(key).loose })
	if err == nil && len(unfound) > 0 {
		err = s.searchBlocks(s.filtered(s.ask(unfound)), true)
	}
	answers := map[string]answer{}
	var hits []*hit
	for _, key := range keys {
		if _, done := answers[key]; !done && err == nil {
			a := s.answer(key)
			a.hits, err = s.inFileOrder(a.hits)
			answers[key], hits = a, append(hits, a.hits...)
		}
	}
	if err != nil {
		return nil, err
	}
	return answers, s.fetch(hits)
}

// searchJSON finds what an index may have missed because it lists an ID only as a JSON
// string spelled it, as that of an older archive does. Most escapes cannot be guessed, so
// for a key that may have some, all records from JSON are searched. Slashes are too common
// for that: a key that has found nothing is sought again with \/ for each.
func (s *search) searchJSON(keys []string) error {
	var hidden, slashed []*query
	for _, q := range s.ask(keys) {
		if escape.MayHide(q.key) {
			hidden = append(hidden, q)
		}
	}
	found := func(key string) bool { return s.answer(key).hits != nil }
	for _, q := range s.ask(slices.DeleteFunc(slices.Clone(keys), found)) {
		slashed = append(slashed, &query{key: q.key, terms: selectiveFirst(key.SlashedTerms(q.key)), hits: q.hits})
	}
	indexed, err := s.candidates(slashed)
	if err != nil {
		return err
	}
	fromJSON, err := s.fromJSON(hidden)
	if err != nil {
		return err
	}
	searched := func(c candidate) bool { return c.blind }
	return s.searchBlocks(append(slices.DeleteFunc(indexed, searched), fromJSON...), false)
}

// ask returns the queries of the keys, each once.
func (s *search) ask(keys []string) (queries []*query) {
	asked := map[string]bool{}
	add := func(name string) {
		if s.queries[name] == nil {
			s.queries[name] = &query{key: []byte(name), terms: selectiveFirst(key.Terms(nil, []byte(name))), hits: new(ranked)}
		}
		if !asked[name] {
			queries, asked[name] = append(queries, s.queries[name]), true
		}
	}
	for _, key := range keys {
		add(key)
		if r, ok := region.Parse(key); ok {
			add(r.Name)
		}
	}
	return queries
}

// selectiveFirst moves terms with digits ahead of those such as "sp", which every record has.
func selectiveFirst(terms [][]byte) [][]byte {
	lacksDigits := func(term []byte) int { return bit.Of[int](!bytes.ContainsAny(term, "0123456789")) }
	slices.SortStableFunc(terms, func(a, b []byte) int { return lacksDigits(a) - lacksDigits(b) })
	return terms
}

// answer returns the first of a key's meanings that has found anything.
func (s *search) answer(name string) answer {
	r, isRegion := region.Parse(name)
	isFamily := func(h *hit) bool { return s.segments[h.segment].Format.HasFamilies() }
	for _, ranks := range [][]key.Rank{{key.Whole, key.Field}, {key.Loose}} {
		loose := ranks[0] == key.Loose
		for _, rank := range ranks {
			if hits := s.queries[name].hits[rank]; hits != nil {
				return answer{hits, nil, loose}
			}
		}
		for i := 0; isRegion && i < len(ranks); i++ {
			if hits := slices.DeleteFunc(slices.Clone(s.queries[r.Name].hits[ranks[i]]), isFamily); len(hits) > 0 {
				return answer{hits, &r, loose}
			}
		}
	}
	return answer{loose: true}
}

// inFileOrder sorts hits, and repeats each as often as the input does.
func (s *search) inFileOrder(hits []*hit) ([]*hit, error) {
	if len(hits) == 0 || len(hits) == 1 && !s.mayRepeat(hits[0].unitRef) {
		return hits, nil
	}
	byNumber := map[int64]*hit{}
	for _, h := range hits {
		occurrences, err := s.occurrences(h.unitRef)
		if err != nil {
			return nil, err
		}
		for _, o := range occurrences {
			if o.change == h.change {
				byNumber[o.number] = h
			}
		}
	}
	var sorted []*hit
	for _, n := range slices.Sorted(maps.Keys(byNumber)) {
		sorted = append(sorted, byNumber[n])
	}
	return sorted, nil
}

// A match ties a query to a unit.
type match struct {
	query *query
	hit   *hit
	rank  key.Rank
}

// searchBlocks gives the queries their hits in the blocks. Behind the first release's
// filters it takes either the loose matches or the others.
func (s *search) searchBlocks(wanted []candidate, loose bool) error {
	refs, found := make([]blockRef, len(wanted)), make([][]match, len(wanted))
	for i, c := range wanted {
		refs[i] = c.blockRef
	}
	err := s.eachBlock(refs, s.held.Load(), func(i, threads int) (err error) {
		found[i], err = s.searchBlock(wanted[i], threads)
		return err
	})
	for _, m := range slices.Concat(found...) {
		if s.segments[m.hit.segment].Filters.Length == 0 || loose == (m.rank == key.Loose) {
			m.query.hits[m.rank] = append(m.query.hits[m.rank], m.hit)
		}
	}
	return err
}

// searchBlock matches queries against a block's names. A block of records that is likely
// to be wanted is decoded at once and its names are read from the text, which saves
// decoding its headers twice.
func (s *search) searchBlock(c candidate, threads int) (matches []match, err error) {
	h := s.segments[c.segment]
	var text *segment.Text
	if h.Format.HasRecords() && !s.cache.has(c.key(cachedNames)) && (c.likely || s.cache.has(c.key(cachedText))) {
		t, err := s.block(c.blockRef, threads)
		if text = &t; err != nil {
			return nil, err
		}
	}
	n, err := s.names(c.blockRef, text)
	if err != nil {
		return nil, err
	}
	hits := map[int][]*hit{} // by unit
	var matched []*hit
	families := h.Format.HasFamilies()
	for _, q := range c.queries {
		for unit := range n.with(q.terms) {
			e := &n.entries[unit]
			mayMatch := escape.In(e.Header) || key.RankOf(q.key, e, families) != key.None
			if !mayMatch || e.Lead {
				continue
			}
			if hits[unit] == nil {
				hits[unit], err = s.newHits(unitRef{c.blockRef, unit}, e)
				if err != nil {
					return nil, err
				}
				matched = append(matched, hits[unit]...)
			}
			for _, hit := range hits[unit] {
				if rank := key.RankOf(q.key, namesAsTheyStood(e, hit.change), families); rank != key.None {
					matches = append(matches, match{q, hit, rank})
				}
			}
		}
	}
	if text != nil {
		err = s.keep(matched, *text)
	}
	return matches, err
}

// newHits returns a hit for each change that a unit has.
func (s *search) newHits(u unitRef, e *segment.Entry) (hits []*hit, err error) {
	changes, err := s.changesOf(u)
	for _, change := range changes {
		h := &hit{unitRef: u, change: change}
		if s.segments[u.segment].Format.HasFamilies() {
			h.entry = cloneEntry(*e)
		}
		hits = append(hits, h)
	}
	return hits, err
}

// namesAsTheyStood returns the entry by which keys find a unit that has a change.
func namesAsTheyStood(stored *segment.Entry, change parts.Change) *segment.Entry {
	if !change.Escaped {
		return stored
	}
	header := escape.Decode(stored.Header)
	return &segment.Entry{Header: header, ID: fasta.ID(header)}
}

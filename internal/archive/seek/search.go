package seek

import (
	"bytes"
	"slices"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/format/escape"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/key"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/format/region"
	"github.com/protzip/protzip/internal/segment"
)

// A search finds the units that a set of keys stand for.
type search struct {
	*fetcher
	queries map[string]*query

	crowds  bool     // it keeps only the numbers of what it finds, as crowds
	members *members // with crowds; nil if files do not matter
}

// A query is a key, or the ID within a region.
type query struct {
	key   []byte
	terms [][]byte
	hits  *byMeaning // shared with any query for the same key under other terms
}

// byMeaning are hits, by the meaning of the key that finds them.
type byMeaning [asSpelled + 1][]*hit

// asSpelled is a key's last meaning: a name from JSON, with the escapes that it had there.
const asSpelled = key.None + 1

// run gives the keys' queries their hits.
func (s *search) run(keys []string) error {
	indexed, err := s.candidates(s.ask(keys))
	if err != nil {
		return err
	}
	if err := s.searchBlocks(indexed, false); err != nil {
		return err
	}
	if s.mayHoldJSON() {
		if err := s.searchJSON(keys); err != nil {
			return err
		}
	}
	// Where no other meaning finds anything, the blocks behind filters are all searched.
	unfound := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return !s.answer(key).loose })
	filtered, err := s.allBlocksOf(hasFilters, s.ask(unfound), layout.Searchable)
	if err != nil {
		return err
	}
	return s.searchBlocks(filtered, true)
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
		slashed = append(slashed, &query{q.key, selectiveFirst(key.SlashedTerms(q.key)), q.hits})
	}
	indexed, err := s.candidates(slashed)
	if err != nil {
		return err
	}
	fromJSON, err := s.allBlocksOf(s.holdsJSON, hidden, layout.Groups, layout.Searchable)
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
			s.queries[name] = &query{[]byte(name), selectiveFirst(key.Terms(nil, []byte(name))), new(byMeaning)}
		}
		if !asked[name] {
			asked[name] = true
			queries = append(queries, s.queries[name])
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
	var selective, common [][]byte
	for _, term := range terms {
		if bytes.ContainsAny(term, "0123456789") {
			selective = append(selective, term)
		} else {
			common = append(common, term)
		}
	}
	return append(selective, common...)
}

// answer returns the first of a key's meanings that has found anything.
func (s *search) answer(name string) answer {
	if strict := s.answerBy(name, key.Whole, key.Field); strict.hits != nil {
		return strict
	}
	loose := s.answerBy(name, key.Loose, asSpelled)
	loose.loose = true
	return loose
}

// answerBy tries some meanings of a key, and then the same of the ID within it, if it is a region.
func (s *search) answerBy(name string, meanings ...key.Meaning) answer {
	for _, meaning := range meanings {
		if hits := s.queries[name].hits[meaning]; hits != nil {
			return answer{hits: hits}
		}
	}
	r, isRegion := region.Parse(name)
	if !isRegion {
		return answer{}
	}
	isFamily := func(h *hit) bool { return h.segment.Format.HasFamilies() }
	for _, meaning := range meanings {
		if hits := slices.DeleteFunc(slices.Clone(s.queries[r.Name].hits[meaning]), isFamily); len(hits) > 0 {
			return answer{hits: hits, region: &r}
		}
	}
	return answer{}
}

// A finding ties a query to a unit.
type finding struct {
	query   *query
	hit     *hit
	meaning key.Meaning
}

// searchBlocks gives the queries their hits in the blocks. Behind filters it takes either
// those by the loosest meaning, or the others.
func (s *search) searchBlocks(wanted []candidate, loose bool) error {
	refs := make([]blockRef, len(wanted))
	for i, c := range wanted {
		refs[i] = c.blockRef
	}
	found := make([][]finding, len(wanted))
	err := s.eachBlock(refs, s.held.Load(), func(i, threads int) (err error) {
		found[i], err = s.searchBlock(wanted[i], threads)
		return err
	})
	for _, f := range slices.Concat(found...) {
		if f.hit.segment.Filters.Length == 0 || loose == (f.meaning == key.Loose) {
			f.query.hits[f.meaning] = append(f.query.hits[f.meaning], f.hit)
		}
	}
	return err
}

// searchBlock matches queries against a block's names.
func (s *search) searchBlock(c candidate, threads int) ([]finding, error) {
	var text *segment.Text
	if s.wantsText(c) {
		t, err := s.block(c.blockRef, threads)
		if err != nil {
			return nil, err
		}
		text = &t
	}
	n, err := s.names(c.blockRef, text)
	if err != nil {
		return nil, err
	}
	found, hits, err := s.matchNames(c, n)
	switch {
	case err != nil:
		return nil, err
	case s.crowds:
		return s.gather(found, n)
	case text != nil:
		err = s.keep(hits, *text)
	}
	return found, err
}

// wantsText reports whether to read a block's names from its text. For records that are likely
// to be wanted, that saves decoding their headers twice.
func (s *search) wantsText(c candidate) bool {
	if !c.segment.Format.HasRecords() || s.cache.has(c.key(cachedNames)) {
		return false
	}
	keepsText := c.likely && !s.crowds
	return keepsText || s.cache.has(c.key(cachedText))
}

// matchNames returns what a candidate's queries find, and each of those hits once.
func (s *search) matchNames(c candidate, n *names) (found []finding, all []*hit, err error) {
	hits := map[int][]*hit{} // by rank
	families := c.segment.Format.HasFamilies()
	for _, q := range c.queries {
		for rank := range n.with(q.terms) {
			e := &n.entries[rank]
			matchesStored := key.MeaningOf(q.key, e, families) != key.None
			mayMatch := matchesStored || escape.In(e.Header)
			if !mayMatch || e.Lead {
				continue
			}
			if hits[rank] == nil {
				if hits[rank], err = s.newHits(unitRef{c.blockRef, rank}, e); err != nil {
					return nil, nil, err
				}
				all = append(all, hits[rank]...)
			}
			for _, h := range hits[rank] {
				meaning := key.MeaningOf(q.key, namesAsTheyStood(e, h.change), families)
				if meaning == key.None && matchesStored {
					meaning = asSpelled
				}
				if meaning != key.None {
					found = append(found, finding{q, h, meaning})
				}
			}
		}
	}
	return found, all, nil
}

// newHits returns a hit for each change that a unit has.
func (s *search) newHits(u unitRef, e *segment.Entry) (hits []*hit, err error) {
	changes, err := s.wantedChanges(u)
	for _, change := range changes {
		h := &hit{unitRef: u, change: change}
		if u.segment.Format.HasFamilies() {
			h.entry = cloneEntry(*e)
		}
		hits = append(hits, h)
	}
	return hits, err
}

// wantedChanges is changesOf, for the spots that lie in the search's files.
func (s *search) wantedChanges(u unitRef) (changes []parts.Change, err error) {
	if !s.members.confines() {
		return s.changesOf(u)
	}
	occurrences, err := s.occurrences(u)
	for _, o := range occurrences {
		if s.members.wants(o) && !slices.Contains(changes, o.change) {
			changes = append(changes, o.change)
		}
	}
	return changes, err
}

// namesAsTheyStood returns the entry by which keys find a unit that has a change.
func namesAsTheyStood(stored *segment.Entry, change parts.Change) *segment.Entry {
	if !change.Escaped {
		return stored
	}
	header := escape.Decode(stored.Header)
	return &segment.Entry{Header: header, ID: fasta.ID(header)}
}

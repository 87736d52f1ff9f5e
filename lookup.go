package protzip

import (
	"bytes"
	"iter"
	"maps"
	"slices"
	"sort"
	"strconv"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/fasta"
	"github.com/protzip/protzip/internal/format/region"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/work"
)

// A Match is the answer to one key. Matches that name the same record share its Text.
type Match struct {
	Key     string
	Records []Record // in file order; none if the key is missing
}

// Lookup yields a Match for each key, in the order asked. It decodes each block that
// it needs once, and holds only the records found.
//
// A key finds the records whose ID it is, or the families whose ID or AC it is.
// Failing those, it finds the records with that | field in their ID, or the families
// with that ID or AC once the version is dropped. Failing those, a key such as
// ID:10-50 gives that region of the records that ID finds, as samtools faidx prints it.
func (a *Archive) Lookup(keys ...string) iter.Seq2[Match, error] {
	return func(yield func(Match, error) bool) {
		s := newSearch(a)
		for _, key := range keys {
			s.ask(key)
			if r, ok := region.Parse(key); ok {
				s.ask(r.Name)
			}
		}
		if err := s.run(keys); err != nil {
			yield(Match{}, err)
			return
		}
		for _, key := range keys {
			hits, r := s.answer(key)
			m := Match{Key: key}
			for _, h := range hits {
				record := h.record
				if r != nil {
					var n int
					record.Text, n = r.Extract(key, record.Text)
					record.Length = int64(n)
				}
				m.Records = append(m.Records, record)
			}
			if !yield(m, nil) {
				return
			}
		}
	}
}

// At yields a Match for each number, in the order asked, with the record or family
// at that position in the file. The first is 1. Each Key is the number in decimal.
func (a *Archive) At(numbers ...int64) iter.Seq2[Match, error] {
	return func(yield func(Match, error) bool) {
		hits, err := a.locate(numbers)
		if err != nil {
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
	var w *walk
	var at hit // the last unit walked; it has the given number
	var number int64
	for _, n := range slices.Sorted(slices.Values(numbers)) {
		if n < 1 || n > a.before[len(a.segments)] {
			continue
		}
		if w == nil || n > a.before[at.segment+1] {
			at.segment = sort.Search(len(a.segments), func(s int) bool { return a.before[s+1] >= n })
			h := a.segments[at.segment]
			owners, err := h.Owners(a.src)
			if err != nil {
				return nil, err
			}
			w, number = newWalk(h, owners), a.before[at.segment+1]-int64(h.Units)
		}
		for ; number < n; number++ {
			at.block, at.unit = w.next()
		}
		hits[n] = &hit{blockRef: at.blockRef, unit: at.unit}
	}
	f := fetcher{Archive: a}
	return hits, f.fetch(slices.Collect(maps.Values(hits)))
}

// A search finds the units that a set of names stand for.
type search struct {
	fetcher
	names map[string]*name
}

// A name is a key, or the ID within a region.
type name struct {
	whole, partial []*hit
	terms          []uint64
}

func newSearch(a *Archive) *search {
	return &search{fetcher: fetcher{Archive: a}, names: map[string]*name{}}
}

func (s *search) ask(key string) {
	s.names[key] = &name{terms: container.Terms(nil, []byte(key))}
}

// answer returns the hits that a key stands for, and the region if it names one.
func (s *search) answer(key string) ([]*hit, *region.Region) {
	if hits := s.names[key].best(); len(hits) > 0 {
		return hits, nil
	}
	r, ok := region.Parse(key)
	if !ok {
		return nil, nil
	}
	isFamily := func(h *hit) bool { return s.segments[h.segment].Format.HasFamilies() }
	return slices.DeleteFunc(slices.Clone(s.names[r.Name].best()), isFamily), &r
}

func (n *name) best() []*hit {
	if len(n.whole) > 0 {
		return n.whole
	}
	return n.partial
}

// run finds the names, and fetches what the keys need.
func (s *search) run(keys []string) error {
	if err := s.checkRecords(); err != nil {
		return err
	}
	refs, likely, err := s.candidates()
	if err != nil {
		return err
	}
	found := make([][]match, len(refs))
	err = s.eachBlock(refs, 0, func(i, threads int) (err error) {
		found[i], err = s.searchBlock(refs[i], likely[i], threads)
		return err
	})
	if err != nil {
		return err
	}
	for _, m := range slices.Concat(found...) {
		list := &m.name.partial
		if m.whole {
			list = &m.name.whole
		}
		if n := len(*list); n == 0 || (*list)[n-1] != m.hit {
			*list = append(*list, m.hit)
		}
	}
	var wanted []*hit
	for _, key := range slices.Compact(slices.Sorted(slices.Values(keys))) {
		hits, _ := s.answer(key)
		wanted = append(wanted, hits...)
	}
	for _, n := range s.names {
		if err := s.sort(n.best()); err != nil {
			return err
		}
	}
	return s.fetch(wanted)
}

// candidates returns the blocks that may hold a name, and says of each whether it
// very likely does.
func (s *search) candidates() (refs []blockRef, likely []bool, err error) {
	terms, queries := s.queries()
	passes := make([][]int, len(s.segments)) // by block, the queries that its filter lets through
	err = work.Each(s.options.Threads, len(s.segments), func(i int) error {
		filters, err := s.segments[i].LoadFilters(s.src)
		passed := make([]bool, len(terms))
		for _, f := range filters {
			f.Match(terms, passed)
			passes[i] = append(passes[i], countPasses(queries, passed))
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	convincing := 3 + 3*len(queries)/(2*container.FalseMatchOdds) // well above chance
	for _, ref := range s.blocksOf(0, len(s.segments)) {
		if p := passes[ref.segment]; itemCount(s.segments[ref.segment]) > 0 && (p == nil || p[ref.block] > 0) {
			refs, likely = append(refs, ref), append(likely, p != nil && p[ref.block] >= convincing)
		}
	}
	// A lone candidate, or one of few beside the names, seldom holds none of them.
	for i, ref := range refs {
		likely[i] = likely[i] || passes[ref.segment] != nil && len(refs) <= max(1, len(queries)/2)
	}
	return refs, likely, nil
}

// queries returns the sorted hashes of all the names' terms, and for each name the
// indexes of its own.
func (s *search) queries() (terms []uint64, queries [][]int) {
	for _, n := range s.names {
		terms = append(terms, n.terms...)
	}
	slices.Sort(terms)
	terms = slices.Compact(terms)
	for _, n := range s.names {
		query := make([]int, len(n.terms))
		for i, term := range n.terms {
			query[i], _ = slices.BinarySearch(terms, term)
		}
		queries = append(queries, query)
	}
	return terms, queries
}

// countPasses counts the queries whose terms have all passed.
func countPasses(queries [][]int, passed []bool) (n int) {
	for _, query := range queries {
		if !slices.ContainsFunc(query, func(term int) bool { return !passed[term] }) {
			n++
		}
	}
	return n
}

// A match ties a name to a unit.
type match struct {
	name  *name
	hit   *hit
	whole bool
}

// searchBlock matches the names against a block's entries. A block of records that
// is likely to be wanted is decoded at once and searched as text, which saves
// decoding its headers twice.
func (s *search) searchBlock(ref blockRef, likely bool, threads int) ([]match, error) {
	h := s.segments[ref.segment]
	var matches []match
	var hits []*hit
	if !h.Format.HasRecords() || !likely && !endsInFirstLine(h) {
		entries, err := decodeEntries(h, ref.block, s.src)
		for unit, e := range entries {
			if !e.Lead {
				matches, _ = s.match(matches, ref, unit, e)
			}
		}
		return matches, err
	}
	t, err := decodeBlock(h, ref.block, s.src, threads, nil)
	if err != nil {
		return nil, err
	}
	for unit := range t.Ends {
		data := unitText(t, unit)
		if h.Lead && data[0] != '>' {
			continue
		}
		e := segment.Entry{ID: fasta.RecordID(data)}
		if endsInFirstLine(h) && unit == len(t.Ends)-1 {
			if e, _, err = s.join(ref, e, data, false); err != nil {
				return nil, err
			}
		}
		var found *hit
		if matches, found = s.match(matches, ref, unit, e); found != nil {
			hits = append(hits, found)
		}
	}
	return matches, s.keep(hits, t)
}

// endsInFirstLine reports whether a segment may have cut an ID short; the Writer
// gives such a segment no filters.
func endsInFirstLine(h *container.Header) bool { return h.Open && h.Filters.Length == 0 }

// match appends the names that a unit answers to, and returns its hit if there are any.
func (s *search) match(matches []match, ref blockRef, unit int, e segment.Entry) ([]match, *hit) {
	var found *hit
	try := func(key []byte, whole bool) {
		n := s.names[string(key)]
		if n == nil {
			return
		}
		if found == nil {
			found = &hit{blockRef: ref, unit: unit, entry: cloneEntry(e)}
		}
		matches = append(matches, match{n, found, whole})
	}
	if s.segments[ref.segment].Format.HasFamilies() {
		for _, key := range [][]byte{e.ID, e.AC} {
			if len(key) > 0 {
				try(key, true)
				try(container.Unversioned(key), false)
			}
		}
		return matches, found
	}
	if try(e.ID, true); bytes.IndexByte(e.ID, '|') >= 0 {
		for field := range bytes.SplitSeq(e.ID, []byte("|")) {
			if len(field) > 0 {
				try(field, false)
			}
		}
	}
	return matches, found
}

package long

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/index"
	"github.com/protzip/protzip/internal/spill"
)

const (
	// falseBlocks is how many lookups there are for each that reads a block for nothing.
	falseBlocks = 16

	// sectionsSize is what the sections of one segment without blocks add up to. A reader
	// of the whole archive holds that much at a time.
	sectionsSize = 4 << 20
)

// A joiner writes the archive: the places, the groups, the index and the spine.
type joiner struct {
	*Work
	shards []*summary
	plan   *summary
	emit   func(*container.Packed) error

	sections     *container.Packed // a segment without blocks that is being filled
	sectionBytes int

	groups, blocks int      // so far
	blockOf        []uint32 // for the records of those groups, in turn
}

// Join is the last stage. It passes the archive's segments to emit. With a Coder it codes
// the groups itself, and otherwise it takes those that Code wrote.
func (w *Work) Join(c *Coder, emit func(*container.Packed) error) (err error) {
	j := &joiner{Work: w, emit: emit}
	if j.shards, j.plan, err = w.plan(); err != nil {
		return err
	}
	if j.plan.Records > 0 {
		if err := j.pool(c); err != nil {
			return err
		}
	}
	return j.spine()
}

func (j *joiner) pool(c *Coder) error {
	owners, err := j.owners(j.plan, 0, j.plan.Records)
	if err != nil {
		return err
	}
	if err := j.places(owners); err != nil {
		return err
	}
	j.blockOf = make([]uint32, 0, j.plan.Records)
	if c != nil {
		err = j.code(j.plan, 0, j.plan.Groups, *c, j.group)
		j.drop(dealJob(0), recordsFile)
	} else {
		err = j.codedGroups()
	}
	if err != nil {
		return err
	}
	// The owners become blocks.
	next := make([]int, j.plan.Groups)
	for group := 1; group < len(next); group++ {
		next[group] = next[group-1] + j.plan.GroupRecords[group-1]
	}
	for record, group := range owners {
		owners[record] = j.blockOf[next[group]]
		next[group]++
	}
	j.blockOf = nil
	return j.index(owners)
}

// section adds a section to a segment without blocks.
func (j *joiner) section(kind container.Kind, fields, data []byte) error {
	j.sections = cmp.Or(j.sections, new(container.Packed))
	j.sections.Extend(kind, fields, data)
	if j.sectionBytes += len(data); j.sectionBytes < sectionsSize && len(j.sections.Extensions) < container.MaxExtensions {
		return nil
	}
	return j.endSections()
}

func (j *joiner) endSections() error {
	p := j.sections
	if j.sections, j.sectionBytes = nil, 0; p == nil {
		return nil
	}
	return j.emit(p)
}

// A change is where the count of copies goes up or down.
type change struct {
	place int64
	by    int32
}

// copies returns the changes in order.
func (j *joiner) copies() (changes []change, err error) {
	var base int64
	for shard, s := range j.shards {
		r, err := j.reader(sketchJob(shard), copiesFile)
		if err != nil {
			return nil, err
		}
		for range s.Copies {
			first, _ := binary.ReadUvarint(r)
			count, err := binary.ReadUvarint(r)
			if err != nil {
				return nil, j.damaged(sketchJob(shard), copiesFile, err)
			}
			changes = append(changes, change{base + int64(first), 1}, change{base + int64(first+count), -1})
		}
		base += s.Records
		j.drop(sketchJob(shard), copiesFile)
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Compare(a.place, b.place) })
	return changes, nil
}

func (j *joiner) places(owners []uint32) error {
	changes, err := j.copies()
	if err != nil {
		return err
	}
	p, copies := Places{Before: make([]uint32, j.plan.Groups)}, int32(0)
	for p.Owners = range slices.Chunk(owners, placesLength(j.plan.Groups)) {
		end := p.First + int64(len(p.Owners))
		p.Copies = nil
		for place := p.First; place < end && (p.Copies != nil || copies > 0 || len(changes) > 0 && changes[0].place < end); place++ {
			for ; len(changes) > 0 && changes[0].place == place; changes = changes[1:] {
				copies += changes[0].by
			}
			p.Copies = append(p.Copies, uint32(copies))
		}
		if err := j.section(container.Places, Label{j.plan.Totals, p.First, len(p.Owners)}.fields(), p.encode()); err != nil {
			return err
		}
		p.First = end
	}
	for group, n := range p.Before {
		if int(n) != j.plan.GroupRecords[group] {
			return j.damaged(groupJob, ownersFile, nil)
		}
	}
	return j.endSections()
}

// group emits the next group, and notes its records' blocks.
func (j *joiner) group(p *container.Packed) error {
	owners, err := p.UnitOwners()
	if err != nil {
		return err
	}
	for block := 0; p.Order.Length == 0 && block < len(p.Blocks); block++ {
		owners = append(owners, slices.Repeat([]uint32{uint32(block)}, p.Blocks[block].Units)...)
	}
	for _, block := range owners {
		j.blockOf = append(j.blockOf, uint32(j.blocks)+block)
	}
	j.groups, j.blocks = j.groups+1, j.blocks+len(p.Blocks)
	return j.emit(p)
}

// eachSegment passes on the segments of a job's archive, other than an empty one.
func (j *joiner) eachSegment(of job, visit func(*container.Packed) error) error {
	r, err := j.reader(of, archiveFile)
	if err != nil {
		return err
	}
	defer j.drop(of, archiveFile)
	for s := container.NewScanner(r); ; {
		h, err := s.Next()
		if err == io.EOF {
			return nil
		}
		var body []byte
		var p *container.Packed
		if err == nil {
			body, err = s.Body(nil)
		}
		if err == nil {
			p, err = container.Repack(h, body)
		}
		if err != nil {
			return fmt.Errorf("%s: %v", j.path(of, archiveFile), err)
		}
		if p.Last = false; len(p.Blocks)+len(p.Extensions) > 0 {
			if err := visit(p); err != nil {
				return err
			}
		}
	}
}

// codedGroups emits the groups that the code jobs wrote.
func (j *joiner) codedGroups() error {
	j.Progress.Begin("joining", int64(j.plan.Groups))
	for share, shares := 0, 1; share < shares; share++ {
		s, err := j.summaryOf(codeJob(share), j.plan)
		if err != nil {
			return err
		} else if share == 0 {
			shares = s.Shares
		}
		misplaced := fmt.Errorf("%s does not hold its share of the groups", j.path(codeJob(share), ""))
		err = j.eachSegment(codeJob(share), func(p *container.Packed) error {
			found := p.Find(container.Group)
			if j.groups == j.plan.Groups || len(found) != 1 ||
				!slices.Equal(found[0].Fields, Label{j.plan.Totals, int64(j.groups), j.plan.GroupRecords[j.groups]}.fields()) {
				return misplaced
			}
			j.Progress.add(1)
			return j.group(p)
		})
		if err != nil {
			return err
		} else if shares < 1 || j.groups != j.plan.Groups*(share+1)/shares {
			return misplaced
		}
	}
	return nil
}

// index emits the pool's index, given each record's block.
func (j *joiner) index(blocks []uint32) error {
	items, err := newSorting(j.Dir)
	if err != nil {
		return err
	}
	defer items.close()
	var terms, runs int64
	for _, s := range j.shards {
		terms, runs = terms+s.Terms, runs+s.Runs
	}
	j.Progress.Begin("indexing", 2*terms)
	var base int64
	for shard, s := range j.shards {
		if err := j.sortTerms(shard, items, uint32(base), blocks[base:base+s.Records]); err != nil {
			return err
		}
		base += s.Records
	}
	if err := items.finish(); err != nil {
		return err
	}
	j.Progress.add(terms - items.count)
	b := index.Builder{
		Pages: index.Pages(items.count, runs), Blocks: j.blocks, Odds: falseBlocks * uint64(j.blocks),
		Emit: func(page []byte) error { return j.section(container.PoolIndexPage, nil, page) },
	}
	err = items.merge(func(sorted []spill.Item) error {
		j.Progress.add(int64(len(sorted)))
		return b.Add(sorted)
	})
	if err == nil {
		err = b.Finish()
	}
	if err != nil {
		return err
	}
	return j.endSections()
}

// sortTerms adds a shard's index items to the sorting. Its records begin at base, and lie in blocks.
func (j *joiner) sortTerms(shard int, items *sorting, base uint32, blocks []uint32) error {
	r, err := j.reader(sketchJob(shard), termsFile)
	if err != nil {
		return err
	}
	defer j.drop(sketchJob(shard), termsFile)
	var recent index.Recent
	var buf [spill.ItemSize]byte
	second := false // of a run's two items
	for i := range j.shards[shard].Terms {
		_, err := io.ReadFull(r, buf[:])
		item := spill.ParseItem(buf[:])
		if err != nil || !second && int(item.Value) >= len(blocks) {
			return j.damaged(sketchJob(shard), termsFile, err)
		}
		if !index.IsRun(item) {
			if item.Value = blocks[item.Value]; !recent.Has(item) {
				items.Add(item)
			}
		} else if second = !second; second {
			items.Add(spill.Item{Key: item.Key, Value: base + item.Value})
		} else {
			items.Add(item)
		}
		if i%1024 == 0 {
			j.Progress.add(1024)
		}
	}
	return items.Err()
}

// spine emits the shards' bundles, as parts of one input.
func (j *joiner) spine() error {
	var held *container.Packed // so that the last can be marked
	var offset, pooled int64
	for shard, s := range j.shards {
		err := j.eachSegment(sketchJob(shard), func(p *container.Packed) (err error) {
			for _, x := range p.Find(container.Parts) {
				heading, ok := parts.ParseHeading(x.Fields)
				if !ok {
					return j.damaged(sketchJob(shard), archiveFile, nil)
				}
				heading.Offset, heading.FirstPooled = heading.Offset+offset, heading.FirstPooled+pooled
				x.Fields = heading.Fields()
			}
			if held != nil {
				err = j.emit(held)
			}
			held = p
			return err
		})
		if err != nil {
			return err
		}
		offset, pooled = offset+s.Input, pooled+s.Records
	}
	held = cmp.Or(held, new(container.Packed))
	held.Last = true
	return j.emit(held)
}

package long

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/work"
)

// sectionsSize is what the sections of one segment without blocks add up to. A reader
// of the whole archive holds that much at a time.
const sectionsSize = 4 << 20

// A joiner writes the archive: the places, the groups, the index and the bundles.
type joiner struct {
	*Run
	grouped *groupSummary
	emit    func(*container.Packed) error

	sections     *container.Packed // a segment without blocks that is being filled
	sectionBytes int

	blocks  int      // of the groups so far
	stored  int64    // their bytes in the archive
	blockOf []uint32 // for the records of those groups, in turn
}

// Join is the last stage. It passes the archive's segments to emit. With a Coder it codes
// the groups itself, and otherwise it takes those that Code wrote.
func (r *Run) Join(c *Coder, emit func(*container.Packed) error) error {
	groups, err := r.groups()
	if err != nil {
		return err
	}
	j := &joiner{Run: r, grouped: groups, emit: emit}
	if r.Records > 0 {
		if err := j.writePool(c); err != nil {
			return err
		}
	}
	return j.writeBundles()
}

func (j *joiner) writePool(c *Coder) error {
	owners, err := j.owners(0, j.Records)
	if err != nil {
		return err
	}
	if err := j.writePlaces(owners); err != nil {
		return err
	}
	j.blockOf = make([]uint32, 0, j.Records)
	if c != nil {
		err = j.code(j.grouped, 0, j.grouped.Groups, *c, j.writeGroup)
	} else {
		err = j.copyGroups()
	}
	if err != nil {
		return err
	}
	dealt := j.work.folder(dealJob(0))
	return work.All(j.work.Threads,
		func() error {
			dealt.drop(recordsFile) // the system takes a while to free so large a file
			return nil
		},
		func() error { return j.writeIndex(j.toBlocks(owners)) })
}

// toBlocks turns each record's group into its block, in place.
func (j *joiner) toBlocks(owners []uint32) []uint32 {
	next := make([]int, j.grouped.Groups) // by group, where its next record is in blockOf
	for group := 1; group < len(next); group++ {
		next[group] = next[group-1] + j.grouped.GroupRecords[group-1]
	}
	for place, group := range owners {
		owners[place] = j.blockOf[next[group]]
		next[group]++
	}
	j.blockOf = nil
	return owners
}

// addSection adds a section to a segment without blocks.
func (j *joiner) addSection(kind container.Kind, fields, data []byte) error {
	j.sections = cmp.Or(j.sections, new(container.Packed))
	j.sections.Extend(kind, fields, data)
	j.sectionBytes += len(data)
	if j.sectionBytes >= sectionsSize || len(j.sections.Extensions) == container.MaxExtensions {
		return j.endSections()
	}
	return nil
}

func (j *joiner) endSections() error {
	p := j.sections
	if p == nil {
		return nil
	}
	j.sections, j.sectionBytes = nil, 0
	return j.emit(p)
}

// A change is where the count of copies goes up or down.
type change struct {
	place int64
	by    int32
}

// A copyCounter says how many more times the input holds each record, in the order of the places.
type copyCounter struct {
	changes []change // those still to come, in order
	copies  int32
}

func (j *joiner) newCopyCounter() (*copyCounter, error) {
	c := new(copyCounter)
	for _, s := range j.shards {
		err := s.eachPair(copiesFile, s.Copies, func(first, count uint64) error {
			place := s.first + int64(first)
			c.changes = append(c.changes, change{place, 1}, change{place + int64(count), -1})
			return nil
		})
		if err != nil {
			return nil, err
		}
		s.drop(copiesFile)
	}
	slices.SortFunc(c.changes, func(a, b change) int { return cmp.Compare(a.place, b.place) })
	return c, nil
}

// next returns the counts for the next places, or nil if nothing there has to do with a copy.
func (c *copyCounter) next(first, end int64) (counts []uint32) {
	changing := len(c.changes) > 0 && c.changes[0].place < end
	if c.copies == 0 && !changing {
		return nil
	}
	for place := first; place < end; place++ {
		for len(c.changes) > 0 && c.changes[0].place == place {
			c.copies += c.changes[0].by
			c.changes = c.changes[1:]
		}
		counts = append(counts, uint32(c.copies))
	}
	return counts
}

func (j *joiner) writePlaces(owners []uint32) error {
	copies, err := j.newCopyCounter()
	if err != nil {
		return err
	}
	p := Places{Before: make([]uint32, j.grouped.Groups)}
	for p.Owners = range slices.Chunk(owners, placesLength(j.grouped.Groups)) {
		end := p.First + int64(len(p.Owners))
		p.Copies = copies.next(p.First, end)
		label := Label{j.grouped.Totals, p.First, len(p.Owners)}
		if err := j.addSection(container.Places, label.fields(), p.encode()); err != nil {
			return err
		}
		p.First = end
	}
	return j.endSections()
}

// writeGroup emits the next group, and notes its records' blocks.
func (j *joiner) writeGroup(p *container.Packed) error {
	owners, err := p.UnitOwners()
	if err != nil {
		return err
	}
	if owners == nil {
		for block, b := range p.Blocks {
			owners = append(owners, slices.Repeat([]uint32{uint32(block)}, b.Units)...)
		}
	}
	for _, block := range owners {
		j.blockOf = append(j.blockOf, uint32(j.blocks)+block)
	}
	j.blocks += len(p.Blocks)
	for _, b := range p.Blocks {
		j.stored += int64(b.Length)
	}
	return j.emit(p)
}

// copyGroups emits the groups that the code jobs wrote. The first job says how many there are.
func (j *joiner) copyGroups() error {
	j.work.Progress.Begin("joining", int64(j.grouped.Groups))
	first, err := summaryOf[codeSummary](j.work.folder(codeJob(0)), j.id)
	if err != nil {
		return err
	}
	for share := range first.Shares {
		f := j.work.folder(codeJob(share))
		summary, err := summaryOf[codeSummary](f, j.id)
		if err != nil {
			return err
		}
		if summary.Shares != first.Shares {
			return otherRun(f)
		}
		err = f.eachSegment(func(p *container.Packed) error {
			j.work.Progress.add(1)
			return j.writeGroup(p)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// eachSegment passes on the segments of a job's archive, other than an empty one.
func (f *folder) eachSegment(visit func(*container.Packed) error) error {
	r, err := f.reader(archiveFile)
	if err != nil {
		return err
	}
	defer f.drop(archiveFile)
	scanner := container.NewScanner(r)
	for {
		p, err := nextSegment(scanner)
		if err == io.EOF {
			return nil
		} else if errors.Is(err, container.ErrNotArchive) { // it is empty
			return f.files[archiveFile].Damaged()
		} else if err != nil {
			return f.explain(archiveFile, err)
		}
		if len(p.Blocks) == 0 && len(p.Extensions) == 0 {
			continue
		}
		p.Last = false
		if err := visit(p); err != nil {
			return err
		}
	}
}

func nextSegment(scanner *container.Scanner) (*container.Packed, error) {
	h, err := scanner.Next()
	if err != nil {
		return nil, err
	}
	body, err := scanner.Body(nil)
	if err != nil {
		return nil, err
	}
	return container.Repack(h, body)
}

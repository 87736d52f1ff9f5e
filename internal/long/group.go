package long

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/protzip/protzip/internal/cluster"
	"github.com/protzip/protzip/internal/spill"
	"github.com/protzip/protzip/internal/work"
)

type groupSummary struct {
	Totals
	GroupRecords []int // by group
}

// ownerSize is the bytes of a record's group, in the ownersFile and in memory.
const ownerSize = 4

// Group is the second stage. It gives each record a group, and reads no residues. It takes as many
// threads as fit the memory, which is 0 for no limit.
func (r *Run) Group(memory int64) error {
	f, err := r.work.begin(groupJob)
	if err != nil {
		return err
	}
	grouping, err := r.cluster(r.lanes(memory))
	if err != nil {
		return err
	}
	owners, groups := grouping.Fill()
	if groups > MaxGroups {
		return fmt.Errorf("the input makes %d groups and the limit is %d; choose a larger window", groups, MaxGroups)
	}
	file, err := f.create(ownersFile)
	if err != nil {
		return err
	}
	summary := groupSummary{Totals{groups, r.Records, r.Bytes}, make([]int, groups)}
	out := bufio.NewWriterSize(file, streamBuffer)
	for _, group := range owners {
		summary.GroupRecords[group]++
		out.Write(binary.LittleEndian.AppendUint32(out.AvailableBuffer(), group))
	}
	if err := out.Flush(); err != nil {
		return err
	}
	return finish(f, r.id, summary)
}

// lanes returns how many merges, each with a sorting to fill, should run side by side.
func (r *Run) lanes(memory int64) int {
	var seeds int64
	for _, s := range r.shards {
		seeds += s.Seeds
	}
	lanes := min(int64(r.work.Threads), 1+seeds/spill.RunItems)
	if memory > 0 {
		lanes = min(lanes, 1+(memory-r.GroupMemory())/laneMemory)
	}
	return int(max(lanes, 1))
}

// neighbourVotes is the strength of the tie between a row and the one before it in its alignment.
// Relatives come together first, wherever they are. Then an alignment stays whole if it can, since
// its rows' gaps are alike. A single vote, which may be chance, comes after that.
const neighbourVotes = 2

// twinClusters returns the records' grouping, in which the twins are joined.
func (r *Run) twinClusters() (*cluster.Grouping, error) {
	weights := make([]uint32, 0, r.Records)
	err := r.eachRecord(func(_ uint32, s sketched) { weights = append(weights, r.Plan.weightOf(s)) })
	if err != nil {
		return nil, err
	}
	grouping := cluster.NewGrouping(weights, uint32(r.Plan.Window))
	return grouping, r.eachRecord(func(place uint32, s sketched) {
		grouping.Join(place, place-s.back)
		if s.kind != protein {
			grouping.SetApart(place)
		}
	})
}

// joinNeighbours joins each row to the one before it in its alignment.
func (r *Run) joinNeighbours(grouping *cluster.Grouping) error {
	if !r.HasRows {
		return nil
	}
	return r.eachRecord(func(place uint32, s sketched) {
		if s.kind == laterRow {
			grouping.Join(place, place-1)
		}
	})
}

// cluster joins the twins, and then the records that share the most hashes.
func (r *Run) cluster(lanes int) (*cluster.Grouping, error) {
	pairs, err := r.pair(lanes)
	if err != nil {
		return nil, err
	}
	var ties sorting
	var grouping *cluster.Grouping
	err = work.All(r.work.Threads,
		func() (err error) {
			ties, err = r.vote(pairs, lanes)
			return err
		},
		func() (err error) {
			grouping, err = r.twinClusters()
			return err
		})
	pairs.close()
	defer ties.close()
	if err != nil {
		return nil, err
	}
	r.work.Progress.Begin("grouping", ties.count())
	joinTies := func(keys spill.Keys) error {
		return spill.Merge(ties, keys, func(items []spill.Item) error {
			for _, tie := range items {
				grouping.Join(uint32(tie.Key), tie.Value)
			}
			r.work.Progress.add(int64(len(items)))
			return nil
		})
	}
	weak := tieKey(neighbourVotes-1, 0) // the first tie that comes after the neighbours
	if err := joinTies(spill.Keys{To: weak}); err != nil {
		return nil, err
	}
	if err := r.joinNeighbours(grouping); err != nil {
		return nil, err
	}
	return grouping, joinTies(spill.Keys{From: weak, To: spill.AllKeys.To})
}

// eachRecord is a shard's eachRecord, for all of them.
func (r *Run) eachRecord(visit func(place uint32, record sketched)) error {
	var place uint32
	for _, s := range r.shards {
		err := s.eachRecord(func(record sketched) error {
			visit(place, record)
			place++
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// groups returns what the group job wrote.
func (r *Run) groups() (*groupSummary, error) {
	return summaryOf[groupSummary](r.work.folder(groupJob), r.id)
}

// owners returns the groups of so many records, from a place on. It follows groups.
func (r *Run) owners(first, count int64) ([]uint32, error) {
	file, err := r.work.folder(groupJob).open(ownersFile)
	if err != nil {
		return nil, err
	}
	owners := make([]uint32, 0, count)
	buf := make([]byte, streamBuffer)
	for done := int64(0); done < count; done = int64(len(owners)) {
		words := buf[:min(ownerSize*(count-done), streamBuffer)]
		if err := spill.ReadFull(file, words, ownerSize*(first+done)); err != nil {
			return nil, err
		}
		for word := range slices.Chunk(words, ownerSize) {
			owners = append(owners, binary.LittleEndian.Uint32(word))
		}
	}
	return owners, nil
}

package long

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/cluster"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/spill"
)

// minVotes is the fewest shared hashes that tie two records.
const minVotes = 1

// shards returns the sketch jobs' summaries, and a plan with their totals.
func (w *Work) shards() (shards []*summary, plan *summary, err error) {
	plan = new(summary)
	var sums []byte
	for shard := 0; shard < max(w.Shards, 1); shard++ {
		s, err := w.summaryOf(sketchJob(shard), nil)
		if err != nil {
			return nil, nil, err
		}
		w.Shards = s.Shards
		shards, sums = append(shards, s), binary.LittleEndian.AppendUint64(sums, s.Sum)
		plan.Records, plan.Bytes, plan.Seeds = plan.Records+s.Records, plan.Bytes+s.Bytes, plan.Seeds+s.Seeds
	}
	if plan.Records > parts.MaxPooled {
		return nil, nil, ErrTooMany
	}
	plan.Sum = xxh3.Hash(sums)
	return shards, plan, nil
}

// plan returns the summaries of the sketch jobs and of the group job.
func (w *Work) plan() (shards []*summary, plan *summary, err error) {
	shards, expected, err := w.shards()
	if err == nil {
		plan, err = w.summaryOf(groupJob, nil)
	}
	if err == nil && (plan.Sum != expected.Sum || plan.Records != expected.Records || len(plan.GroupRecords) != plan.Groups) {
		err = fmt.Errorf("%s is from a run with another input", w.path(groupJob, ""))
	}
	return shards, plan, err
}

// Records returns the number of records in the pool, once all shards are sketched.
func (w *Work) Records() (int64, error) {
	_, plan, err := w.shards()
	if err != nil {
		return 0, err
	}
	return plan.Records, nil
}

// Group is the second stage. It gives each record a group of at most so many records,
// and reads no residues.
func (w *Work) Group(mostRecords int) error {
	shards, plan, err := w.shards()
	if err == nil {
		err = w.begin(groupJob)
	}
	if err != nil {
		return err
	}
	ties, err := w.vote(shards, plan)
	defer ties.close()
	if err != nil {
		return err
	}
	weights, least := make([]uint32, 0, plan.Records), (w.Window+mostRecords-1)/mostRecords
	err = w.eachRecord(shards, func(_ uint32, size int, _ uint32) { weights = append(weights, uint32(max(size, least))) })
	if err != nil {
		return err
	}
	grouping := cluster.NewGrouping(weights, uint32(w.Window))
	err = w.eachRecord(shards, func(record uint32, _ int, back uint32) { grouping.Join(record, record-back) })
	if err != nil {
		return err
	}
	w.Progress.Begin("grouping", ties.count)
	err = ties.merge(func(items []spill.Item) error {
		for _, tie := range items {
			grouping.Join(uint32(tie.Key), tie.Value)
		}
		w.Progress.add(int64(len(items)))
		return nil
	})
	if err != nil {
		return err
	}
	owners, groups := grouping.Fill()
	if groups > MaxGroups {
		return fmt.Errorf("the input makes %d groups and the limit is %d; choose a larger window", groups, MaxGroups)
	}
	plan.Groups, plan.GroupRecords = groups, make([]int, groups)
	f, err := w.create(groupJob, ownersFile)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(f, streamBuffer)
	for _, group := range owners {
		plan.GroupRecords[group]++
		out.Write(binary.LittleEndian.AppendUint32(out.AvailableBuffer(), group))
	}
	if err := out.Flush(); err != nil {
		return err
	}
	return w.finish(groupJob, plan)
}

// eachRecord is eachSize for all the shards.
func (w *Work) eachRecord(shards []*summary, visit func(record uint32, size int, back uint32)) error {
	var record uint32
	for shard, s := range shards {
		err := w.eachSize(shard, s, func(size int, back uint32) error {
			visit(record, size, back)
			record++
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// A sorting is items on their way through a temporary file.
type sorting struct {
	*spill.Sorter
	file  *spill.File
	count int64
}

func newSorting(dir string) (*sorting, error) {
	file, err := spill.Temp(dir)
	return &sorting{Sorter: spill.NewSorter(file), file: file}, err
}

func (s *sorting) finish() (err error) {
	s.count, err = s.Finish()
	return err
}

func (s *sorting) merge(visit func([]spill.Item) error) error {
	return spill.Merge([]spill.Runs{{File: s.file, Items: s.count}}, visit)
}

func (s *sorting) close() {
	if s != nil {
		s.file.Close()
	}
}

// vote returns the ties between records, the strongest first. A tie's key is its missing
// votes above the later record, and its value is the earlier record.
func (w *Work) vote(shards []*summary, plan *summary) (*sorting, error) {
	pairs, err := w.pair(shards, plan)
	defer pairs.close()
	if err != nil {
		return nil, err
	}
	ties, err := newSorting(w.Dir)
	if err != nil {
		return nil, err
	}
	var record uint64
	var earlier []uint32 // once for each hash that it shares with record
	count := func() {
		slices.Sort(earlier)
		for from, to := 0, 1; from < len(earlier); from, to = to, to+1 {
			for to < len(earlier) && earlier[to] == earlier[from] {
				to++
			}
			if votes := min(to-from, sketchHashes); votes >= minVotes {
				ties.Add(spill.Item{Key: uint64(sketchHashes-votes)<<32 | record, Value: earlier[from]})
			}
		}
		earlier = earlier[:0]
	}
	w.Progress.Begin("counting votes", pairs.count)
	err = pairs.merge(func(items []spill.Item) error {
		for _, pair := range items {
			if pair.Key != record {
				count()
			}
			record, earlier = pair.Key, append(earlier, pair.Value)
		}
		w.Progress.add(int64(len(items)))
		return ties.Err()
	})
	if count(); err != nil {
		return ties, err
	}
	return ties, ties.finish()
}

// pair pairs each record with the one before it under each of its hashes.
func (w *Work) pair(shards []*summary, plan *summary) (*sorting, error) {
	var files []spill.Runs
	var base uint32
	for shard, s := range shards {
		f, err := w.open(sketchJob(shard), seedsFile)
		if err != nil {
			return nil, err
		}
		defer w.drop(sketchJob(shard), seedsFile)
		files, base = append(files, spill.Runs{File: f, Items: s.Seeds, Base: base}), base+uint32(s.Records)
	}
	pairs, err := newSorting(w.Dir)
	if err != nil {
		return nil, err
	}
	w.Progress.Begin("finding relatives", plan.Seeds)
	last := spill.Item{Key: 1 << seedBits}
	err = spill.Merge(files, func(items []spill.Item) error {
		for _, seed := range items {
			if seed.Value >= base {
				return io.ErrUnexpectedEOF
			} else if seed.Key == last.Key && seed.Value != last.Value {
				pairs.Add(spill.Item{Key: uint64(seed.Value), Value: last.Value})
			}
			last = seed
		}
		w.Progress.add(int64(len(items)))
		return pairs.Err()
	})
	if err != nil {
		return pairs, w.damaged("sketch-*", seedsFile, err)
	}
	return pairs, pairs.finish()
}

// owners returns the groups of so many records, from the first given.
func (w *Work) owners(plan *summary, first, count int64) ([]uint32, error) {
	f, err := w.open(groupJob, ownersFile)
	if err != nil {
		return nil, err
	}
	owners, buf := make([]uint32, 0, count), make([]byte, streamBuffer)
	for left := count; left > 0; left = count - int64(len(owners)) {
		words := buf[:min(4*left, streamBuffer)]
		if err := spill.ReadFull(f, words, 4*(first+int64(len(owners)))); err != nil {
			return nil, w.damaged(groupJob, ownersFile, err)
		}
		for word := range slices.Chunk(words, 4) {
			owners = append(owners, binary.LittleEndian.Uint32(word))
		}
	}
	if count > 0 && int(slices.Max(owners)) >= plan.Groups {
		return nil, w.damaged(groupJob, ownersFile, nil)
	}
	return owners, nil
}

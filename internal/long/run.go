package long

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/spill"
)

// A Plan is the choices that shape the pool. The sketch jobs make it, and the later jobs
// follow it, whatever memory they have themselves.
type Plan struct {
	Params      segment.Params // without Threads
	AskedWindow int64          // as the user gave it, or 0
	Window      int            // the most text in a group
	Dense       int            // likewise, if that is rows of alignments
	Records     int            // the most records in a group
	Memory      int64          // within which the archive is to open; 0 for no limit
}

// tighter reports whether p was made for less memory than q.
func (p Plan) tighter(q Plan) bool {
	limit := func(p Plan) int64 { return cmp.Or(p.Memory, math.MaxInt64) }
	return cmp.Or(cmp.Compare(p.Window, q.Window), cmp.Compare(limit(p), limit(q))) < 0
}

// weightOf returns how much of a group's Window a record takes. It is more than its size if
// the group could otherwise have too many records, or too much of alignments.
func (p Plan) weightOf(s sketched) uint32 {
	weight := int64(s.size)
	if s.kind != protein && p.Dense < p.Window {
		weight = min(weight*int64(p.Window)/int64(p.Dense)+1, int64(p.Window))
	}
	least := (p.Window + p.Records - 1) / p.Records
	return uint32(max(weight, int64(least)))
}

// A Run is the sketches of one input, and takes the later stages.
type Run struct {
	Plan           Plan  // the tightest of the sketch jobs'
	Input          int64 // its bytes
	Records, Bytes int64 // in the pool
	HasRows        bool  // some of those are rows of alignments

	work   *Work
	id     uint64 // the hash of the sketch jobs' summaries; every later job's summary has it
	shards []*shard
}

// A shard is a finished sketch job.
type shard struct {
	*folder
	*sketchSummary
	first int64 // the place of its first record
}

// ErrTooMany reports a pool past its limit.
var ErrTooMany = fmt.Errorf("more than %d records cannot be grouped in one archive; split the input", int64(parts.MaxPooled))

// Open returns the run whose shards are all sketched.
func (w *Work) Open() (*Run, error) {
	r := &Run{work: w}
	var id xxh3.Hasher
	for len(r.shards) == 0 || len(r.shards) < r.shards[0].Shards {
		f := w.folder(sketchJob(len(r.shards)))
		summary, err := summaryOf[sketchSummary](f, 0)
		if err != nil {
			return nil, err
		}
		if err := r.add(&shard{f, summary, r.Records}); err != nil {
			return nil, err
		}
		timeless := *summary // sketching the same input again leaves the later jobs valid
		timeless.History = History{}
		if err := json.NewEncoder(&id).Encode(timeless); err != nil {
			return nil, err
		}
	}
	r.id = id.Sum64()
	return r, r.checkOneInput()
}

// add takes the next shard, unless it does not belong with those before it.
func (r *Run) add(s *shard) error {
	if len(r.shards) == 0 {
		r.Plan = s.Plan
	} else if s.Shards != r.shards[0].Shards {
		return otherRun(s.folder)
	}
	if s.Plan.tighter(r.Plan) {
		r.Plan = s.Plan
	}
	r.shards = append(r.shards, s)
	r.Input += s.Input
	r.Records += s.Records
	r.Bytes += s.Bytes
	r.HasRows = r.HasRows || s.HasRows
	if r.Records > parts.MaxPooled {
		return ErrTooMany
	}
	return nil
}

// checkOneInput fails if some sketch may be of another input than the rest.
func (r *Run) checkOneInput() error {
	proven := true
	for i, s := range r.shards[1:] {
		previous := r.shards[i]
		if !s.Origin.isTelling(previous.Origin) {
			proven = false
		} else if !s.Origin.follows(previous.Origin) {
			return otherInput(s, previous)
		}
	}
	changed := slices.MaxFunc(r.shards, func(a, b *shard) int { return a.History.ChangedAt - b.History.ChangedAt })
	oldest := slices.MinFunc(r.shards, func(a, b *shard) int { return a.History.Times - b.History.Times })
	if !proven && oldest.History.Times < changed.History.ChangedAt {
		return otherInput(oldest, changed)
	}
	return nil
}

func otherInput(s, than *shard) error {
	return fmt.Errorf("%s is from another input than %s, or the input was modified between them; run the sketch jobs again, in an empty folder",
		s.path, than.path)
}

// Expect fails if a later job was told of another window or number of shards. Either may be
// 0, for a job that was told nothing.
func (r *Run) Expect(window int64, shards int) error {
	sameWindow := window == 0 || window == r.Plan.AskedWindow || window == int64(r.Plan.Window)
	sameShards := shards == 0 || shards == len(r.shards)
	if !sameWindow || !sameShards {
		return otherRun(r.shards[0].folder)
	}
	return nil
}

// What the stages take, in bytes, apart from coding.
const (
	// SketchMemory is the sketch stage's, whatever the input.
	SketchMemory = spill.SorterMemory + 16*twinSlots + mostBatches*batchMemory
	batchMemory  = batchSize * 5 / 2 // its text, its hashes and its records
	// PerRecord is what grouping and joining keep for each record of the pool.
	PerRecord = 8

	sortingMemory = 3 * spill.SorterMemory // one sorting fills while another is merged
	laneMemory    = 2 * spill.SorterMemory // for each further thread that does so
)

// GroupMemory returns about the most that Group takes on one thread.
func (r *Run) GroupMemory() int64 { return sortingMemory + PerRecord*r.Records + r.Records/8 }

// DealMemory returns about the most that Deal takes for a shard.
func (r *Run) DealMemory(shard int) int64 {
	return GroupBuffers + couriersMemory + ownerSize*r.shards[shard].Records
}

// JoinMemory returns about the most that Join takes, beyond the coded segment in hand.
func (r *Run) JoinMemory() int64 { return sortingMemory + PerRecord*r.Records }

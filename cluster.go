package protzip

import (
	"fmt"
	"io"

	"github.com/protzip/protzip/internal/archive/write"
	"github.com/protzip/protzip/internal/format/parts"
)

// ShardRange returns the bytes, from up to to, of the records or families that begin
// in [start, end) of an uncompressed file of the given size. Ranges that tile the
// file give shards that tile it, some perhaps empty, so the shards' archives joined
// in order decode to the file. Compress each with [Options].Shard.
//
// A tar is cut between its members, and a file in no known format exactly at start and end.
func ShardRange(r io.ReaderAt, size, start, end int64) (from, to int64, err error) {
	if start < 0 || end < start {
		return 0, 0, fmt.Errorf("range %d:%d is not 0 <= start <= end", start, end)
	}
	if from, err = parts.Boundary(r, size, start); err != nil {
		return 0, 0, err
	}
	if to, err = parts.Boundary(r, size, end); err != nil {
		return 0, 0, err
	}
	return from, to, nil
}

// LongStage runs one job of a compression with [Options].Long that is spread over
// machines. The jobs keep their work in the folder o.TempDir, which they must share. A job
// that fails can be run again. The stages are, in order:
//
//   - "sketch": a job for each shard of the input, which it reads from src; see [ShardRange]
//   - "group": one job
//   - "deal": a job for each shard
//   - "code": any number of jobs, which share the groups
//   - "join": one job, which writes the archive to dst
//
// Jobs are numbered from 1 to jobs. The other stages ignore src and dst.
//
// Give each sketch job an [io.SectionReader] of the whole input. The later jobs can then
// tell a sketch that another input has left in the folder, and refuse it. With any other
// reader they can only see that one shard has changed and another has not been sketched since.
//
// The sketch jobs settle the window and the level, and the later jobs follow them. For those,
// o.Memory is only their own limit: they take fewer threads to fit it, or fail with
// [ErrMemory] before they begin. With o.Verify, each job decodes what it has compressed, and
// the join job decodes the whole archive as it writes it, which takes what a [Reader] does.
func LongStage(stage string, job, jobs int, dst io.Writer, src io.Reader, o *Options) error {
	return public(write.Stage(stage, job, jobs, dst, src, o.internal()))
}

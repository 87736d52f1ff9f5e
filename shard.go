package protzip

import (
	"fmt"
	"io"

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

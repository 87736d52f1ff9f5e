package unpack

import (
	"errors"
	"fmt"

	"github.com/protzip/protzip/internal/unwrap"
)

const (
	// mostDepth bounds the compressors, tars and zips around any text. Downloads have up to
	// four, and a file that holds itself has no end of them.
	mostDepth = 16

	// All the layers together may yield freeGrowth bytes, and mostGrowth for each byte of
	// input. Proteins grow by less than 10, and one layer of gzip by 1,032 at most.
	freeGrowth = 1 << 30
	mostGrowth = 10_000

	// longestPath is Linux's limit, past which a member could not be extracted.
	longestPath = 4096

	// usualWindow is the history that zstd and xz use at their usual levels.
	usualWindow = 8 << 20
)

// ErrPaths reports more members than Options.Paths has room for.
var ErrPaths = errors.New("there are more members than the memory limit allows")

var (
	errDepth    = fmt.Errorf("it is wrapped more than %d deep, which is past the limit", mostDepth)
	errGrowth   = fmt.Errorf("it unwraps to more than %d times its size, which is past the limit", mostGrowth)
	errLongPath = fmt.Errorf("its path or its link is longer than %d bytes", longestPath)
)

// A nesting says where in the input some data lies.
type nesting struct {
	depth  int    // the wrappers around it
	window int64  // the most history that it may ask for
	folder string // for its members, with a final slash; empty in the outermost archive
}

func (j *job) outermost() nesting { return nesting{window: j.Window} }

// inside returns the nesting of the text in compressed data. Each decoder with a large
// history halves what the next may have, so that together they take about twice the first's.
func (n nesting) inside(format unwrap.Format) nesting {
	n.depth++
	if format == unwrap.Zstd || format == unwrap.XZ {
		n.window = max(n.window/2, min(n.window, usualWindow))
	}
	return n
}

// A tally counts the bytes that are written to it.
type tally int64

func (t *tally) Write(p []byte) (int, error) {
	*t += tally(len(p))
	return len(p), nil
}

// A growth is written what every layer yields, and fails once that is too much for the input so far.
type growth struct {
	input     tally
	yield     int64
	allowance int64 // the yield that any input may have
	ceiling   int64 // the yield that none may pass
}

func (g *growth) Write(p []byte) (int, error) {
	g.yield += int64(len(p))
	outgrown := (g.yield-g.allowance)/mostGrowth > int64(g.input)
	if outgrown || g.yield > g.ceiling {
		return 0, errGrowth
	}
	return len(p), nil
}

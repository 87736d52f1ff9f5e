package spill

import (
	"cmp"
	"fmt"
	"os"
)

// Afford fails if dir, as Temp takes it, is known to have fewer than need bytes free.
func Afford(dir string, need int64) error {
	dir = cmp.Or(dir, os.TempDir())
	if free, known := freeSpace(dir); known && free < uint64(need) {
		return &SpaceError{dir, need, int64(free)}
	}
	return nil
}

// A SpaceError reports a folder without room for the temporary files.
type SpaceError struct {
	Dir        string
	Need, Free int64
}

func (e *SpaceError) Error() string {
	return fmt.Sprintf("the temporary files need %d MiB, and %s has %d MiB free", (e.Need-1)>>20+1, e.Dir, e.Free>>20)
}

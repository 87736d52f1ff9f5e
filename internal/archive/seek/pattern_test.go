package seek_test

import (
	"testing"

	"github.com/protzip/protzip/internal/archive/seek"
)

func TestPatternsAreTheShells(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		pattern, file string
		want          bool
	}{
		{"x/[!a].faa", "x/a.faa", false},
		{"x/[!a].faa", "./x/b.faa", true},
		{"x/[^a].faa", "x/b.faa", true},
		{`\[!a]*`, "[!a].faa", true},
		{"[a[!]*", "!.faa", true},
		{"a[1].faa", "a[1].faa", true},
		{"a[1].faa", "a1.faa", true},
		{"*.faa", "x/a.faa", false},
	} {
		if got := seek.MatchPath(c.pattern, c.file); got != c.want {
			t.Errorf("%q for %q: %v", c.pattern, c.file, got)
		}
	}
}

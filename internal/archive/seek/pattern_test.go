package seek

import (
	"slices"
	"testing"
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
		ps, err := parsePatterns([]string{c.pattern})
		if err != nil {
			t.Fatal(err)
		}
		if got := ps.take(c.file); got != c.want {
			t.Errorf("%q for %q: %v", c.pattern, c.file, got)
		}
	}
}

func TestPatternsThatTakeNothing(t *testing.T) {
	t.Parallel()
	ps, err := parsePatterns([]string{"x/*", "b", "./x/a", "*/a", "", "*"})
	if err != nil {
		t.Fatal(err)
	}
	ps.take("x/a")
	if got := ps.unused(); !slices.Equal(got, []string{"b", "", "*"}) {
		t.Errorf("unused are %q", got)
	}
}

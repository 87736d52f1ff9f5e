package seek

import (
	"fmt"
	"path"
	"strings"
)

// patterns choose files of a tar, and remember which of them have taken any.
type patterns struct {
	all    []*pattern            // as they were given
	globs  []*pattern            // those that may take other paths than their own
	byPath map[string][]*pattern // by the path that each spells, as tar would unpack it
}

type pattern struct {
	given            string
	stored, unpacked string // for path.Match, on a path as the tar has it and as tar would unpack it
	used             bool
}

// parsePatterns takes them as for path.Match. Its error matches path.ErrBadPattern.
func parsePatterns(texts []string) (*patterns, error) {
	ps := &patterns{byPath: map[string][]*pattern{}}
	for _, text := range texts {
		stored := withCarets(text)
		if _, err := path.Match(stored, ""); err != nil {
			return nil, fmt.Errorf("%w %q", err, text)
		}
		p := &pattern{given: text, stored: stored, unpacked: unpackedPath(stored)}
		ps.all = append(ps.all, p)
		own := unpackedPath(text)
		ps.byPath[own] = append(ps.byPath[own], p)
		if strings.ContainsAny(text, `*?[\`) {
			ps.globs = append(ps.globs, p)
		}
	}
	return ps, nil
}

// take reports whether any pattern takes a file. One that is the file's own path does.
func (ps *patterns) take(file string) (taken bool) {
	unpacked := unpackedPath(file)
	for _, p := range ps.byPath[unpacked] {
		p.used = true
		taken = true
	}
	for _, p := range ps.globs {
		addsNothing := taken && p.used
		if !addsNothing && p.matches(file, unpacked) {
			p.used = true
			taken = true
		}
	}
	return taken
}

func (p *pattern) matches(stored, unpacked string) bool {
	asStored, _ := path.Match(p.stored, stored)
	asUnpacked, _ := path.Match(p.unpacked, unpacked)
	return asStored || asUnpacked
}

// unused returns the patterns that have taken no file.
func (ps *patterns) unused() (texts []string) {
	for _, p := range ps.all {
		if !p.used {
			texts = append(texts, p.given)
		}
	}
	return texts
}

// withCarets spells the shell's [!a] as [^a]. path.Match would take that for just the files that it is to leave out.
func withCarets(pattern string) string {
	spelled := []byte(pattern)
	inClass := false
	for i := 0; i < len(spelled); i++ {
		switch {
		case spelled[i] == '\\':
			i++
		case spelled[i] == ']':
			inClass = false
		case spelled[i] == '[' && !inClass:
			inClass = true
			if strings.HasPrefix(pattern[i:], "[!") {
				spelled[i+1] = '^'
			}
		}
	}
	return string(spelled)
}

func unpackedPath(name string) string { return strings.TrimPrefix(path.Clean(name), "/") }

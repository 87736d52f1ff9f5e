package main

import (
	"errors"
	"fmt"
	"iter"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/archive/seek"
)

// This file is get's --match and --in.

func (g *getter) askMatch(expression string) (err error) {
	if g.selection.Match != nil {
		return errors.New("give it once, with | between the choices")
	}
	g.selection.Match, err = regexp.Compile(expression)
	g.ask(request{selects: true})
	return err
}

func (g *getter) confine(pattern string) error {
	if pattern == "" {
		return errNoPath
	}
	g.selection.In = append(g.selection.In, pattern)
	_, err := path.Match(pattern, "")
	return err
}

// settleSelection makes a request of an --in that stands by itself.
func (g *getter) settleSelection() error {
	unconfined := func(r request) bool { return r.number > 0 || r.member != "" || r.bytes != nil }
	switch {
	case g.selection.In == nil:
	case slices.ContainsFunc(g.requests, unconfined):
		return errors.New("--in goes with keys and --match, not with --number, --file or --bytes")
	case len(g.requests) == 0:
		g.ask(request{selects: true})
	}
	return nil
}

// checkPatterns names each pattern of --in that takes no file.
func (g *getter) checkPatterns(archive *protzip.Archive) error {
	if g.selection.In == nil {
		return nil
	}
	files, err := archive.Files()
	if err != nil {
		return err
	}
	for _, pattern := range g.selection.In {
		taken := func(f protzip.File) bool { return seek.MatchPath(pattern, f.Path) }
		switch {
		case slices.ContainsFunc(files, taken):
		case strings.Contains(pattern, "*"):
			g.miss(fmt.Errorf("no file matches %q; * does not stand for a /", pattern))
		default:
			g.miss(fmt.Errorf("no file matches %q; folders and symbolic links do not count", pattern))
		}
	}
	return nil
}

// A finder yields a Match for each key, as Archive.Lookup does.
type finder func(keys ...string) iter.Seq2[protzip.Match, error]

// finder returns one that looks only in the files of --in, if there are any.
func (g *getter) finder(archive *protzip.Archive) finder {
	if g.selection.In == nil {
		return archive.Lookup
	}
	return func(keys ...string) iter.Seq2[protzip.Match, error] {
		return func(yield func(protzip.Match, error) bool) {
			matches, err := matchesIn(archive, g.selection.In, keys)
			if err != nil {
				yield(protzip.Match{}, err)
				return
			}
			for _, key := range keys {
				match := matches[key]
				match.Key = key
				if !yield(match, nil) {
					return
				}
			}
		}
	}
}

// matchesIn returns, by key, what some keys find in the files that some patterns take.
func matchesIn(archive *protzip.Archive, patterns, keys []string) (map[string]protzip.Match, error) {
	distinct := slices.Compact(slices.Sorted(slices.Values(keys)))
	matches := map[string]protzip.Match{}
	for found, err := range archive.Select(protzip.Selection{In: patterns, Keys: distinct}) {
		if err != nil {
			return nil, err
		}
		records := append(matches[found.Key].Records, found.Record)
		matches[found.Key] = protzip.Match{Records: records, Warning: found.Warning}
	}
	return matches, nil
}

func (g *getter) printSelection(archive *protzip.Archive) error {
	printed := false
	for found, err := range archive.Select(g.selection) {
		if err != nil {
			return err
		}
		if err := g.printRecords([]protzip.Record{found.Record}); err != nil {
			return err
		}
		printed = true
	}
	switch {
	case printed:
	case g.selection.Match != nil:
		g.miss(fmt.Errorf("no header matches %#q", g.selection.Match))
	case !g.missing: // or else a pattern has been named already
		g.miss(errors.New("those files have no records or families"))
	}
	return nil
}

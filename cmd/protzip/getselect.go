package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/protzip/protzip"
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
	return nil
}

// settleSelection makes a request of an --in that stands by itself.
func (g *getter) settleSelection() error {
	g.missedPatterns = map[string]bool{}
	g.selection.NoFile = g.missPattern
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

// noFile explains a pattern that takes no file.
func noFile(pattern string) error {
	if strings.Contains(pattern, "*") {
		return fmt.Errorf("no file matches %q; * does not stand for a /", pattern)
	}
	return fmt.Errorf("no file matches %q; folders and symbolic links do not count", pattern)
}

// missPattern names a pattern of --in that takes no file, once.
func (g *getter) missPattern(pattern string) {
	if !g.missedPatterns[pattern] {
		g.missedPatterns[pattern] = true
		g.miss(noFile(pattern))
	}
}

// printSelected reports whether there was anything to print.
func (g *getter) printSelected(archive *protzip.Archive, selection protzip.Selection) (printed bool, err error) {
	for found, err := range archive.Select(selection) {
		if err != nil {
			return printed, err
		}
		if err := g.printRecords(found.Record); err != nil {
			return printed, err
		}
		printed = true
	}
	return printed, nil
}

func (g *getter) printSelection(archive *protzip.Archive) error {
	g.prepareScan()
	printed, err := g.printSelected(archive, g.selection)
	if err != nil {
		return err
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

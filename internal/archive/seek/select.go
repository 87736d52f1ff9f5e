package seek

import (
	"errors"
	"fmt"
	"regexp"

	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/work"
)

// A Selection says what to visit. The root package's says what the fields mean.
type Selection struct {
	Match *regexp.Regexp
	In    []string

	Keys    []string
	Numbers []int64

	Shuffle         bool
	Seed            uint64
	Worker, Workers int

	NoText bool

	NoFile   func(pattern string)
	NoRecord func(key, warning string)
}

// A Found is a record or family of a Selection.
type Found struct {
	Record
	Header, File string
	KeyIndex     int
	Warning      string
}

// A selector is one visit to a Selection.
type selector struct {
	*Archive
	Selection
	members *members // nil if the text is no tar, or files do not matter
	headers bool     // each Found needs its Header
	visit   func(Found) bool
}

// errEnough unwinds a selector that has nothing more to visit.
var errEnough = errors.New("the selection was stopped")

// Scan passes each record to visit, in the order of the input, until that returns false.
// Without withText, only the entries count.
func (a *Archive) Scan(withText bool, visit func(Record) bool) error {
	if err := a.checkRecords(); err != nil {
		return err
	}
	s := &selector{Archive: a, Selection: Selection{NoText: !withText}}
	s.visit = func(f Found) bool { return visit(f.Record) }
	return s.run()
}

// Select passes what it finds to visit, until that returns false.
func (a *Archive) Select(selection Selection, visit func(Found) bool) error {
	if err := selection.check(); err != nil {
		return err
	}
	in, err := parsePatterns(selection.In)
	if err != nil {
		return err
	}
	if err := a.checkRecords(); err != nil {
		return err
	}
	s := &selector{Archive: a, Selection: selection, headers: true, visit: visit}
	err = work.Guard(func() (err error) {
		s.members, err = a.membersIn(in)
		return err
	})
	if err != nil {
		return err
	}
	if s.NoFile != nil {
		for _, pattern := range in.unused() {
			s.NoFile(pattern)
		}
	}
	return s.run()
}

func (s *Selection) check() error {
	switch {
	case s.Shuffle && s.asks():
		return errors.New("keys and numbers cannot be shuffled")
	case s.Workers < 0 || s.Worker < 0 || s.Worker >= max(s.Workers, 1):
		return fmt.Errorf("there is no worker %d among %d, which count from 0", s.Worker, s.Workers)
	}
	return nil
}

// asks reports whether the selection names its records one by one.
func (s *Selection) asks() bool { return len(s.Keys)+len(s.Numbers) > 0 }

func (s *selector) run() error {
	var err error
	switch {
	case s.asks():
		err = s.answer()
	case s.Shuffle:
		err = s.shuffle()
	case s.isFewFiles():
		err = s.fetchNumbers(s.members.numbers())
	default:
		err = s.scan()
	}
	if err == errEnough {
		return nil
	}
	return err
}

// isFewFiles reports whether the selection is all the text of files that fit in memory. Fetching
// their records takes only their blocks, where a scan would take all of a pool.
func (s *selector) isFewFiles() bool {
	if !s.members.confines() || s.Match != nil || s.NoText {
		return false
	}
	var memory int64
	for _, m := range s.members.list {
		memory += m.size + hitMemory*(m.end-m.first)
	}
	return memory <= s.limits.Memory/fetchShare
}

// offer visits something if it matches.
func (s *selector) offer(f Found) error {
	if !s.matches(f) {
		return nil
	}
	return s.give(f)
}

func (s *selector) matches(f Found) bool {
	if s.Match == nil || s.Match.MatchString(f.Header) {
		return true
	}
	return f.Family && (s.Match.MatchString(f.ID) || s.Match.MatchString(f.AC))
}

func (s *selector) give(f Found) error {
	if s.NoText {
		f.Text = nil
	}
	if !s.visit(f) {
		return errEnough
	}
	return nil
}

// passesOver reports whether a segment has nothing from the chosen files. That of a group is not known.
func (s *selector) passesOver(seg *layout.Segment) bool {
	if seg.Bundle == nil || !s.members.confines() {
		return false
	}
	first := seg.Bundle.First().InFile(layout.Numbers)
	next := s.members.from(first)
	return next == nil || next.first >= first+seg.Bundle.Items()
}

package main

import (
	"cmp"
	"iter"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/segment"
)

// A keyStream prints what keys find in the files of --in, as it is decoded. It asks for all the
// readings of all the lines at once, so that they share decoded blocks.
type keyStream struct {
	*getter
	archive  *protzip.Archive
	refusals map[string]string // the warnings of keys that have found nothing

	pull  func() (protzip.Selected, error, bool)
	stop  func()
	ahead *protzip.Selected // pulled, and not yet taken
	next  int               // the index of the next reading
}

// streamKeys returns a stream that the caller must stop.
func (g *getter) streamKeys(archive *protzip.Archive, lines []keyLine) *keyStream {
	s := &keyStream{getter: g, archive: archive, refusals: map[string]string{}}
	selection := protzip.Selection{In: g.selection.In, NoFile: g.selection.NoFile}
	selection.NoRecord = func(key, warning string) { s.refusals[key] = warning }
	for _, line := range lines {
		selection.Keys = append(selection.Keys, line.readings...)
	}
	s.pull, s.stop = iter.Pull2(archive.Select(selection))
	return s
}

// nextReading yields what the next reading finds, and drops what is left of earlier ones.
func (s *keyStream) nextReading() iter.Seq2[protzip.Selected, error] {
	index := s.next
	s.next++
	return func(yield func(protzip.Selected, error) bool) {
		for {
			if s.ahead == nil {
				found, err, more := s.pull()
				if err != nil {
					yield(found, err)
				}
				if err != nil || !more {
					return
				}
				s.ahead = &found
			}
			found := *s.ahead
			if found.KeyIndex > index {
				return
			}
			s.ahead = nil
			if found.KeyIndex == index && !yield(found, nil) {
				return
			}
		}
	}
}

// printLine answers the next line with the first of its readings that finds anything.
func (s *keyStream) printLine(line *keyLine) error {
	var v verdict
	for _, key := range line.readings {
		records := s.nextReading()
		if v.settles() {
			continue
		}
		var err error
		v, err = s.printReading(line, key, records)
		if err != nil {
			return err
		}
	}
	s.report(line, v)
	return nil
}

// waitShare is the fraction of the memory for records that may yet turn out not to be wanted.
const waitShare = 16

// printReading prints the records that narrow would keep. Until one has the line as its header,
// the others wait. If there are too many for that, they are fetched again.
func (s *keyStream) printReading(line *keyLine, key string, records iter.Seq2[protzip.Selected, error]) (verdict, error) {
	const recordMemory = 256 // about what one takes beside its text
	v := verdict{key: key}
	room := cmp.Or(s.reader.Memory, segment.DefaultMemory) / waitShare
	var waiting []protzip.Record
	printed := false
	for found, err := range records {
		if err != nil {
			return v, err
		}
		v.found = true
		v.warning = cmp.Or(v.warning, found.Warning)
		if !line.narrows() || line.isHeaderOf(found.Record) {
			printed = true
			if err := s.printRecords(found.Record); err != nil {
				return v, err
			}
			continue
		}
		room -= recordMemory + int64(len(found.Text))
		if room >= 0 {
			waiting = append(waiting, found.Record)
		}
	}
	switch {
	case !v.found:
		v.warning = s.refusals[key]
		return v, nil
	case printed:
		return v, nil
	case room >= 0:
		return v, s.printRecords(waiting...)
	}
	_, err := s.printSelected(s.archive, protzip.Selection{In: s.selection.In, Keys: []string{key}})
	return v, err
}

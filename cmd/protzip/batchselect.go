package main

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/protzip/protzip"
)

// selected answers the request select, whose fields are settings such as "match=kinase".
func (s *server) selected(settings []string) error {
	var selection protzip.Selection
	selection.NoFile = func(pattern string) { writeFrame(s.out, "warning", []byte(noFile(pattern).Error())) }
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		if err := applySetting(&selection, name, value); err != nil {
			return fmt.Errorf("%w: %.80q: %v", errRequest, setting, err)
		}
	}
	for found, err := range s.archive.Select(selection) {
		switch {
		case err != nil:
		case selection.NoText:
			err = s.sendEntry(found)
		default:
			err = s.sendRecord(found.Record, []byte(found.File))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func applySetting(s *protzip.Selection, name, value string) (err error) {
	switch name {
	case "match":
		s.Match, err = regexp.Compile(value)
	case "in":
		s.In = append(s.In, value)
	case "key":
		s.Keys = append(s.Keys, value)
	case "number":
		var number int64
		number, err = strconv.ParseInt(value, 10, 64)
		s.Numbers = append(s.Numbers, number)
	case "seed":
		s.Shuffle = true
		s.Seed, err = strconv.ParseUint(value, 10, 64)
	case "worker":
		s.Worker, err = strconv.Atoi(value)
	case "workers":
		s.Workers, err = strconv.Atoi(value)
	case "entries":
		s.NoText = true
	default:
		err = errors.New("no such setting")
	}
	return err
}

func (s *server) sendEntry(e protzip.Selected) error {
	return writeFrame(s.out, "entry",
		[]byte(e.ID), []byte(e.Header), decimal(e.Length), []byte(e.File), []byte(e.AC), decimal(e.Rows))
}

package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// The limits of one request to get --batch. They bound the memory that it can take.
const (
	maxRequestSize   = 64 << 20 // bytes, with the framing
	maxRequestFields = 1 << 20
	maxWordSize      = 32 // of a name or a length
)

var errFraming = errors.New("bad framing")

// A frame is a request or a piece of an answer. It is written as a line with its name and
// the length of each field, and then each field with a newline after it.
type frame struct {
	name   string
	fields []string
}

// readFrame returns io.EOF only if the input ends between frames.
func readFrame(r *bufio.Reader) (frame, error) {
	if _, err := r.Peek(1); err != nil {
		return frame{}, err
	}
	name, lengths, err := readFrameLine(r)
	f := frame{name: name}
	for i := 0; err == nil && i < len(lengths); i++ {
		var field string
		field, err = readField(r, lengths[i])
		f.fields = append(f.fields, field)
	}
	if err == io.EOF {
		err = fmt.Errorf("%w: the input ends within a request", errFraming)
	}
	return f, err
}

func readFrameLine(r *bufio.Reader) (name string, lengths []int, err error) {
	name, more, err := readWord(r)
	size := len(name) + 1
	for more && err == nil {
		var word string
		word, more, err = readWord(r)
		if err != nil {
			break
		}
		n, bad := strconv.ParseUint(word, 10, 64)
		if errors.Is(bad, strconv.ErrSyntax) {
			return "", nil, fmt.Errorf("%w: %q stands where the length of a field should", errFraming, word)
		}
		size += len(word) + 1 + int(min(n, maxRequestSize)) + 1
		if size > maxRequestSize || len(lengths) == maxRequestFields {
			return "", nil, fmt.Errorf("%w: a request may have %d MiB and %d fields", errFraming, maxRequestSize>>20, maxRequestFields)
		}
		lengths = append(lengths, int(n))
	}
	return name, lengths, err
}

// readWord reads up to a space or a newline, and says whether the line goes on.
func readWord(r *bufio.Reader) (word string, more bool, err error) {
	text := make([]byte, 0, maxWordSize)
	for {
		c, err := r.ReadByte()
		switch {
		case err != nil:
			return "", false, err
		case len(text) > 0 && (c == ' ' || c == '\n'):
			return string(text), c == ' ', nil
		case c <= ' ' || c > '~' || len(text) == maxWordSize:
			return "", false, fmt.Errorf("%w: %q is neither a name nor a length", errFraming, string(append(text, c)))
		}
		text = append(text, c)
	}
}

// readField takes memory as the bytes arrive, and not on the word of the length.
func readField(r *bufio.Reader, length int) (string, error) {
	var field bytes.Buffer
	if _, err := io.CopyN(&field, r, int64(length)+1); err != nil {
		return "", err
	}
	text, ended := strings.CutSuffix(field.String(), "\n")
	if !ended {
		return "", fmt.Errorf("%w: no newline follows a field of %s", errFraming, plural(int64(length), "byte"))
	}
	return text, nil
}

// writeFrame returns any error that w has met so far.
func writeFrame(w *bufio.Writer, name string, fields ...[]byte) error {
	line := append(w.AvailableBuffer(), name...)
	for _, field := range fields {
		line = strconv.AppendInt(append(line, ' '), int64(len(field)), 10)
	}
	w.Write(line)
	for _, field := range fields {
		w.WriteByte('\n')
		w.Write(field)
	}
	return w.WriteByte('\n')
}

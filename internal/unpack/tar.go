package unpack

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// ErrUnendedTar reports a tar that stops between two members.
var ErrUnendedTar = errors.New("the tar lacks its end marker, so it was probably cut short")

var (
	errTarCut      = errors.New("the tar is cut short")
	errTarHeader   = errors.New("the tar is damaged")
	errTarTrailing = errors.New("other bytes follow the tar, and would be lost")
)

// addTar adds the members of a tar, and of any that cat has joined to it. It reads r to the
// end, which is where the checksums of the wrappers are.
func (j *job) addTar(r io.Reader, at nesting) error {
	source := bufio.NewReader(r)
	for {
		if err := j.addTarMembers(source, at); err != nil {
			return err
		}
		more, err := skipZeros(source)
		if !more {
			return err
		}
		head, err := source.Peek(headSize)
		if err != nil && err != io.EOF {
			return err
		}
		if !isTarHeader(head) {
			return errTarTrailing
		}
	}
}

// addTarMembers reads up to a tar's end marker.
func (j *job) addTarMembers(source io.Reader, at nesting) error {
	var sinceMember tally
	members := tar.NewReader(io.TeeReader(source, &sinceMember))
	place := "at its start"
	for {
		sinceMember = 0
		h, err := members.Next()
		switch {
		case err == io.EOF && sinceMember < headSize: // no more than the member's padding
			return j.allowUnendedTar()
		case err == io.EOF:
			return nil
		case err != nil && err != tar.ErrInsecurePath: // nothing is extracted here
			return fmt.Errorf("%w, %s", explainTar(err), place)
		}
		place = fmt.Sprintf("after the member %.300q", h.Name)
		if err := j.add(h, tarBody{members}, at); err != nil {
			return err
		}
	}
}

func (j *job) allowUnendedTar() error {
	if !j.Unended {
		return ErrUnendedTar
	}
	j.lose(ErrUnendedTar)
	return nil
}

// A tarBody is a member's content, with errors that blame the tar.
type tarBody struct{ members *tar.Reader }

func (b tarBody) Read(p []byte) (int, error) {
	n, err := b.members.Read(p)
	return n, explainTar(err)
}

func explainTar(err error) error {
	switch err {
	case io.ErrUnexpectedEOF:
		return errTarCut
	case tar.ErrHeader:
		return errTarHeader
	}
	return err
}

// skipZeros reads past padding, and reports whether anything follows it.
func skipZeros(source *bufio.Reader) (more bool, err error) {
	for {
		ahead, err := source.Peek(source.Size())
		if err != nil && err != io.EOF {
			return false, err
		}
		rest := bytes.TrimLeft(ahead, "\x00")
		source.Discard(len(ahead) - len(rest)) // cannot fail within what was peeked
		if len(rest) > 0 || err == io.EOF {
			return len(rest) > 0, nil
		}
	}
}

package unpack

import (
	"bytes"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/protzip/protzip/internal/unwrap"
)

// A kind is what data turns out to be under its compression.
type kind int

const (
	plain kind = iota
	tarFile
	zipFile
)

// suffix is what the name of such a file ends in.
func (k kind) suffix() string { return [...]string{plain: "", tarFile: ".tar", zipFile: ".zip"}[k] }

// headSize is as much of some data as tells its kind: the header of a tar.
const headSize = 512

func kindOf(head []byte) kind {
	switch {
	case isTarHeader(head):
		return tarFile
	case bytes.HasPrefix(head, []byte(zipMemberMagic)), bytes.HasPrefix(head, []byte(zipEndMagic)):
		return zipFile
	}
	return plain
}

// IsZip reports whether data that begins with head is a zip.
func IsZip(head []byte) bool { return kindOf(head) == zipFile }

// NamedZip reports whether a member that is a zip is opened under this name.
func NamedZip(name string) bool { return hasSuffix(name, zipFile) }

// isTarHeader goes by the checksum, because the oldest tars have no magic word.
func isTarHeader(head []byte) bool {
	const sumStart, sumEnd = 148, 156
	if len(head) < headSize {
		return false
	}
	stated, err := strconv.ParseUint(strings.Trim(string(head[sumStart:sumEnd]), " \x00"), 8, 32)
	if err != nil {
		return false
	}
	sum := uint64(' ' * (sumEnd - sumStart)) // the field itself counts as spaces
	for i, b := range head[:headSize] {
		if i < sumStart || i >= sumEnd {
			sum += uint64(b)
		}
	}
	hasTerminator := bytes.IndexByte(head[:headSize], 0) >= 0 // which no text has
	return sum == stated && hasTerminator
}

// A change is what unpacking does to a file.
type change struct {
	layers int  // of compression that come off
	kind   kind // of the archive that is opened, or plain
}

// rename takes off a name the suffixes of what the change removes.
func (c change) rename(name string) string {
	for range c.layers {
		name = unlessDots(unwrap.InnerName(name), name)
	}
	if c.kind != plain && hasSuffix(name, c.kind) {
		name = unlessDots(strings.TrimSuffix(name, path.Ext(name)), name)
	}
	return name
}

func hasSuffix(name string, k kind) bool { return strings.EqualFold(path.Ext(name), k.suffix()) }

// unlessDots returns the shorter name, unless its last element is no longer a file's.
func unlessDots(shorter, name string) string {
	_, base := path.Split(shorter)
	if base == "" || base == "." || base == ".." {
		return name
	}
	return shorter
}

// A content is what is left of some data when all its compression is off.
type content struct {
	change
	text   io.Reader
	within nesting // of the text
}

// peel takes every layer of compression off r.
func (j *job) peel(r io.Reader, at nesting) (content, error) {
	for layers := 0; ; layers++ {
		if at.depth > mostDepth {
			return content{}, errDepth
		}
		head, err := io.ReadAll(io.LimitReader(r, headSize))
		if err != nil {
			return content{}, err
		}
		if len(head) == headSize {
			r = io.MultiReader(bytes.NewReader(head), r)
		} else {
			r = bytes.NewReader(head)
		}
		found := content{change: change{layers, kindOf(head)}, text: r, within: at}
		if found.kind != plain {
			return found, nil
		}
		format, whole, err := unwrap.Sniff(r)
		if format == unwrap.Plain || err != nil {
			found.text = whole
			return found, err
		}
		text := unwrap.NewReader(format, whole, unwrap.Options{Unended: j.Unended, Window: at.window, Threads: j.Threads})
		r = io.TeeReader(layer{text, j}, &j.growth)
		at = at.inside(format)
	}
}

// Name returns the name for the unpacked text of a file, such as x.fa for x.fa.gz.gz and
// x.tar for x.zip. It keeps the name of a file whose start cannot be read.
func Name(name string, file io.Reader, o Options) string {
	j := newJob(o)
	c, err := j.peel(file, j.outermost())
	if err != nil {
		return name
	}
	name = c.rename(name)
	if c.kind != plain && !hasSuffix(name, tarFile) {
		name += tarFile.suffix()
	}
	return name
}

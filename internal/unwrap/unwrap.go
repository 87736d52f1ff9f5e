// Package unwrap reads the text inside gzip, zstd, xz and bzip2 data.
package unwrap

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"
)

// A Format is the name of a general compressor's format.
type Format string

// The formats.
const (
	Plain Format = "" // none of the others
	Gzip  Format = "gzip"
	Zstd  Format = "zstd"
	XZ    Format = "xz"
	Bzip2 Format = "bzip2"
)

// headSize is the length of the longest signature, which is bzip2's.
const headSize = 10

// Sniff tells the format of r by its first bytes, and returns a reader of all of r.
func Sniff(r io.Reader) (Format, io.Reader, error) {
	head, err := io.ReadAll(io.LimitReader(r, headSize))
	var whole io.Reader = bytes.NewReader(head)
	if len(head) == headSize {
		whole = io.MultiReader(whole, r)
	}
	if err == nil && isSkippable(head) {
		return sniffSkippable(whole)
	}
	return formatOf(string(head)), whole, err
}

func formatOf(head string) Format {
	const (
		bzipBlock = "1AY&SY"
		bzipEnd   = "\x17\x72\x45\x38\x50\x90"
	)
	switch {
	case strings.HasPrefix(head, gzipMagic):
		return Gzip
	case strings.HasPrefix(head, zstdMagic):
		return Zstd
	case strings.HasPrefix(head, "\xfd7zXZ\x00"):
		return XZ
	case strings.HasPrefix(head, "BZh") && len(head) == headSize && (head[4:] == bzipBlock || head[4:] == bzipEnd):
		return Bzip2 // "BZh" alone could begin a text
	}
	return Plain
}

// suffixes gives what takes the place of each compressor's suffix.
var suffixes = map[string]string{
	".gz": "", ".bgz": "", ".zst": "", ".zstd": "", ".xz": "", ".bz2": "",
	".tgz": ".tar", ".tzst": ".tar", ".txz": ".tar", ".tbz": ".tar", ".tbz2": ".tar",
}

// suffixOf returns name's suffix in small letters. A name such as ".gz" has none.
func suffixOf(name string) string {
	if ext := filepath.Ext(name); ext != filepath.Base(name) {
		return strings.ToLower(ext)
	}
	return ""
}

// InnerName returns the name of the text inside a compressed file: x.fa for
// x.fa.zst, and x.tar for x.tgz. It keeps a name that has no such suffix.
func InnerName(name string) string {
	if inner, known := suffixes[suffixOf(name)]; known {
		return strings.TrimSuffix(name, filepath.Ext(name)) + inner
	}
	return name
}

// NamedGzip reports whether name ends in .gz or .bgz. Gzip data with such a name is
// unwrapped without being asked for.
func NamedGzip(name string) bool { return suffixOf(name) == ".gz" || suffixOf(name) == ".bgz" }

// ByName returns the text of the file that has this name and whose bytes r gives.
// It is unwrapped only if both the name and the first bytes say gzip.
func ByName(name string, r io.Reader) (text io.Reader, unwrapped bool, err error) {
	if !NamedGzip(name) {
		return r, false, nil
	}
	format, r, err := Sniff(r)
	if format != Gzip || err != nil {
		return r, false, err
	}
	return NewReader(Gzip, r, Options{}), true, nil
}

// Options say what a Reader accepts.
type Options struct {
	Unended bool  // BGZF data may lack its end marker
	Window  int64 // the most history that zstd or xz data may ask for; 0 is 2 GiB, the most that either tool writes
	Threads int   // that inflate BGZF blocks side by side; 0 is 1
}

// A Reader gives the text of every stream in compressed data, in turn. Damage, a
// cut, and other bytes after the last stream are errors from Read. It leaves no
// goroutine running, so it needs no closing.
type Reader struct {
	format  Format
	options Options
	source  *bufio.Reader
	text    io.Reader // nil before the first Read
	err     error
}

// NewReader returns a Reader of r, which holds data in a format other than Plain.
func NewReader(format Format, r io.Reader, o Options) *Reader {
	const widest = 2 << 30
	if o.Window <= 0 || o.Window > widest {
		o.Window = widest
	}
	return &Reader{format: format, options: o, source: bufio.NewReaderSize(r, 64<<10)}
}

// Unended reports whether the BGZF data read so far lacked an end marker.
func (r *Reader) Unended() bool {
	m, isGzip := r.text.(*members)
	return isGzip && m.unended
}

func (r *Reader) Read(p []byte) (n int, err error) {
	if r.err != nil {
		return 0, r.err
	}
	if r.text == nil {
		r.text, err = r.open()
	}
	if err == nil {
		n, err = r.text.Read(p)
	}
	if err == io.EOF && r.Unended() && !r.options.Unended {
		err = ErrUnended
	}
	r.err = r.explain(err)
	return n, r.err
}

func (r *Reader) open() (io.Reader, error) {
	switch r.format {
	case Zstd:
		return zstd.NewReader(r.source, zstd.WithDecoderConcurrency(1),
			zstd.WithDecoderMaxWindow(max(uint64(r.options.Window), zstd.MinWindowSize)))
	case XZ:
		return openXZ(r.source, r.options.Window)
	case Bzip2:
		return bzip2.NewReader(r.source), nil
	}
	return &members{source: r.source, threads: r.options.Threads}, nil
}

// Errors that are not damage to the data that is there.
var (
	ErrUnended = errors.New("the BGZF data lacks its end marker, so it was probably cut short")
	ErrWindow  = errors.New("its window is larger than the memory limit allows")

	errTrailing   = errors.New("other bytes follow the gzip data, and would be lost")
	errFilter     = errors.New("cannot unwrap the xz data: it uses a filter other than LZMA2; unpack it with xz first")
	errDictionary = errors.New("cannot unwrap the zstd data: it needs a dictionary; unpack it with zstd -D first")
)

func (r *Reader) explain(err error) error {
	if unreadable, ok := errors.AsType[*fs.PathError](err); ok {
		return unreadable
	}
	switch {
	case err == nil, err == io.EOF, err == ErrUnended, err == errTrailing:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s data is cut short", r.format)
	case isWindowTooWide(err):
		return fmt.Errorf("cannot unwrap the %s data: %w", r.format, ErrWindow)
	case isUnknownFilter(err):
		return errFilter
	case errors.Is(err, zstd.ErrUnknownDictionary):
		return errDictionary
	case errors.Is(err, zstd.ErrMagicMismatch):
		return errors.New("the zstd data is damaged, or holds data of another format")
	}
	return fmt.Errorf("the %s data is damaged: %w", r.format, err)
}

func isWindowTooWide(err error) bool {
	_, wideXZ := errors.AsType[*lzma.ErrDictSize](err)
	return wideXZ || errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded)
}

// inside turns the end of the input, met within a stream, into a cut.
func inside(err error) error {
	if err == io.EOF {
		return io.ErrUnexpectedEOF
	}
	return err
}

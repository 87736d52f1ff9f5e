package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/protzip/protzip/internal/unpack"
	"github.com/protzip/protzip/internal/unwrap"
)

// unwraps reports whether it is the text inside a file that is compressed, given
// the format of the file's bytes.
func (o *options) unwraps(path string, format unwrap.Format) bool {
	if o.unwrap || o.unwrapAll {
		return format != unwrap.Plain
	}
	return format == unwrap.Gzip && unwrap.NamedGzip(path)
}

// textName returns the name of the text that is compressed for a regular file.
func (o *options) textName(path string) string {
	inner := unwrap.InnerName(path)
	if inner == path && !o.unwrapAll {
		return path
	}
	file, err := os.Open(path)
	if err != nil {
		return path
	}
	defer file.Close()
	if o.unwrapAll {
		return unpack.Name(path, file, o.unpacking())
	}
	if format, _, _ := unwrap.Sniff(file); !o.unwraps(path, format) {
		return path
	}
	return inner
}

// unpacking returns the options for --unwrap-all.
func (o *options) unpacking() unpack.Options {
	const pathsShare = 4 // of the memory; by default enough for some three million members
	return unpack.Options{Unended: o.force, Window: o.wrapperWindow(), Paths: o.memoryLimit() / pathsShare, TempDir: o.reader.TempDir}
}

// unwrapped returns the text of in, whose bytes source gives, and says when that
// might not be what the user expects.
func (b *batch) unwrapped(in *input, source io.Reader, bar *progress) (io.Reader, error) {
	if b.unwrapAll {
		options := b.unpacking()
		options.Name = filepath.Base(in.path)
		options.Threads = b.threads()
		in.unpacked = unpack.NewReader(source, in.whole(), options)
		return in.unpacked, nil
	}
	bar.start() // a pipe may be slow to begin
	format, source, err := unwrap.Sniff(source)
	bar.stop()
	switch {
	case err != nil:
		return nil, err
	case b.unwraps(in.path, format):
		if !b.unwrap && b.compressing() {
			b.note("%s: compressing the text inside the gzip file; -d restores that text", in.name)
		}
		in.wrapper = unwrap.NewReader(format, source, unwrap.Options{Unended: b.force, Window: b.wrapperWindow(), Threads: b.threads()})
		return b.surveyed(in, in.wrapper), nil
	case format != unwrap.Plain:
		b.note("%s: this is %s data, and is kept as it is; --unwrap takes the text inside it, and --unwrap-all does so at every depth", in.name, format)
		return source, nil
	case unwrap.NamedGzip(in.path) && b.compressing():
		b.note("%s: not in gzip format; compressing it as it is", in.name)
	}
	return b.surveyed(in, source), nil
}

// surveyed returns a reader of text that also looks for compressed data in it.
func (b *batch) surveyed(in *input, text io.Reader) io.Reader {
	if !b.compressing() || b.verbosity == quiet {
		return text
	}
	in.survey = &survey{}
	return io.TeeReader(text, in.survey)
}

// noteWrappers says what unwrapping may have lost, or has left undone, once the text has been read.
func (b *batch) noteWrappers(in *input) {
	if loss := in.loss(); loss != nil {
		b.note("%s: warning: %v", in.name, loss)
	}
	if in.survey != nil && in.survey.foundMuch() {
		b.note("%s: much of it is compressed inside, and so can neither shrink nor be searched; --unwrap-all takes the text at every depth", in.name)
	}
}

// loss says why the text, which has been read to its end, may be incomplete. It is usually nil.
func (in *input) loss() error {
	switch {
	case in.unpacked != nil:
		return in.unpacked.Loss()
	case in.wrapper != nil && in.wrapper.Unended():
		return unwrap.ErrUnended
	}
	return nil
}

// lacksEndMarker reports whether an error is one that -f overrides.
func lacksEndMarker(err error) bool {
	return errors.Is(err, unwrap.ErrUnended) || errors.Is(err, unpack.ErrUnendedTar)
}

// checkSeekable fails if a shard is asked of text that would have to be unwrapped.
func (o *options) checkSeekable(in *input) error {
	if o.unwrapAll {
		return errors.New("--unwrap-all reads from start to end, so it cannot take a range of its input")
	}
	if whole := in.section(); whole != nil {
		if format, _, _ := unwrap.Sniff(whole); o.unwraps(in.path, format) {
			return errors.New("--range cannot seek in " + string(format) + " data; unpack the file first")
		}
	}
	return nil
}

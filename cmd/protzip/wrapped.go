package main

import (
	"errors"
	"io"
	"os"

	"github.com/protzip/protzip/internal/unwrap"
)

// unwraps reports whether it is the text inside a file that is compressed, given
// the format of the file's bytes.
func (o *options) unwraps(path string, format unwrap.Format) bool {
	if o.unwrap {
		return format != unwrap.Plain
	}
	return format == unwrap.Gzip && unwrap.NamedGzip(path)
}

// textName returns the name of the text that is compressed for a regular file.
func (o *options) textName(path string) string {
	inner := unwrap.InnerName(path)
	if inner == path {
		return path
	}
	file, err := os.Open(path)
	if err != nil {
		return path
	}
	defer file.Close()
	if format, _, _ := unwrap.Sniff(file); !o.unwraps(path, format) {
		return path
	}
	return inner
}

// unwrapped returns the text of in, whose bytes source gives, and says when that
// might not be what the user expects.
func (b *batch) unwrapped(in *input, source io.Reader, bar *progress) (io.Reader, error) {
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
		in.wrapper = unwrap.NewReader(format, source, unwrap.Options{Unended: b.force, Window: b.wrapperWindow()})
		return in.wrapper, nil
	case format != unwrap.Plain:
		b.note("%s: this is %s data, and is kept as it is; --unwrap takes the text inside it", in.name, format)
	case unwrap.NamedGzip(in.path) && b.compressing():
		b.note("%s: not in gzip format; compressing it as it is", in.name)
	}
	return source, nil
}

// warnUnended says if -f has let through a BGZF input that may be incomplete.
func (b *batch) warnUnended(in *input) {
	if in.unended() {
		b.note("%s: warning: %v", in.name, unwrap.ErrUnended)
	}
}

func (in *input) unended() bool { return in.wrapper != nil && in.wrapper.Unended() }

// checkSeekable fails if a shard is asked of text that would have to be unwrapped.
func (o *options) checkSeekable(in *input) error {
	if whole := in.section(); whole != nil {
		if format, _, _ := unwrap.Sniff(whole); o.unwraps(in.path, format) {
			return errors.New("--range cannot seek in " + string(format) + " data; unpack the file first")
		}
	}
	return nil
}

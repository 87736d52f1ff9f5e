// Package gopeer is the gzip and zstd that the evaluator always has. They are Go
// implementations, which the protzip binary runs as filters so that they are
// measured as any other child process is.
package gopeer

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/klauspost/compress/zstd"
)

// Flag, as the first argument of protzip eval, hands the other arguments to Run.
const Flag = "--go-peer"

// Run is the filter that args describe: gzip or zstd, then -d or a level such as -6.
func Run(args []string, r io.Reader, w io.Writer) error {
	if len(args) != 2 || args[0] != "gzip" && args[0] != "zstd" {
		return fmt.Errorf("%s wants gzip or zstd, then -d or a level", Flag)
	}
	const pipeSize = 64 << 10
	in, out := bufio.NewReaderSize(r, pipeSize), bufio.NewWriterSize(w, pipeSize)
	var err error
	if args[1] == "-d" {
		err = decompress(args[0], in, out)
	} else {
		err = compress(args[0], args[1], in, out)
	}
	return errors.Join(err, out.Flush())
}

func compress(name, flag string, r io.Reader, w io.Writer) error {
	negated, err := strconv.Atoi(flag)
	if err != nil || negated >= 0 {
		return fmt.Errorf("%q is not a level", flag)
	}
	var z io.WriteCloser
	if name == "gzip" {
		z, err = gzip.NewWriterLevel(w, -negated)
	} else {
		z, err = zstd.NewWriter(w, zstd.WithEncoderLevel(zstd.EncoderLevelFromZstd(-negated)), zstd.WithZeroFrames(true))
	}
	if err != nil {
		return err
	}
	_, err = io.Copy(z, r)
	return errors.Join(err, z.Close())
}

func decompress(name string, r io.Reader, w io.Writer) error {
	if name == "gzip" {
		z, err := gzip.NewReader(r)
		if err == nil {
			_, err = io.Copy(w, z)
		}
		return err
	}
	z, err := zstd.NewReader(r)
	if err != nil {
		return err
	}
	defer z.Close()
	_, err = z.WriteTo(w)
	return err
}

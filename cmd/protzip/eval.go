package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/protzip/protzip/eval"
	"github.com/protzip/protzip/internal/gopeer"
)

const evalHelp = `
Usage: protzip eval [OPTION]... FILE...

Compare protzip's levels and codecs with other compressors, on files, folders or .gz files.

Every run is decompressed and compared with the input. A tool that changes bytes, fails or times out
is shown but not ranked. Go implementations of gzip and zstd are built in. gzip, pigz, bzip2, xz,
zstd, brotli, lz4, 7z, zpaq, bsc, naf, comsa and ac2 run too if they are on PATH, with cat as the
control, and a config file adds any other command. Slow settings run on a large file only if --with
names them.

A MEASURE is bytes, bits_per_residue, percent, ratio, compress_memory or decompress_memory, or one
of compress, decompress, transfer, cd, td and ctd followed by _time or _speed. In the last three, c
is compression, t is transfer and d is decompression.

Examples:
  protzip eval proteome.fa
  protzip eval --with xz,zstd-19 --relative-to gzip proteome.fa.gz
  protzip eval --best td_speed --link-speed 1000 --html report.html alignments/
  protzip eval --config tools.toml --format csv proteome.fa > results.csv
`

func runEval(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	s := &study{command: newCommand("protzip eval", evalHelp, stdout, stderr), stdin: stdin}
	if len(args) > 0 && args[0] == gopeer.Flag {
		if err := gopeer.Run(args[1:], stdin, stdout); err != nil {
			return s.fail("", err)
		}
		return exitOK
	}
	var o eval.Options
	var ro eval.ReportOptions
	s.listFlag(&o.With, "with", "run only the tools or settings in `LIST` beside protzip; all adds the slow ones")
	s.pathFlag(&o.Config, "config", "", "add the compressors in the TOML `FILE`")
	s.Func("timeout", "stop a run after `TIME`, such as 30s or 2h (default 10m)", func(v string) (err error) {
		o.Timeout, err = parseTimeout(v)
		return err
	})
	s.Func("link-speed", "take transfers to run at `N` Mbit/s (default 100)", func(v string) (err error) {
		ro.LinkSpeed, err = strconv.ParseFloat(v, 64)
		if err != nil || ro.LinkSpeed <= 0 {
			return errors.New("want a number of Mbit/s above 0")
		}
		return nil
	})
	s.StringVar(&ro.Sort, "sort", "", "rank by `MEASURE` (default that of --best, or bytes)")
	s.StringVar(&ro.Best, "best", "", "keep only each tool's best setting by `MEASURE`")
	s.StringVar(&o.Baseline, "relative-to", "", "give figures as multiples of those of `TOOL`")
	s.listFlag(&ro.Measures, "measures", "show the measures in `LIST`, or all, in a table or Markdown")
	if status, ok := s.start(args); !ok {
		return status
	}

	results, err := eval.NewReport(&ro)
	if err != nil {
		return s.misuse("%v", err)
	}
	o.Protzip, err = os.Executable()
	if err != nil {
		return s.fail("", err)
	}
	o.Progress = func(compressor string, done, total int) { s.show(fmt.Sprintf("%d/%d %s", done+1, total, compressor)) }
	evaluator, err := eval.New(&o)
	if errors.Is(err, eval.ErrUnknownName) {
		return s.misuse("%v", err)
	}
	if err != nil {
		return s.fail("", err)
	}
	measure := func(ctx context.Context, name string, r io.Reader) error {
		file, err := evaluator.Run(ctx, name, r)
		if err != nil {
			return err
		}
		results.Add(file)
		s.remark(name, file.Notes)
		return nil
	}
	return s.conduct(measure, results.Write, o.Config)
}

// listFlag declares a flag for names with commas between them, which may be repeated.
func (c *command) listFlag(list *[]string, name, usage string) {
	c.Func(name, usage, func(v string) error {
		for item := range strings.SplitSeq(v, ",") {
			item = strings.TrimSpace(item)
			if item == "" {
				return errors.New("want names with commas between them")
			}
			*list = append(*list, item)
		}
		return nil
	})
}

// parseTimeout reads a duration with a unit, or a number of seconds.
func parseTimeout(s string) (time.Duration, error) {
	d, err := time.ParseDuration(s)
	if err != nil {
		d, err = time.ParseDuration(s + "s")
	}
	if err != nil || d <= 0 {
		return 0, errors.New("want a time above 0, such as 30s, 5m or 2h")
	}
	return d, nil
}

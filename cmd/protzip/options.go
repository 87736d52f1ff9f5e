package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/protzip/protzip"
)

const filesHelp = `
Usage: protzip [OPTION]... [FILE]...

Compress protein sequence files and alignments, and restore them byte for byte.

FILE becomes FILE.ptz and is kept. With no FILE, or with -, protzip reads standard input and
writes standard output. A FILE.gz becomes FILE.ptz, which holds the text inside it. With -l, -t,
-dc or -d -o, FILE may be an http or https URL.

Commands, each with its own --help:
  get    print records, regions or families from an archive
  list   list the records or families in an archive
  mount  show archives as plain files, without unpacking them
  eval   compare protzip with other compressors on your files
  tune   find the best -K for --codec cad

Examples:
  protzip proteome.fa                  # write proteome.fa.ptz
  protzip -9 --rm Pfam-A.seed.gz       # smallest; verify, then remove the source
  protzip -r --unwrap proteomes        # every file below a folder, from .xz or .zst too
  protzip --unwrap-all dataset.zip     # a zip, or a tar of .gz files, as dataset.tar.ptz
  protzip --long uniref90.fasta.gz     # a database far larger than memory
  protzip -dc proteome.fa.ptz | head
  tar -I protzip -cf msas.tar.ptz msas

A SIZE is in bytes, or has K, M, G or T for a power of 1024. The exit status is 0 for success,
1 for a failure and 2 for a wrong command line.
`

// version is set by scripts/release.
var version string

func versionText() string {
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}

// A verbosity says how much besides errors goes to stderr.
type verbosity int

const (
	quiet verbosity = iota - 1
	normal
	verbose
)

// options are the flags of protzip without a subcommand.
type options struct {
	decompress, test, list, salvage bool
	toStdout, force, remove         bool
	recursive, unwrap, unwrapAll    bool
	noProgress, version             bool
	output, outputDir               string
	format                          string
	verbosity                       verbosity
	shard                           byteRange // if writer.Shard is set
	stage                           stage     // if it has a name
	writer                          protzip.Options
	reader                          protzip.ReaderOptions
}

func (o *options) declare(c *command) {
	c.BoolVarP(&o.decompress, "decompress", "d", false, "restore FILE from FILE.ptz")
	setFlag(c, &o.decompress, false, "compress", "z", "compress (the default)")
	c.BoolVarP(&o.test, "test", "t", false, "check archives and name any damaged blocks")
	c.BoolVarP(&o.list, "list", "l", false, "show the format, counts and streams of archives")
	c.StringVar(&o.format, "format", "table", "print -l as `table|json`")
	c.BoolVarP(&o.toStdout, "stdout", "c", false, "write to standard output")
	c.pathFlag(&o.output, "output", "o", "write to `FILE`")
	c.pathFlag(&o.outputDir, "output-dir", "", "write each output below `FOLDER`, under its input's path")
	c.BoolVarP(&o.force, "force", "f", false, "overwrite an existing output; with -dc, pass plain text through")
	c.BoolVarP(&o.recursive, "recursive", "r", false, "take the files in folders, and in the folders below them")
	c.BoolVar(&o.unwrap, "unwrap", false, "compress the text inside gzip, zstd, xz or bzip2 data")
	c.BoolVar(&o.unwrapAll, "unwrap-all", false, "unwrap at every depth; a zip or a tar becomes a tar of plain files")
	setFlag(c, &o.remove, false, "keep", "k", "keep the source (the default)")
	setFlag(c, &o.remove, true, "rm", "", "remove the source once the output is verified and synced")
	c.BoolVar(&o.writer.Verify, "verify", false, "decode while compressing, and compare")
	c.BoolVar(&o.salvage, "salvage", false, "with -d, write every intact record of a damaged archive")

	setFlag(c, &o.writer.Level, 1, "fast", "1", "the fastest of the levels -1 to -9; the default is -5")
	for level := 2; level < 9; level++ {
		digit := strconv.Itoa(level)
		setFlag(c, &o.writer.Level, level, digit, digit, "")
		c.Lookup(digit).Hidden = true
	}
	setFlag(c, &o.writer.Level, 9, "best", "9", "the level with the smallest archives")
	c.BoolVar(&o.writer.Long, "long", false, "group records with their relatives over the whole input, through temporary files")
	c.BoolVar(&o.reader.AnyOrder, "any-order", false, "with -dc, print just the records, as they are stored, with no temporary file")
	c.sizeFlag(&o.writer.Window, "window", "compress `SIZE` of input at a time (default 256M; 32M with --long; less at -1)")
	c.Func("range", "compress the records or families that begin in the bytes `START:END`", func(s string) (err error) {
		o.writer.Shard = true
		o.shard, err = parseRange(s)
		return err
	})
	c.Func("stage", "run one job of --long on a cluster: `NAME:JOB/JOBS`", func(s string) (err error) {
		o.writer.Long = true
		o.stage, err = parseStage(s)
		return err
	})
	c.StringVar(&o.writer.Codec, "codec", "", "code residues with a published method: `cad|pbwt|tree`")
	c.countFlag(&o.writer.K, "slots", "K", 1, 255, "give --codec cad a dictionary of `N` residues (default 15)")
	c.countFlag(&o.writer.TreeWindow, "tree-window", "", 1, math.MaxInt, "let --codec tree compare `N` rows at a time (default 30)")
	c.countFlag(&o.writer.TreeOverlap, "tree-overlap", "", 1, math.MaxInt, "let those windows share `N` rows (default two thirds)")

	c.readerFlags(&o.reader)
	setFlag(c, &o.verbosity, quiet, "quiet", "q", "print errors only")
	setFlag(c, &o.verbosity, verbose, "verbose", "v", "report on standard output's data too, and on each stream")
	c.BoolVar(&o.noProgress, "no-progress", false, "show no progress bar")
	c.BoolVarP(&o.version, "version", "V", false, "show the version")

	// These are for scripts that were written for gzip. An archive never holds a name.
	c.BoolVar(&o.decompress, "uncompress", false, "")
	c.BoolVar(&o.toStdout, "to-stdout", false, "")
	c.BoolP("no-name", "n", false, "")
	for _, name := range []string{"uncompress", "to-stdout", "no-name"} {
		c.Lookup(name).Hidden = true
	}
}

func (o *options) compressing() bool { return !o.decompress && !o.test && !o.list }

// passesText reports whether the flags are -dcf, which prints plain files too.
func (o *options) passesText() bool {
	dcf := o.decompress && o.force && o.output == stdio
	return dcf && !o.salvage
}

// allowsAnyOrder reports whether the flags only decode, to an output that cannot pass for the original.
func (o *options) allowsAnyOrder(files []string) bool {
	decodes := o.decompress && !o.test && !o.list
	if !decodes || o.salvage || o.remove {
		return false
	}
	return o.toStdout || o.output != "" || files[0] == stdio
}

// settle works out what the flags imply, and rejects those that contradict each
// other. Decoding ignores the flags that shape an archive, because tar -I passes
// the same ones in both directions.
func (o *options) settle(args, files []string) error {
	switch {
	case o.format != "table" && o.format != "json":
		return fmt.Errorf("--format is table or json, not %q", o.format)
	case o.format != "table" && !o.list:
		return errors.New("--format goes with -l")
	case o.toStdout && o.output != "":
		return errors.New("-c and -o name two outputs; give one")
	case o.output != "" && (o.test || o.list):
		return errors.New("-t and -l write no file, so they take no -o")
	case o.salvage && o.compressing():
		return errors.New("--salvage goes with -d")
	case o.salvage && o.remove:
		return errors.New("--salvage keeps the archive, so it takes no --rm")
	case o.writer.Shard && !o.compressing():
		return errors.New("--range is for compressing; protzip get reads part of an archive")
	case o.reader.AnyOrder && !o.allowsAnyOrder(files):
		return errors.New("--any-order does not restore the file, so it goes with -dc or -d -o, and without --rm or --salvage")
	}
	if err := o.checkOutputDir(files); err != nil {
		return err
	}
	if o.toStdout {
		o.output = stdio
	}
	if !o.compressing() {
		return nil
	}
	o.writer.Threads, o.writer.TempDir = o.reader.Threads, o.reader.TempDir
	o.writer.Verify = o.writer.Verify || o.remove
	return o.checkCompression(args, files)
}

func (o *options) checkCompression(args, files []string) error {
	for _, arg := range args {
		if hasLongLevel(arg) && arg != o.output && !slices.Contains(files, arg) {
			return fmt.Errorf("%s: the levels are -1 to -9", arg)
		}
	}
	switch w := o.writer; {
	case w.K != 0 && w.Codec != "cad":
		return errors.New("-K goes with --codec cad")
	case (w.TreeWindow != 0 || w.TreeOverlap != 0) && w.Codec != "tree":
		return errors.New("--tree-window and --tree-overlap go with --codec tree")
	case w.Shard && o.remove:
		return errors.New("--range compresses part of a file, so it takes no --rm")
	case w.Shard && (len(files) > 1 || o.recursive):
		return errors.New("--range takes one input")
	case w.Shard && o.output == "" && files[0] != stdio:
		return errors.New("--range needs -o or -c, so that a shard is not taken for the whole file")
	}
	plain := o.writer
	plain.Long = false // which would make files
	trial, err := protzip.NewWriter(io.Discard, &plain)
	if err == nil {
		trial.Abort()
	}
	return err
}

// hasLongLevel reports whether arg is a bundle such as -12 or -c19. It means one
// level to zstd, and would otherwise be read here as two.
func hasLongLevel(arg string) bool {
	bundle, ok := strings.CutPrefix(arg, "-")
	if end := strings.IndexAny(bundle, "-oKT"); end >= 0 { // what follows is a long flag or a value
		bundle = bundle[:end]
	}
	for i := 1; ok && i < len(bundle); i++ {
		if strings.Trim(bundle[i-1:i+1], "0123456789") == "" {
			return true
		}
	}
	return false
}

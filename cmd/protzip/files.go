package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/cmd/protzip/internal/atomicfile"
	"github.com/protzip/protzip/internal/archive/write"
	"github.com/protzip/protzip/internal/heap"
)

const suffix = ".ptz"

// A batch is one run of protzip over its files.
type batch struct {
	*command
	options
	stdin   io.Reader
	outputs *outputs
	turn    *turn // of the current file, if it is coded beside others
}

// runFiles compresses, restores, tests or describes each file, going on past a bad one.
func runFiles(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	b := &batch{command: newCommand("protzip", filesHelp, stdout, stderr), stdin: stdin}
	b.declare(b.command)
	if status, ok := b.parse(args); !ok {
		return status
	}
	if b.version {
		fmt.Fprintln(stdout, "protzip", versionText())
		return exitOK
	}
	heap.Confine(b.reader.Threads)
	files := b.Args()
	if len(files) == 0 {
		if isTerminal(stdin) && b.stage.name == "" {
			return b.misuse("no file is named, and standard input is a terminal")
		}
		files = []string{stdio}
	}
	status := exitOK
	if err := b.settle(args, files); err != nil {
		return b.misuse("%v", err)
	}
	if b.compressing() {
		b.limitWriter()
	}
	if b.stage.name != "" {
		if err := b.checkStage(b.Args()); err != nil {
			return b.misuse("%v", err)
		}
		return b.runStage(files)
	}
	if b.recursive {
		files, status = b.expand(files)
	}
	if len(files) > 1 && b.output != "" && b.output != stdio {
		return b.misuse("-o takes one input; to join several, use -c and redirect")
	}
	if b.list {
		return max(status, b.describe(files))
	}
	if !b.compressing() {
		limitHeap(b.reader)
	}
	b.outputs = newOutputs(stdin, stdout, stderr, files)
	if b.poolsFiles(files) {
		return max(status, b.pool(files))
	}
	process := (*batch).convert
	if b.test {
		process = (*batch).check
	}
	return max(status, b.each(files, process))
}

// convert compresses or restores one file.
func (b *batch) convert(path string) error {
	target, err := b.target(path)
	if err != nil {
		return err
	}
	open := openInput
	if b.decompress {
		open = openArchiveInput
	}
	in, err := open(path, b.stdin)
	if err != nil {
		return err
	}
	defer in.close()
	b.prepareMemory(in)
	if b.outputDir != "" {
		target, err = pathBelow(b.outputDir, target)
		if err != nil {
			return err
		}
	}
	options := atomicfile.Options{Replace: b.force, Durable: b.remove, Folders: b.outputDir != "", Like: in.stat}
	out, err := b.outputs.create(target, options)
	if err != nil {
		return err
	}
	defer out.discard()
	out.turn = b.turn

	if b.salvage {
		return b.salvageTo(out, in)
	}
	code := b.compress
	if b.decompress {
		code = b.restore
	}
	info, err := code(out, in)
	if err != nil {
		return err
	}
	if err := out.commit(); err != nil {
		return err
	}
	b.noteWrappers(in)
	if b.compressing() {
		b.noteUnusedCodec(in.name, info)
		b.noteWindow(in.name, info)
		b.suggestLong(in, info)
	}
	if b.reportsOn(out) && info.Compressed > 0 { // text that was passed through has no sizes
		b.summarize(in.name, out.name, info)
	}
	if b.remove {
		return b.removeSource(in, out)
	}
	return nil
}

// target returns the path of the output for one input.
func (b *batch) target(path string) (string, error) {
	if b.output != "" {
		return b.output, nil
	}
	if path == stdio {
		return stdio, nil
	}
	if isRemote(path) {
		if b.compressing() {
			return "", errURLInput
		}
		return "", errors.New("is a URL; name an output with -o or -c")
	}
	stat, err := os.Stat(path)
	stem, isArchive := strings.CutSuffix(path, suffix)
	switch {
	case err != nil:
		return "", err
	case stat.IsDir():
		return "", errDirectory
	case !stat.Mode().IsRegular():
		return "", errors.New("is not a regular file; name an output with -o or -c")
	case b.decompress && (!isArchive || filepath.Base(path) == suffix):
		return "", errors.New("the name does not end in " + suffix + "; name an output with -o or -c")
	case b.decompress && stem == stdio:
		return "./" + stem, nil
	case b.decompress:
		return stem, nil
	case isArchive && !b.force:
		return "", errors.New("already ends in " + suffix + "; -d restores it, -f compresses it again")
	}
	return b.textName(path) + suffix, nil
}

func refuseTerminal(out *output) error {
	if isTerminal(out.writer) {
		return errors.New("will not write an archive to a terminal; redirect it or use -o")
	}
	return nil
}

func (b *batch) compress(out *output, in *input) (protzip.Info, error) {
	if err := cmp.Or(refuseTerminal(out), b.affordTemp(in)); err != nil {
		return protzip.Info{}, err
	}
	bar := b.newProgress(in, out)
	defer bar.stop()
	text, err := b.text(in, bar)
	if err != nil {
		return protzip.Info{}, err
	}
	w, err := protzip.NewWriter(out, &b.writer)
	if err != nil {
		return protzip.Info{}, err
	}
	if b.writer.Long {
		bar.followPasses("sketching", w.Pass)
	}
	bar.start()
	if in.isSlow() {
		text = write.Slow{Reader: text}
	}
	_, err = w.ReadFrom(text)
	if err == nil {
		err = in.unchanged()
	}
	if err != nil {
		w.Abort() // what has gone to a pipe must not pass for a whole archive
		return protzip.Info{}, err
	}
	if err := w.Close(); err != nil {
		return protzip.Info{}, err
	}
	return w.Info(), nil
}

// noteUnusedCodec says if --codec named a method that is not for this input.
func (b *batch) noteUnusedCodec(name string, info protzip.Info) {
	used := func(s protzip.StreamInfo) bool { return strings.HasPrefix(s.Codec, b.writer.Codec) }
	if info.Size > 0 && !slices.ContainsFunc(info.Streams, used) {
		b.note("%s: --codec %s is not for %s; the level's codec was used", name, b.writer.Codec, strings.Join(info.Formats, ", "))
	}
}

// text returns what is to be compressed: the input, a shard of it, or what it wraps.
func (b *batch) text(in *input, bar *progress) (io.Reader, error) {
	if b.writer.Shard {
		if err := b.checkSeekable(in); err != nil {
			return nil, err
		}
		shard, err := in.shard(b.shard)
		if err != nil {
			return nil, err
		}
		return bar.follow(shard, shard.Size()), nil
	}
	return b.unwrapped(in, bar.follow(in.reader, in.size()), bar)
}

func (b *batch) restore(out *output, in *input) (protzip.Info, error) {
	bar := b.newProgress(in, out)
	defer bar.stop()
	source := &replay{source: bar.follow(in.reader, in.size())}
	r, err := protzip.NewReader(source, &b.reader)
	if errors.Is(err, protzip.ErrNotArchive) && b.force && out.writer == b.stdout {
		text, err := b.unwrapped(in, source.again(), nil)
		if err == nil {
			_, err = io.Copy(out, text)
		}
		return protzip.Info{}, err
	}
	source.forget()
	if err != nil {
		return protzip.Info{}, adviseSalvage(err)
	}
	defer r.Close()
	bar.start()
	if _, err := r.WriteTo(out); err != nil {
		return protzip.Info{}, adviseSalvage(err)
	}
	bar.stop()
	for _, warning := range r.Warnings() {
		b.note("%s: warning: %s", in.name, warning)
	}
	return r.Info(), nil
}

// removeSource follows a commit that was verified and synced.
func (b *batch) removeSource(in *input, out *output) error {
	switch {
	case in.path == stdio:
		return nil
	case in.stat == nil || isLink(in.path): // a link may be /dev/stdin, and removing it frees nothing
		b.note("%s: kept, because it is not a regular file", in.name)
		return nil
	case in.loss() != nil:
		b.note("%s: kept, because the archive may not be complete", in.name)
		return nil
	case out.pending == nil:
		b.note("%s: kept, because the output is not a file that protzip made", in.name)
		return nil
	}
	return in.remove()
}

// reportsOn says whether an output gets a progress bar and a summary. As in zstd,
// a filter is silent unless asked.
func (b *batch) reportsOn(out *output) bool {
	return b.verbosity == verbose || b.verbosity == normal && out.writer != b.stdout
}

func (b *batch) note(format string, args ...any) {
	if b.verbosity != quiet {
		fmt.Fprintf(b.stderr, "protzip: "+format+"\n", args...)
	}
}

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/protzip/protzip/cmd/protzip/internal/atomicfile"
	"github.com/protzip/protzip/eval"
)

// A study is what eval and tune share: it measures files one by one, going on past
// a bad one, and writes the results.
type study struct {
	*command
	stdin        io.Reader
	format       eval.Format
	page         string
	force, quiet bool
	current      string // the file being measured
	shown        int    // the width of the progress line on the terminal
}

// start declares the shared flags and parses the arguments, as command.parse does.
func (s *study) start(args []string) (status int, ok bool) {
	s.format = eval.Table
	s.Func("format", "print the results as `table|csv|json|markdown`", func(v string) error {
		s.format = eval.Format(v)
		if !slices.Contains([]eval.Format{eval.Table, eval.CSV, eval.JSON, eval.Markdown}, s.format) {
			return errors.New("want table, csv, json or markdown")
		}
		return nil
	})
	s.pathFlag(&s.page, "html", "", "also write a page with charts to `FILE`")
	s.BoolVarP(&s.force, "force", "f", false, "let --html overwrite an existing file")
	s.BoolVarP(&s.quiet, "quiet", "q", false, "show no progress and no notes")
	status, ok = s.parse(args)
	if ok && s.NArg() == 0 {
		return s.misuse("name a file or a folder, or - for standard input"), false
	}
	return status, ok
}

// conduct measures every file and writes the results. It never writes over a file
// that it reads, or over those in alsoRead.
func (s *study) conduct(measure func(ctx context.Context, name string, r io.Reader) error,
	write func(io.Writer, eval.Format) error, alsoRead ...string) int {
	files, status := s.expand()
	outputs := newOutputs(s.stdin, s.stdout, s.stderr, slices.Concat(files, alsoRead))
	createPage := func() (*output, error) { return outputs.create(s.page, atomicfile.Options{Replace: s.force}) }
	if s.page != "" { // a page that cannot be written is found out now, and not after the work
		page, err := createPage()
		if err != nil {
			return s.fail("", err)
		}
		page.discard()
	}

	measured := 0
	for _, path := range files {
		err := s.measureFile(path, measure)
		s.show("")
		if errors.Is(err, errInterrupted) {
			return s.fail("", errInterrupted)
		}
		if err != nil {
			status = s.fail(inputName(path), err)
		} else {
			measured++
		}
	}
	if measured == 0 {
		return status
	}
	// The page comes first, because "| head" may end the process.
	if s.page != "" {
		if err := writePage(createPage, write); err != nil {
			status = s.fail("", err)
		}
	}
	if s.page != stdio {
		if err := write(s.stdout, s.format); err != nil {
			status = s.fail("standard output", err)
		}
	}
	return status
}

var errInterrupted = errors.New("interrupted")

// measureFile catches interrupts, so that child processes and temporary files go too.
func (s *study) measureFile(path string, measure func(context.Context, string, io.Reader) error) error {
	in, err := openInput(path, s.stdin)
	if err != nil {
		return err
	}
	defer in.close()
	caught := slices.DeleteFunc([]os.Signal{os.Interrupt, syscall.SIGHUP}, signal.Ignored) // as under nohup
	ctx, stop := signal.NotifyContext(context.Background(), append(caught, syscall.SIGTERM)...)
	defer stop()
	context.AfterFunc(ctx, stop) // a second interrupt ends even a blocked read
	s.current = filepath.Base(in.name)
	s.show("reading")
	err = measure(ctx, path, in.reader)
	if ctx.Err() != nil {
		return errInterrupted
	}
	return err
}

func writePage(create func() (*output, error), write func(io.Writer, eval.Format) error) error {
	page, err := create()
	if err != nil {
		return err
	}
	defer page.discard()
	if err := write(page.writer, eval.HTML); err != nil {
		return err
	}
	return page.commit()
}

// expand returns the files that the arguments name, each once. A folder stands for
// the regular files under it, but for hidden ones and the page of an earlier run.
func (s *study) expand() (files []string, status int) {
	page, _ := os.Stat(s.page)
	seen := map[string]bool{}
	add := func(path string) {
		if key := filepath.Clean(path); !seen[key] {
			seen[key], files = true, append(files, path)
		}
	}
	for _, arg := range s.Args() {
		if stat, err := os.Stat(arg); arg == stdio || err != nil || !stat.IsDir() {
			add(arg)
			continue
		}
		found, root := false, arg+string(filepath.Separator) // the separator follows a link
		_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil {
				status = s.fail(path, err)
				return nil
			}
			hidden := path != root && strings.HasPrefix(entry.Name(), ".")
			if hidden && entry.IsDir() {
				return fs.SkipDir
			}
			if !hidden && isToMeasure(path, page) {
				found = true
				add(path)
			}
			return nil
		})
		if !found {
			status = s.fail(arg, errors.New("the folder holds no files"))
		}
	}
	return files, status
}

// isToMeasure reports whether a path in a folder is a regular file other than the page. One
// that cannot be looked at counts, so that its error is reported.
func isToMeasure(path string, page fs.FileInfo) bool {
	stat, err := os.Stat(path)
	if err != nil {
		return true
	}
	return stat.Mode().IsRegular() && !os.SameFile(stat, page)
}

// show replaces the line of progress on a terminal. An empty activity erases it.
func (s *study) show(activity string) {
	if s.quiet || !isTerminal(s.stderr) {
		return
	}
	line := ""
	if activity != "" {
		line = fmt.Sprintf("%.40q: %.30s", s.current, activity)
	}
	fmt.Fprintf(s.stderr, "\r%*s\r%s", s.shown, "", line)
	s.shown = len(line)
}

// remark puts a file's notes on stderr where the format has no room for them.
func (s *study) remark(path string, notes []string) {
	omitsNotes := s.format == eval.CSV || s.format == eval.JSON
	if s.quiet || !omitsNotes {
		return
	}
	s.show("")
	for _, note := range notes {
		fmt.Fprintf(s.stderr, "protzip: %s: %s\n", inputName(path), note)
	}
}

package protzip_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

var allStages = []string{"sketch", "group", "deal", "code", "join"}

// A cluster runs the jobs of LongStage.
type cluster struct {
	input          []byte
	options        protzip.Options
	shards, shares int
}

// job runs one job, and returns what it wrote.
func (c cluster) job(stage string, job, jobs int) ([]byte, error) {
	var archive bytes.Buffer
	input := bytes.NewReader(c.input)
	size := input.Size()
	from, to, _ := protzip.ShardRange(input, size, size*int64(job-1)/int64(jobs), size*int64(job)/int64(jobs))
	err := protzip.LongStage(stage, job, jobs, &archive, io.NewSectionReader(input, from, to-from), &c.options)
	return archive.Bytes(), err
}

// run runs all the jobs of some stages, and returns the archive or the first error.
func (c cluster) run(stages ...string) (archive []byte, err error) {
	for _, stage := range stages {
		jobs := map[string]int{"sketch": c.shards, "deal": c.shards, "code": c.shares, "group": 1, "join": 1}[stage]
		for job := jobs; job > 0; job-- {
			if archive, err = c.job(stage, job, jobs); err != nil {
				return nil, err
			}
		}
	}
	return archive, nil
}

func (c cluster) mustRun(t *testing.T, stages ...string) []byte {
	t.Helper()
	archive, err := c.run(stages...)
	if err != nil {
		t.Fatal(err)
	}
	return archive
}

func (c cluster) mustFail(t *testing.T, want string, stages ...string) {
	t.Helper()
	if _, err := c.run(stages...); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%v: %v; want %q", stages, err, want)
	}
}

func TestStages(t *testing.T) {
	t.Parallel()
	input, records := Scattered(100, 10)
	alone := Compress(t, input, LongOptions(t))
	for _, c := range []cluster{{input, LongOptions(t), 1, 1}, {input, LongOptions(t), 3, 40}} {
		c.options.Verify = c.shards > 1
		archive := c.mustRun(t, allStages...)
		CheckDecodes(t, archive, input)
		CheckRecords(t, Open(t, archive), records)
		if len(archive) > len(alone)*101/100 {
			t.Errorf("%d shards: %d bytes, and %d on one machine", c.shards, len(archive), len(alone))
		}
	}
}

func TestStagesRefuseTheWorkOfAnotherRun(t *testing.T) {
	t.Parallel()
	input, _ := Scattered(30, 6)
	c := cluster{input, LongOptions(t), 2, 3}
	c.mustRun(t, allStages...)
	if _, err := c.job("code", 2, 4); err != nil {
		t.Fatal(err)
	}
	c.mustFail(t, "code-2 is from a run with another", "join")
	os.RemoveAll(filepath.Join(c.options.TempDir, "code-2"))
	c.mustFail(t, "code-2 is missing", "join")

	// The inputs differ only in the shard that is not sketched again.
	c.input = bytes.Clone(input)
	c.input[len(input)-2] ^= 1
	if _, err := c.job("sketch", 1, 2); err != nil {
		t.Fatal(err)
	}
	c.mustFail(t, "sketch-2 is from another input", "group")
	c.mustFail(t, "group is from a run with another", "sketch", "deal")
	c.mustFail(t, "deal-1 is from a run with another", "group", "code")
	c.mustFail(t, "code-1 is from a run with another", "deal", "join")
	CheckDecodes(t, c.mustRun(t, "code", "join"), c.input)
}

func TestStagesOfReadersThatDoNotShowTheirInput(t *testing.T) {
	t.Parallel()
	for name, reader := range map[string]func(shard string) io.Reader{
		"plain": func(shard string) io.Reader { return strings.NewReader(shard) },
		"a copy of the shard": func(shard string) io.Reader {
			return io.NewSectionReader(strings.NewReader(shard), 0, int64(len(shard)))
		},
	} {
		c := cluster{nil, LongOptions(t), 2, 1}
		sketch := func(job int, shard string) {
			if err := protzip.LongStage("sketch", job, 2, nil, reader(shard), &c.options); err != nil {
				t.Fatal(name, err)
			}
		}
		sketch(1, ">a1\nMKVL\n")
		sketch(1, ">a1\nMKVL\n") // a second try changes nothing
		sketch(2, ">a2\nMKVI\n")
		CheckDecodes(t, c.mustRun(t, allStages[1:]...), []byte(">a1\nMKVL\n>a2\nMKVI\n"))
		sketch(2, ">b2\nWWWW\n")
		sketch(2, ">c2\nWWWY\n")
		c.mustFail(t, "sketch-1 is from another input", "group")
		sketch(1, ">a1\nMKVL\n")
		CheckDecodes(t, c.mustRun(t, allStages[1:]...), []byte(">a1\nMKVL\n>c2\nWWWY\n"))
	}
}

func TestAVerifiedJoinKeepsToItsLimit(t *testing.T) {
	t.Parallel()
	input, _ := Scattered(30, 6)
	c := cluster{input, LongOptions(t), 1, 1}
	c.options.Memory = 121 << 20
	want := cluster{input, protzip.Options{Window: c.options.Window, TempDir: c.options.TempDir}, 1, 1}.mustRun(t, allStages...)
	if !bytes.Equal(c.mustRun(t, "join"), want) {
		t.Error("the limit changes the archive")
	}
	c.options.Verify = true
	if _, err := c.run("join"); !errors.Is(err, protzip.ErrMemory) {
		t.Errorf("with no room for decoding: %v", err)
	}
}

// The change lies between the samples that identify a large input.
func TestStagesKnowALargeInputByItsTime(t *testing.T) {
	t.Parallel()
	const size = 200 << 20
	o := LongOptions(t)
	file, err := os.Create(filepath.Join(t.TempDir(), "input"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	file.Truncate(size)
	for job := range 2 {
		if err := protzip.LongStage("sketch", job+1, 2, nil, io.NewSectionReader(file, int64(job), 1), &o); err != nil {
			t.Fatal(err)
		}
		file.WriteAt([]byte("changed"), 2<<20)
		os.Chtimes(file.Name(), time.Time{}, time.Unix(1e9, 0))
	}
	cluster{options: o}.mustFail(t, "another input", "group")
}

func TestStagesFindDamageInEveryWorkFile(t *testing.T) {
	t.Parallel()
	text, _ := Scattered(8, 4)
	c := cluster{TarOf(tar.FormatGNU, Member{Path: "a.fa", Text: text}, Member{Path: "b.fa", Text: text}), LongOptions(t), 1, 1}
	c.options.Level = 1
	for done := 1; done < len(allStages); done++ {
		c.mustRun(t, allStages[:done]...)
		files, _ := filepath.Glob(filepath.Join(c.options.TempDir, allStages[done-1]+"*", "*"))
		if len(files) < 2 {
			t.Fatalf("%s wrote %v", allStages[done-1], files)
		}
		for _, path := range files {
			intact := ReadFile(t, path)
			flipped := bytes.Clone(intact)
			flipped[len(flipped)/2] ^= 2
			for _, damaged := range [][]byte{flipped, intact[:len(intact)-1], intact[:(len(intact)-1)&^1023]} {
				os.WriteFile(path, damaged, 0o666)
				c.mustFail(t, filepath.Dir(path), allStages[done:]...)
			}
			os.WriteFile(path, intact, 0o666)
		}
	}
}

func TestLaterStagesFollowThePlan(t *testing.T) {
	t.Parallel()
	input, _ := Scattered(100, 10)
	c := cluster{input, protzip.Options{Level: 2, Window: 64 << 20, Memory: 2304 << 20, TempDir: t.TempDir()}, 2, 2}
	want := c.mustRun(t, allStages...)
	for _, stage := range allStages[1:] {
		c.options = protzip.Options{TempDir: c.options.TempDir, Memory: 25 << 20}
		if _, err := c.run(stage); !errors.Is(err, protzip.ErrMemory) {
			t.Errorf("%s within 25 MiB: %v", stage, err)
		}
		c.options.Memory = 140 << 20
		if got := c.mustRun(t, stage); stage == "join" && !bytes.Equal(got, want) {
			t.Error("the later jobs' limits change the archive")
		}
	}
	c.options.Window = 1 << 20
	c.mustFail(t, "another input, window", "group")
}

func TestSketchesWithDifferentLimitsTakeTheTightest(t *testing.T) {
	t.Parallel()
	input, _ := Scattered(100, 10)
	c := cluster{input, protzip.Options{TempDir: t.TempDir()}, 2, 1}
	for job, window := range []int64{1 << 20, 16 << 10} {
		c.options.Window = window
		if _, err := c.job("sketch", job+1, 2); err != nil {
			t.Fatal(err)
		}
	}
	c.options.Window = 0
	archive := c.mustRun(t, allStages[1:]...)
	CheckDecodes(t, archive, input)
	if info, _ := protzip.Inspect(bytes.NewReader(archive)); info.Segments < len(input)/(16<<10) {
		t.Errorf("%d segments", info.Segments)
	}
}

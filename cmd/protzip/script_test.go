package main

import (
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/protzip/protzip/internal/corpus"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"protzip": main})
}

// TestScripts runs testdata/script. Each script starts with sample.fa in its
// folder, and with $ROOT naming the checkout.
func TestScripts(t *testing.T) {
	t.Parallel()
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	sample := corpus.Sample(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", root)
			env.Setenv("GORACE", "atexit_sleep_ms=0") // or each of the many runs waits a second
			return os.WriteFile(filepath.Join(env.WorkDir, "sample.fa"), sample, 0o666)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": scriptStatus,
			"flip":   scriptFlip,
			"unhex":  scriptUnhex,
			"holds":  scriptHolds,
		},
	})
}

// status N PROGRAM ARG... runs a program that must exit with N.
func scriptStatus(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

// flip FILE PERCENT changes one bit, that far into the file.
func scriptFlip(ts *testscript.TestScript, _ bool, args []string) {
	data := []byte(ts.ReadFile(args[0]))
	percent, err := strconv.Atoi(args[1])
	ts.Check(err)
	data[len(data)*percent/100] ^= 4
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o666))
}

// unhex FROM TO writes the bytes that a file spells in hexadecimal.
func scriptUnhex(ts *testscript.TestScript, _ bool, args []string) {
	data, err := hex.DecodeString(strings.TrimSpace(ts.ReadFile(args[0])))
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), data, 0o666))
}

// holds FOLDER NAME... checks that a folder has just these files, hidden ones counted.
func scriptHolds(ts *testscript.TestScript, _ bool, args []string) {
	want := strings.Join(args[1:], " ")
	if got := namesIn(ts.MkAbs(args[0])); got != want {
		ts.Fatalf("%s holds %q, want %q", args[0], got, want)
	}
}

func namesIn(folder string) string {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return fmt.Sprint(err)
	}
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return strings.Join(names, " ")
}

func mustDo(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

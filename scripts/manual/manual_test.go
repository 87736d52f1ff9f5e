package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestManual gives the generated files to the programs that read them.
func TestManual(t *testing.T) {
	folder := t.TempDir()
	binary := filepath.Join(folder, "protzip.exe")
	output(t, ".", "go", "build", "-o", binary, "../../cmd/protzip")
	if err := write(binary, folder); err != nil {
		t.Fatal(err)
	}

	t.Run("man", func(t *testing.T) {
		if warnings := output(t, folder, "groff", "-man", "-ww", "-z", "man/protzip.1"); warnings != "" {
			t.Error(warnings)
		}
		page := output(t, folder, "groff", "-man", "-Tascii", "-P-cbou", "man/protzip.1")
		for _, want := range []string{"-d, --decompress", "--range START:END", "PROTZIP GET", "--keys FILE", "PROTZIP MOUNT", "PROTZIP TUNE"} {
			if !strings.Contains(page, want) {
				t.Errorf("the man page lacks %q", want)
			}
		}
	})

	t.Run("docs", func(t *testing.T) {
		page, err := os.ReadFile("../../docs/command.md")
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range []string{"", "get", "list", "mount"} {
			c, err := readHelp(binary, name)
			if err != nil {
				t.Fatal(err)
			}
			for _, o := range c.options {
				if !strings.Contains(string(page), "`--"+o.long) {
					t.Errorf("docs/command.md lacks --%s", o.long)
				}
			}
		}
	})

	// Each script prints the completions of the command line in its first argument.
	for shell, script := range map[string][]string{
		"bash": {"-c", `. completions/protzip.bash; COMP_WORDS=($0); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _protzip; echo "${COMPREPLY[@]}"`},
		"fish": {"--no-config", "-c", `source completions/protzip.fish; complete -C $argv[1]`},
		"zsh": {"-fc", `zmodload zsh/zpty; zpty z zsh -fi
			zpty -w z 'fpath=($PWD/completions $fpath); autoload compinit; compinit -uD; bindkey -e'
			zpty -w z "$0"$'\t\C-aecho \C-e >line; exit'; zpty -r z >/dev/null; cat line`},
	} {
		t.Run(shell, func(t *testing.T) {
			for _, c := range []struct {
				line, word string
				offered    bool
			}{
				{"protzip --dec", "--decompress", true},
				{"protzip --codec pb", "pbwt", true},
				{"protzip tu", "tune", true},
				{"protzip get --num", "--number", true},
				{"protzip mo", "mount", true},
				{"protzip mount --any", "--any-order", true},
				{"protzip mount --l", "--launch-in", false},
				{"protzip eval --link", "--link-speed", true},
				{"protzip get --dec", "--decompress", false},
				{"protzip -k get --num", "--number", false},
			} {
				got := strings.Fields(output(t, folder, shell, append(script, c.line)...))
				if slices.Contains(got, c.word) != c.offered {
					t.Errorf("%s completes to %q", c.line, got)
				}
			}
		})
	}
}

func output(t *testing.T, folder, program string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Skip(err)
	}
	cmd := exec.Command(program, args...)
	cmd.Dir = folder
	text, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, text)
	}
	return string(text)
}

// Manual writes protzip's man page and shell completions. It makes them from the
// binary's own --help, so that they cannot differ from the flags it accepts.
//
//	go run ./scripts/manual BINARY FOLDER
package main

import (
	"fmt"
	"os"
	"path/filepath"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: manual BINARY FOLDER")
		os.Exit(2)
	}
	if err := write(os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, "manual:", err)
		os.Exit(1)
	}
}

func write(binary, folder string) error {
	root, err := readHelp(binary, "")
	if err != nil {
		return err
	}
	for name, text := range map[string]string{
		"man/protzip.1":            manPage(root),
		"completions/protzip.bash": bashCompletion(root),
		"completions/_protzip":     zshCompletion(root),
		"completions/protzip.fish": fishCompletion(root),
	} {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			return err
		}
	}
	return nil
}

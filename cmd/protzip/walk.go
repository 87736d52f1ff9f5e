package main

import (
	"os"
	"path/filepath"
	"strings"
)

// expand puts the files below each folder in its place, in the order of their
// names. It reports the folders that it cannot read, and returns the exit status so far.
func (b *batch) expand(paths []string) (files []string, status int) {
	var walk func(folder string)
	walk = func(folder string) {
		entries, err := os.ReadDir(folder)
		if err != nil {
			status = b.fail(folder, err)
		}
		for _, entry := range entries {
			// filepath.Join would clean "link/..", which need not be ".".
			const separator = string(filepath.Separator)
			switch path := strings.TrimSuffix(folder, separator) + separator + entry.Name(); {
			case entry.IsDir():
				walk(path)
			case !b.wants(entry.Name()):
			case entry.Type().IsRegular():
				files = append(files, path)
			default:
				b.note("%s: skipped, because it is not a regular file", path)
			}
		}
	}
	for _, path := range paths {
		if stat, err := os.Stat(path); path != stdio && err == nil && stat.IsDir() {
			walk(path)
		} else {
			files = append(files, path)
		}
	}
	return files, status
}

// wants reports whether -r takes a file of this name.
func (o *options) wants(name string) bool {
	isArchive := strings.HasSuffix(name, suffix) && name != suffix
	return isArchive != o.compressing() || o.passesText()
}

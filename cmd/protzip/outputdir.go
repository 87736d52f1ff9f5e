package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// checkOutputDir rejects what does not go with --output-dir.
func (o *options) checkOutputDir(files []string) error {
	switch {
	case o.outputDir == "":
		return nil
	case o.toStdout || o.output != "" || o.stage.name != "":
		return errors.New("--output-dir names the outputs itself, so it takes no -c, -o or --stage")
	case o.test || o.list:
		return errors.New("-t and -l write no file, so they take no --output-dir")
	case slices.Contains(files, stdio):
		return errors.New("--output-dir needs named files, and standard input has no name")
	case isURLOutput(o.outputDir):
		return fmt.Errorf("%s: %w", safeName(o.outputDir), errURLOutput)
	}
	return nil
}

// stepsBelow returns the elements of a path without any root or leading "..", as tar stores it.
func stepsBelow(path string) []string {
	const separator = string(filepath.Separator)
	rooted := filepath.Clean(separator + path[len(filepath.VolumeName(path)):])
	return strings.Split(strings.TrimLeft(rooted, separator), separator)
}

// pathBelow returns where an output goes below a folder. The folder itself may be a link, but
// nothing below it, since that could lead outside.
func pathBelow(folder, output string) (string, error) {
	const separator = string(filepath.Separator)
	path := folder
	for _, step := range stepsBelow(output) {
		path = strings.TrimSuffix(path, separator) + separator + step // Join would clean "link/.."
		stat, err := os.Lstat(path)
		const linkTypes = fs.ModeSymlink | fs.ModeIrregular // the second is a junction on Windows
		if err == nil && stat.Mode()&linkTypes != 0 {
			return "", fmt.Errorf("%s is a link, which --output-dir does not follow", path)
		}
	}
	return path, nil
}

package atomicfile

import (
	"os"
	"path/filepath"
	"strings"
)

// MakeFolder makes a folder and any that are missing above it. With durable it syncs each new
// name, without which a crash could lose a durable file along with its folder.
func MakeFolder(path string, durable bool) error {
	if isFolder(path) {
		return nil
	}
	parent, _ := filepath.Split(strings.TrimRight(filepath.FromSlash(path), string(filepath.Separator)))
	if parent != "" && len(parent) < len(path) {
		if err := MakeFolder(parent, durable); err != nil {
			return err
		}
	}
	err := os.Mkdir(path, 0o777)
	if err != nil && !isFolder(path) { // another file of the run may have made it meanwhile
		return err
	}
	if durable {
		return syncFolder(parent + ".")
	}
	return nil
}

func isFolder(path string) bool {
	stat, err := os.Stat(path)
	return err == nil && stat.IsDir()
}

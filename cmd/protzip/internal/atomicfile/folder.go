package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// folderOf is not cleaned, because "link/.." need not be ".".
func folderOf(path string) string {
	dir, _ := filepath.Split(path)
	return dir + "." + string(filepath.Separator)
}

// missingAbove returns the folders above a path that are not there, the outermost first.
func missingAbove(path string) []string {
	parent, _ := filepath.Split(filepath.FromSlash(path))
	parent = strings.TrimRight(parent, string(filepath.Separator))
	if parent == filepath.VolumeName(parent) { // the root, or the working folder
		return nil
	}
	if _, err := os.Lstat(parent); !errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return append(missingAbove(parent), parent)
}

// makeFolders makes those that were missing when the file was created. For a durable file it
// syncs each new name, without which a crash could lose the file along with its folder.
func (f *File) makeFolders() error {
	for _, folder := range f.missing {
		err := os.Mkdir(folder, 0o777)
		switch {
		case err == nil:
			f.made = append(f.made, folder)
		case !isFolder(folder): // another output may have made it meanwhile
			return err
		}
		if !f.options.Durable {
			continue
		}
		if err := syncFolder(folderOf(folder)); err != nil {
			return f.named("sync the folder of", err)
		}
	}
	return nil
}

// removeFolders takes back what makeFolders did. A folder that has come to hold something stays.
func (f *File) removeFolders() {
	for _, folder := range slices.Backward(f.made) {
		os.Remove(folder)
	}
}

func isFolder(path string) bool {
	stat, err := os.Stat(path)
	return err == nil && stat.IsDir()
}

// Package symlink follows symbolic links as Linux does, in any tree whose paths have slashes.
package symlink

import (
	"errors"
	"path"
	"strings"
)

// Most is how many links Linux follows in one path before it calls that a loop.
const Most = 40

var errLoop = errors.New("too many levels of symbolic links")

// A Reader returns the target of the link with some name in a folder, or "" if that is no link.
// It is asked about every step, ".." and "." and "" included, and so can refuse any.
type Reader func(folder, name string) (target string, err error)

// Follow returns the path, without links, at which a link ends. The link's own path is clean and
// absolute, and has no link before its last name.
func Follow(link string, read Reader) (string, error) {
	at := path.Dir(link)
	ahead := []string{path.Base(link)}
	for followed := 0; len(ahead) > 0; {
		name := ahead[0]
		ahead = ahead[1:]
		target, err := read(at, name)
		if err != nil {
			return "", err
		}
		if target == "" {
			at = path.Join(at, name)
			continue
		}
		followed++
		if followed > Most {
			return "", errLoop
		}
		if path.IsAbs(target) {
			at = "/"
		}
		ahead = append(strings.Split(target, "/"), ahead...)
	}
	return at, nil
}

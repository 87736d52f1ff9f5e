package symlink

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"testing"
)

func TestFollow(t *testing.T) {
	links := map[string]string{
		"/a/near":    "file",
		"/a/far":     "/b/c",
		"/a/through": "far/../file",
		"/a/loop":    "loop",
		"/a/refused": "secret/file",
	}
	for i := range Most + 1 {
		links[fmt.Sprint("/", i+1)] = fmt.Sprint(i)
	}
	read := func(folder, name string) (string, error) {
		if name == "secret" {
			return "", fs.ErrPermission
		}
		return links[path.Join(folder, name)], nil
	}
	check := func(link, wantEnd string, wantErr error) {
		t.Helper()
		end, err := Follow(link, read)
		if end != wantEnd || !errors.Is(err, wantErr) {
			t.Errorf("%s ends at %q, with %v", link, end, err)
		}
	}
	check("/a/near", "/a/file", nil)
	check("/a/far", "/b/c", nil)
	check("/a/through", "/b/file", nil)
	check("/a/loop", "", errLoop)
	check("/a/refused", "", fs.ErrPermission)
	check(fmt.Sprint("/", Most), "/0", nil)
	check(fmt.Sprint("/", Most+1), "", errLoop)
}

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
	for _, c := range []struct {
		link, end string
		err       error
	}{
		{"/a/near", "/a/file", nil},
		{"/a/far", "/b/c", nil},
		{"/a/through", "/b/file", nil},
		{"/a/loop", "", errLoop},
		{"/a/refused", "", fs.ErrPermission},
		{fmt.Sprint("/", Most), "/0", nil},
		{fmt.Sprint("/", Most+1), "", errLoop},
	} {
		end, err := Follow(c.link, read)
		if end != c.end || !errors.Is(err, c.err) {
			t.Errorf("%s ends at %q, with %v", c.link, end, err)
		}
	}
}

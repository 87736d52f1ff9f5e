//go:build linux

package mount

import (
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/remote"
)

// A Source is what a mount shows: an archive, a folder, or an archive at a URL.
type Source struct {
	Name string // a path; or, for a URL, what may be printed of it
	URL  string // empty for a path
}

var errNotSeekable = errors.New("mount needs a regular file or a folder, because it seeks")

// openSource returns the top of the mount.
func (m *Mount) openSource(source Source) (folder, error) {
	if source.URL != "" {
		return m.openURL(source)
	}
	return m.openPath(source.Name)
}

// openURL gives the text the present time, so that nothing made earlier passes for up to date.
func (m *Mount) openURL(source Source) (folder, error) {
	file, err := remote.Open(source.URL, nil)
	if err != nil {
		return nil, err
	}
	var fileName string
	if parsed, err := url.Parse(source.Name); err == nil {
		fileName = filepath.Base(parsed.Path)
	}
	now := version{size: file.Size(), modified: instantOf(time.Now())}
	return openSingle(archiveFile{shelf: m.shelf, name: source.Name, perm: anyoneReads, version: now}, fileName, file)
}

func (m *Mount) openPath(source string) (folder, error) {
	info, err := os.Stat(source)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return m.openFolder(source)
	case !info.Mode().IsRegular():
		return nil, errNotSeekable
	}
	file, err := os.Open(source)
	if err != nil {
		return nil, err
	}
	a := archiveFile{shelf: m.shelf, name: source, perm: info.Mode().Perm(), version: versionOf(info)}
	return openSingle(a, filepath.Base(source), steadyFile{file, a.version})
}

func (m *Mount) openFolder(source string) (folder, error) {
	path, err := realPath(source)
	if err != nil {
		return nil, err
	}
	// A source that cannot be entered should fail now, and not for each reader.
	if _, err := m.disk.lstat(path + "/."); err != nil {
		return nil, err
	}
	return sourceFolder{disk: m.disk, shelf: m.shelf, name: source, path: path}, nil
}

// openSingle returns the top of a mount of one archive, which is a tar if its text is one. The
// archive is never given back, so it stays open, whatever becomes of its name.
func openSingle(a archiveFile, fileName string, data content) (folder, error) {
	v, err := a.shelf.borrowFrom(a, func() (content, error) { return data, nil })
	if err != nil {
		return nil, err
	}
	namedTar := strings.HasSuffix(fileName, tarSuffix)
	if namedTar {
		_, err = treeOfTar(v.text)
	} else {
		_, err = v.text.Tree()
	}
	// If damage hides what the text is, the name decides, so that the intact part can be read.
	damagedText := archive.IsDamage(err) && !namedTar
	switch {
	case errors.Is(err, archive.ErrNotTar) || damagedText:
		return textFolder{textFile{a}, textName(fileName)}, nil
	case err != nil:
		return nil, err
	}
	return topOfTar(a), nil
}

// textName returns the name for the text of a single archive. A URL may lack one.
func textName(fileName string) string {
	if stem := strings.TrimSuffix(fileName, textSuffix); isName(stem) {
		return stem
	}
	return "text"
}

// A textFolder holds the text of one archive, and nothing else.
type textFolder struct {
	text textFile
	name string // of the text
}

func (f textFolder) origin() string { return f.text.origin() }

func (f textFolder) stat() (attributes, error) {
	return attributes{perm: fs.ModePerm, modified: f.text.modified, fixed: true}, nil
}

func (f textFolder) list() ([]listing, error) { return []listing{{f.name, fileKind}}, nil }

func (f textFolder) find(name string) (entry, error) {
	if name != f.name {
		return nil, errAbsent
	}
	return f.text, nil
}

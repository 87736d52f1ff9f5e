package protzip

import (
	"io/fs"
	"time"
)

// A File is a regular file in a tar, or a hard link to one.
type File struct {
	Path    string // as the tar has it; it may be absolute, or hold .. or control characters
	Size    int64  // once unpacked
	Mode    fs.FileMode
	ModTime time.Time
	// Offset is where its content begins, for [Archive.ReadAt]. It is -1 for a file that tar
	// stored without its holes, which only tar can restore.
	Offset int64
	// Format is that of its text, as in [Info]; several are joined by ", ". It is "empty"
	// for no text, and "unknown" where an early protzip stored the tar as one file.
	Format  string
	Records int64 // its records and families
}

// Files returns the files of the tar that the archive holds, in order. It decodes only
// the tar's headers, unless the tar is damaged. For other text it returns [ErrNotTar].
func (a *Archive) Files() ([]File, error) {
	c, err := a.a.Catalog()
	if err != nil {
		return nil, public(err)
	}
	var files []File
	for _, f := range c.Files {
		files = append(files, File(f))
	}
	return files, nil
}

// FS returns what GNU tar would leave on unpacking the tar that the archive holds: its
// files, folders and symbolic links, but no devices or named pipes. Paths lose any leading
// / or ./, those with a .. in them are left out, and of two members with one path the later
// counts. Links are followed within the tar. For one that leads outside, into a loop or to
// nothing, the error says so and matches [fs.ErrNotExist].
//
// The result is an [fs.StatFS] and an [fs.ReadLinkFS], and is safe for concurrent use. Its
// open files are also an [io.Seeker] and an [io.ReaderAt].
func (a *Archive) FS() (fs.FS, error) {
	c, err := a.a.Catalog()
	if err != nil {
		return nil, public(err)
	}
	return c.Tree.Reading(a), nil
}

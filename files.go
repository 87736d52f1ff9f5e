package protzip

import (
	"cmp"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/tarfs"
)

// A File is a regular file in a tar, or a hard link to one.
type File struct {
	Path    string // as the tar has it; it may be absolute, or hold .. or control characters
	Size    int64
	Mode    fs.FileMode
	ModTime time.Time
	// Offset is where its content begins, for [Archive.ReadAt]. It is -1 for a file that tar
	// stored without its holes, which only tar can restore.
	Offset int64
	// Format is that of its text, as in [Info]; several are joined by ", ". It is "empty"
	// for no text, and "unknown" where the first release stored the tar as one file.
	Format  string
	Records int64 // its records and families
}

// Files returns the files of the tar that the archive holds, in order. It decodes only
// the tar's headers, unless the tar is damaged. For other text it returns [ErrNotTar].
func (a *Archive) Files() ([]File, error) {
	files, err := cached(a.cache, cacheKey{kind: cachedFiles}, func() (files []File, size int64, err error) {
		latest := map[string]int{} // by path, for links
		err = a.eachMember(func(m *parts.Member, offset int64) (err error) {
			f := File{Path: m.Path, Size: max(min(m.Size, a.size-offset), 0), Mode: fs.FileMode(m.Mode).Perm(), ModTime: time.Unix(m.ModTime, 0), Offset: offset}
			if target, found := latest[m.Link]; m.Type == '1' && found {
				f = files[target]
				f.Path = m.Path
			} else if !m.Regular() {
				return nil
			} else if f.Format, f.Records, err = a.describe(offset, offset+f.Size); m.Sparse {
				f.Offset = -1
			} else {
				f.Size = m.Size // of a cut tar, reading then fails
			}
			latest[f.Path], files = len(files), append(files, f)
			size += 200 + int64(len(f.Path))
			return cmp.Or(err, a.options.afford("the list of files", size))
		})
		return files, size, err
	})
	return slices.Clone(files), err
}

// eachMember passes each member of a tar to visit, with the offset of its content.
func (a *Archive) eachMember(visit func(m *parts.Member, offset int64) error) error {
	var t parts.Tar
	// Headers lie together in few blocks, so only after damage is there more to read.
	buf := make([]byte, parts.BlockSize)
	for at := int64(0); at+parts.BlockSize <= a.size; {
		if at, t.Body = at+t.Body, 0; t.Glue > 0 && !t.WantsGlue() {
			at, t.Glue = at+t.Glue, 0
		}
		if n, err := a.ReadAt(buf, at); n < len(buf) && err != io.EOF {
			return err
		} else if n < len(buf) {
			break
		}
		at += parts.BlockSize
		if t.Glue > 0 {
			t.TakeGlue(buf)
		} else if _, member := t.Header(buf); member {
			if err := visit(&t.Member, at); err != nil {
				return err
			}
		} else if !t.Seen && at == parts.BlockSize && !slices.ContainsFunc(a.bundles, func(b *bundle) bool { return b.heading != nil && b.heading.Tar }) {
			break
		}
	}
	if !t.Seen {
		return ErrNotTar
	}
	return nil
}

// describe returns the formats and the number of records and families in a range of the input.
func (a *Archive) describe(from, to int64) (format string, items int64, err error) {
	var formats []string
	add := func(f segment.Format) {
		if !slices.Contains(formats, f.String()) {
			formats = append(formats, f.String())
		}
	}
	for at := from; at < to; {
		b := a.bundleAt(at)
		end := min(to, b.offset+b.size)
		if b.heading == nil {
			if end-at < b.size {
				return "unknown", 0, nil
			} else if items += b.items; !b.piles[0].Continued && (formats == nil || !hasUnits(b.piles[0].Format)) {
				add(b.piles[0].Format)
			}
		} else {
			t, err := a.table(b)
			if err != nil {
				return "", 0, err
			}
			first, last := overlapping(t.parts, int32(at-b.offset), int32(end-b.offset))
			items += t.before[last] - t.before[first]
			for _, p := range t.parts[first:last] {
				if p.Format != segment.Bytes && (formats == nil || p.Offset > 0) {
					add(p.Format)
				} else if p.Units == 0 && !isGlue(b.piles[p.Pile], role{heading: b.heading, pile: int(p.Pile)}) {
					add(segment.Bytes)
				}
			}
		}
		at = end
	}
	if formats == nil && from < to {
		add(segment.Bytes)
	}
	return cmp.Or(strings.Join(formats, ", "), "empty"), items, nil
}

// FS returns the regular files of the tar that the archive holds, as a file system. Paths
// lose any leading / or ./, and those that climb out with .. are left out. Where the tar
// has a path twice, the later file counts, as it does for tar. The open files are also an
// [io.Seeker] and an [io.ReaderAt].
func (a *Archive) FS() (fs.FS, error) {
	files, err := a.Files()
	if err != nil {
		return nil, err
	}
	members := make([]tarfs.File, len(files))
	for i, f := range files {
		members[i] = tarfs.File{Path: f.Path, Size: f.Size, Mode: f.Mode, ModTime: f.ModTime, Offset: f.Offset}
	}
	return tarfs.New(a, members), nil
}

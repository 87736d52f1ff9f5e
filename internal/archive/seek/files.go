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
	Size    int64  // once unpacked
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
	c, err := a.catalog()
	if err != nil {
		return nil, err
	}
	return slices.Clone(c.files), nil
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
	c, err := a.catalog()
	if err != nil {
		return nil, err
	}
	return c.tree, nil
}

// A catalog is what a tar's headers say.
type catalog struct {
	files []File
	tree  *tarfs.Tree // a regular file's ID is its index in files
}

// fileMemory bounds the bytes of a File. Its path is counted by the tree.
const fileMemory = 200

func (c *catalog) memory() int64 { return fileMemory*int64(len(c.files)) + c.tree.Memory() }

func (a *Archive) catalog() (*catalog, error) {
	return cached(a.cache, cacheKey{kind: cachedFiles}, func() (*catalog, int64, error) {
		c := &catalog{tree: tarfs.New(a)}
		err := a.eachMember(func(m *parts.Member, offset int64) error {
			if err := a.enter(c, m, offset); err != nil {
				return err
			}
			return a.options.afford("the list of files", c.memory())
		})
		return c, c.memory(), err
	})
}

// enter adds a member to a catalog, given the offset of its content.
func (a *Archive) enter(c *catalog, m *parts.Member, offset int64) error {
	if m.Type == parts.TypeVolumeLabel || m.Type == parts.TypeContinuation {
		return nil
	}
	member := tarfs.Member{
		Kind: kindOfMember(m), Path: m.Path, Target: m.Link, Size: m.Size, Offset: offset,
		Perm: fs.FileMode(m.Mode).Perm(), ModTime: time.Unix(m.ModTime, 0), ID: unlisted,
	}
	if m.Sparse {
		member.Size, member.Offset = m.RealSize, tarfs.NoOffset
	}
	if m.Regular() {
		// A cut tar lacks the end of its last file, which then fails to be read.
		format, records, err := a.describe(offset, offset+min(m.Size, a.size-offset))
		if err != nil {
			return err
		}
		member.ID = len(c.files)
		c.files = append(c.files, File{
			Path: m.Path, Size: member.Size, Mode: member.Perm, ModTime: member.ModTime,
			Offset: member.Offset, Format: format, Records: records,
		})
	}
	content := c.tree.Add(member)
	if member.Kind == tarfs.HardLink && content != nil && content.ID != unlisted {
		link := c.files[content.ID]
		link.Path = m.Path
		c.files = append(c.files, link)
	}
	return nil
}

// unlisted is the ID of a member that is no File.
const unlisted = -1

// kindOfMember follows tar, which makes a regular file of a type that it does not know.
func kindOfMember(m *parts.Member) tarfs.Kind {
	switch m.Type {
	case parts.TypeHardLink:
		return tarfs.HardLink
	case parts.TypeSymbolicLink:
		return tarfs.SymbolicLink
	case parts.TypeCharDevice, parts.TypeBlockDevice, parts.TypeNamedPipe:
		return tarfs.Special
	case parts.TypeFolder, parts.TypeListedFolder:
		return tarfs.Folder
	}
	if strings.HasSuffix(m.Path, "/") {
		return tarfs.Folder
	}
	return tarfs.Regular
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

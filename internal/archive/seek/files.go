package seek

import (
	"cmp"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/protzip/protzip/internal/archive"
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/tarfs"
)

// A File is a regular file in a tar, or a hard link to one. The root package's says what
// the fields mean.
type File struct {
	Path    string
	Size    int64
	Mode    fs.FileMode
	ModTime time.Time
	Offset  int64
	Format  string
	Records int64
}

// A Catalog is what a tar's headers say. It must not be changed.
type Catalog struct {
	Files []File
	Tree  *tarfs.Tree // a regular file's ID is its index in Files
}

// fileMemory bounds the bytes of a File. Its path is counted by the tree.
const fileMemory = 200

func (c *Catalog) memory() int64 { return fileMemory*int64(len(c.Files)) + c.Tree.Memory() }

// Catalog reads the headers of the tar that the archive holds.
func (a *Archive) Catalog() (*Catalog, error) {
	return cached(a.cache, cacheKey{kind: cachedCatalog}, func() (*Catalog, int64, error) {
		c := &Catalog{Tree: tarfs.New()}
		err := a.eachMember(func(m *parts.Member, offset int64) error {
			if err := a.addMember(c, m, offset); err != nil {
				return err
			}
			return a.limits.Afford("the list of files", c.memory())
		})
		return c, c.memory(), err
	})
}

// addMember adds a member to a catalog, given the offset of its content.
func (a *Archive) addMember(c *Catalog, m *parts.Member, offset int64) error {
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
		format, records, err := a.describe(offset, offset+min(m.Size, a.Size()-offset))
		if err != nil {
			return err
		}
		member.ID = len(c.Files)
		c.Files = append(c.Files, File{
			Path: m.Path, Size: member.Size, Mode: member.Perm, ModTime: member.ModTime,
			Offset: member.Offset, Format: format, Records: records,
		})
	}
	content := c.Tree.Add(member)
	if member.Kind == tarfs.HardLink && content != nil && content.ID != unlisted {
		link := c.Files[content.ID]
		link.Path = m.Path
		c.Files = append(c.Files, link)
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

// eachMember passes each member of a tar to visit, with the offset of its content. The
// headers lie together in few blocks, so only after damage is there more to read.
func (a *Archive) eachMember(visit func(m *parts.Member, offset int64) error) error {
	var t parts.Tar
	block := make([]byte, parts.BlockSize)
	for at := int64(0); ; {
		at += t.Body
		t.Body = 0
		if !t.WantsGlue() {
			at += t.Glue
			t.Glue = 0
		}
		if _, err := a.ReadAt(block, at); err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		at += parts.BlockSize
		if t.Glue > 0 {
			t.TakeGlue(block)
			continue
		}
		if _, member := t.Header(block); member {
			if err := visit(&t.Member, at); err != nil {
				return err
			}
		}
		if !t.Seen && a.Total[layout.Tars] == 0 { // no tar follows a damaged start
			break
		}
	}
	if !t.Seen {
		return archive.ErrNotTar
	}
	return nil
}

// A description is what a range of the input holds.
type description struct {
	formats []string
	items   int64
	unknown bool // it is a piece of a plain segment, whose header speaks only of the whole
}

// describe returns the formats and the number of records and families in a range of the input.
func (a *Archive) describe(from, to int64) (format string, items int64, err error) {
	var d description
	for at := from; at < to && !d.unknown; {
		b, start, err := a.bundleAt(at)
		if err != nil {
			return "", 0, err
		}
		end := min(to, start+b.Size())
		t, err := a.table(b)
		if err != nil {
			return "", 0, err
		}
		if b.Heading == nil {
			d.addPlain(b.First(), end-at)
		} else {
			d.addParts(t, int32(at-start), int32(end-start))
		}
		at = end
	}
	if d.unknown {
		return "unknown", 0, nil
	}
	if d.formats == nil && from < to {
		d.add(segment.Bytes)
	}
	return cmp.Or(strings.Join(d.formats, ", "), "empty"), d.items, nil
}

func (d *description) add(f segment.Format) {
	if !slices.Contains(d.formats, f.String()) {
		d.formats = append(d.formats, f.String())
	}
}

// addPlain takes so many bytes of a plain segment.
func (d *description) addPlain(s *layout.Segment, size int64) {
	d.unknown = size < int64(s.Size)
	d.items += int64(s.Items())
	// Records that go on from an earlier bundle have the format that was named there.
	goesOn := s.Continued || d.formats != nil && s.Format.HasUnits()
	if !goesOn {
		d.add(s.Format)
	}
}

// addParts takes a range of a bundle's input.
func (d *description) addParts(t *layout.Table, from, to int32) {
	first, end := layout.Overlapping(t.Parts, from, to)
	d.items += t.ItemsBetween(first, end)
	for _, p := range t.Parts[first:end] {
		goesOn := d.formats != nil && p.Offset == 0
		if p.Format != segment.Bytes && !goesOn {
			d.add(p.Format)
		} else if p.Units == 0 && !t.Piles[p.Pile].IsGlue() {
			d.add(segment.Bytes)
		}
	}
}

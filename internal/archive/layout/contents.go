package layout

import (
	"io"
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

// Contents describe a run of segments. The root package's Info says what the fields mean.
type Contents struct {
	Formats                     []string
	Size, Compressed            int64
	Records, Families, Residues int64
	Segments, Blocks            int
	Streams                     []StreamSize
}

// A StreamSize is the bytes of all the streams with one role and codec.
type StreamSize struct {
	Role, Codec string
	Bytes       int64
}

// framingRole is that of whatever is no stream of a block and says nothing of the text.
const framingRole = "container"

// sectionStreams are the names under which the kinds of section are counted.
var sectionStreams = map[container.Kind]StreamSize{
	container.IndexPage:     {Role: segment.Index.String(), Codec: "pages"},
	container.PoolIndexPage: {Role: segment.Index.String(), Codec: "pages"},
	container.Marks:         {Role: segment.Index.String(), Codec: "marks"},
	container.PoolMarks:     {Role: segment.Index.String(), Codec: "marks"},
	container.Parts:         {Role: segment.Layout.String(), Codec: "parts"},
	container.RoomyParts:    {Role: segment.Layout.String(), Codec: "parts"},
	container.Places:        {Role: segment.Links.String(), Codec: "places"},
}

// Inspect reads a file to its end and describes it. It checks the stored bytes against their
// checksums, and decodes nothing.
func Inspect(r io.Reader) (*Contents, error) {
	var outline Outline
	var body []byte
	contents, scanner := new(Contents), container.NewScanner(r)
	for {
		h, err := scanner.Next()
		if err == io.EOF {
			contents.End(scanner.Offset())
			return contents, nil
		} else if err != nil {
			return nil, err
		}
		if body, err = scanner.Body(body); err != nil {
			return nil, err
		}
		if err := h.CheckStored(h.InBody(body)); err != nil {
			return nil, err
		}
		s, err := outline.Add(h)
		if err != nil {
			return nil, err
		}
		contents.Add(s)
	}
}

// Add counts a segment.
func (c *Contents) Add(s *Segment) {
	// No format is named for an empty segment, for a continuation, which has its unit's,
	// or for what only stands between files and records.
	named := s.Size > 0 && !s.Continued && !s.IsGlue()
	if named && !slices.Contains(c.Formats, s.Format.String()) {
		c.Formats = append(c.Formats, s.Format.String())
	}
	if s.BeginsBundle() {
		c.addBundle(s.Bundle)
	}
	c.Compressed += s.End - s.Start
	c.Records += s.Records
	c.Residues += s.Residues
	if s.Format.HasFamilies() {
		c.Families += int64(s.Items())
	}
	c.Segments++
	c.Blocks += len(s.Blocks)
	c.addStreams(s.Header)
}

func (c *Contents) addBundle(b *Bundle) {
	c.Size += b.Size()
	if b.Heading != nil {
		c.Records += b.Heading.Copied.Records
		c.Families += b.Heading.Copied.Families
		c.Residues += b.Heading.Copied.Residues
	}
}

func (c *Contents) addStreams(h *container.Header) {
	for _, b := range h.Blocks {
		for _, s := range b.Streams {
			c.addStream(s.Role.String(), s.Codec.String(), int64(s.Length))
		}
	}
	c.addStream(segment.Links.String(), "unit-order", int64(h.Order.Length))
	c.addStream(segment.Index.String(), "filter", int64(h.Filters.Length))
	for _, x := range h.Extensions {
		name, known := sectionStreams[x.Kind]
		if !known {
			name = StreamSize{Role: framingRole, Codec: "extension"}
		}
		c.addStream(name.Role, name.Codec, int64(x.Length))
	}
	c.addStream(segment.Index.String(), "directory", int64(h.Trailer.Length))
	c.addStream(framingRole, "framing", h.Body-h.Start)
}

// End counts the zeros between and after the volumes, once the file has ended at an offset.
func (c *Contents) End(offset int64) {
	if offset > c.Compressed {
		c.addStream(framingRole, "padding", offset-c.Compressed)
		c.Compressed = offset
	}
}

func (c *Contents) addStream(role, codec string, length int64) {
	i := slices.IndexFunc(c.Streams, func(s StreamSize) bool { return s.Role == role && s.Codec == codec })
	if i >= 0 {
		c.Streams[i].Bytes += length
	} else if length > 0 {
		c.Streams = append(c.Streams, StreamSize{role, codec, length})
	}
}

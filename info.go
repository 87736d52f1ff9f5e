package protzip

import (
	"io"
	"slices"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

// Info describes an archive.
type Info struct {
	Formats    []string // the text formats, such as "fasta", in order of appearance; none for no text
	Size       int64    // bytes of text
	Compressed int64    // bytes of archive
	Records    int64    // FASTA records and alignment rows; a row counts in each segment that it spans
	Families   int64    // Stockholm, PHYLIP and Clustal alignments
	Residues   int64    // sequence symbols other than gaps
	Segments   int
	Blocks     int
	Streams    []StreamInfo // their bytes sum to Compressed
}

// StreamInfo is the size of all the streams with one role and codec.
type StreamInfo struct {
	// Role is "residues", "links", "headers", "annotation", "layout", "index", "raw"
	// or, for framing and checksums, "container".
	Role  string
	Codec string
	Bytes int64
}

// Inspect reads an archive to its end and describes it. It checks the stored bytes
// against their checksums but decodes nothing.
func Inspect(r io.Reader) (Info, error) {
	var o outline
	var info Info
	var body []byte
	for s := container.NewScanner(r); ; {
		h, err := s.Next()
		if err == io.EOF {
			info.addPadding(s.Offset())
			return info, nil
		} else if err != nil {
			return Info{}, err
		}
		if body, err = s.Body(body); err != nil {
			return Info{}, err
		}
		if err := h.CheckStored(h.InBody(body)); err != nil {
			return Info{}, err
		}
		role, err := o.add(h)
		if err != nil {
			return Info{}, err
		}
		info.add(h, role)
	}
}

// add counts a segment.
func (info *Info) add(h *container.Header, r role) {
	// No format is named for an empty segment, for a continuation, which has its unit's,
	// or for what only stands between files and records.
	if format := h.Format.String(); h.Size > 0 && !h.Continued && !isGlue(h, r) && !slices.Contains(info.Formats, format) {
		info.Formats = append(info.Formats, format)
	}
	if r.heading == nil && r.group == nil {
		info.Size += int64(h.Size)
	} else if r.heading != nil && r.pile == 0 {
		info.Size += int64(r.heading.Size)
		info.Records += r.heading.Copied.Records
		info.Families += r.heading.Copied.Families
		info.Residues += r.heading.Copied.Residues
	}
	info.Compressed += h.End - h.Start
	info.Records += h.Records
	info.Residues += h.Residues
	if h.Format.HasFamilies() {
		info.Families += int64(itemCount(h))
	}
	info.Segments++
	info.Blocks += len(h.Blocks)
	for _, b := range h.Blocks {
		for _, s := range b.Streams {
			info.addStream(s.Role.String(), s.Codec.String(), s.Length)
		}
	}
	info.addStream(segment.Links.String(), "unit-order", h.Order.Length)
	info.addStream(segment.Index.String(), "filter", h.Filters.Length)
	for _, x := range h.Extensions {
		switch x.Kind {
		case container.IndexPage, container.PoolIndexPage:
			info.addStream(segment.Index.String(), "pages", x.Length)
		case container.Parts, container.RoomyParts:
			info.addStream(segment.Layout.String(), "parts", x.Length)
		case container.Places:
			info.addStream(segment.Links.String(), "places", x.Length)
		default:
			info.addStream("container", "extension", x.Length)
		}
	}
	info.addStream("container", "framing", int(h.Body-h.Start))
}

// addPadding counts the zeros between and after archives, once the input has ended at
// the given offset.
func (info *Info) addPadding(end int64) {
	if end > info.Compressed {
		info.Streams = append(info.Streams, StreamInfo{"container", "padding", end - info.Compressed})
		info.Compressed = end
	}
}

// isGlue reports whether a segment holds only tar headers, padding, separators and titles.
// A title is a segment by itself if it was cut off from a unit longer than the window.
func isGlue(h *container.Header, r role) bool {
	if r.heading != nil {
		return r.heading.Glue && r.pile == 0
	}
	return h.Format == segment.Bytes && !h.Last && h.Size < minWindow
}

func (info *Info) addStream(role, codec string, length int) {
	i := slices.IndexFunc(info.Streams, func(s StreamInfo) bool { return s.Role == role && s.Codec == codec })
	if i >= 0 {
		info.Streams[i].Bytes += int64(length)
	} else if length > 0 {
		info.Streams = append(info.Streams, StreamInfo{role, codec, int64(length)})
	}
}

func (info Info) clone() Info {
	info.Formats, info.Streams = slices.Clone(info.Formats), slices.Clone(info.Streams)
	return info
}

// itemCount returns the number of records or families that begin in a segment.
func itemCount(h *container.Header) int {
	switch {
	case h.Continued || !hasUnits(h.Format):
		return 0
	case h.Lead:
		return h.Units - 1
	}
	return h.Units
}

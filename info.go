package protzip

import (
	"io"
	"slices"

	"github.com/protzip/protzip/internal/archive/layout"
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
	contents, err := layout.Inspect(r)
	if err != nil {
		return Info{}, public(err)
	}
	return newInfo(contents), nil
}

func newInfo(c *layout.Contents) Info {
	info := Info{
		Formats: slices.Clone(c.Formats), Size: c.Size, Compressed: c.Compressed,
		Records: c.Records, Families: c.Families, Residues: c.Residues,
		Segments: c.Segments, Blocks: c.Blocks,
	}
	for _, s := range c.Streams {
		info.Streams = append(info.Streams, StreamInfo(s))
	}
	return info
}

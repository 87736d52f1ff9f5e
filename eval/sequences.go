package eval

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/cad"
	"github.com/protzip/protzip/internal/block/rows"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

// contents is what protzip finds in a text.
type contents struct{ protzip.Info }

// scanSequences passes the sequence symbols of a text to visit, a block or an
// alignment at a time. It takes them back out of a quick CAD archive, so they are
// exactly what the encoder codes, in any format and however untidy the text is.
func scanSequences(ctx context.Context, text io.Reader, visit func(symbols []byte) error) (contents, error) {
	archive, sink := io.Pipe()
	w, err := protzip.NewWriter(sink, &protzip.Options{Level: 1, Codec: "cad"})
	if err != nil {
		return contents{}, err
	}
	written := make(chan struct{})
	go func() {
		defer close(written)
		_, _ = w.ReadFrom(interruptible{ctx, text}) // Close returns its error again
		sink.CloseWithError(w.Close())
	}()
	err = scanArchive(archive, visit)
	archive.Close()
	<-written
	return contents{w.Info()}, err
}

// An interruptible is a reader that fails once its context has ended.
type interruptible struct {
	ctx context.Context
	r   io.Reader
}

func (i interruptible) Read(p []byte) (int, error) {
	if err := context.Cause(i.ctx); err != nil {
		return 0, err
	}
	return i.r.Read(p)
}

func scanArchive(archive io.Reader, visit func([]byte) error) error {
	var body []byte
	for s := container.NewScanner(archive); ; {
		h, err := s.Next()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		if body, err = s.Body(body); err != nil {
			return err
		}
		for i := range h.Blocks {
			block, err := h.Blocks[i].Load(h.InBody(body))
			if err == nil {
				err = scanBlock(block, visit)
			}
			if err != nil {
				return err
			}
		}
	}
}

func scanBlock(b *segment.Block, visit func([]byte) error) error {
	find := func(role segment.Role) int {
		return slices.IndexFunc(b.Streams, func(s segment.Stream) bool { return s.Role == role })
	}
	residues, links := find(segment.Residues), find(segment.Links)
	switch {
	case residues >= 0 && b.Streams[residues].Codec == segment.CAD:
		symbols, err := cad.Decode(b.Streams[residues].Data, b.Size)
		if err != nil {
			return err
		}
		return visit(symbols)
	case residues < 0 || links < 0:
		return nil
	}
	parents, err := rows.DecodeLinks(b.Streams[links], b.Size)
	if err != nil {
		return err
	}
	alignments, err := rows.Decode(b.Streams[residues], parents, 2*b.Size, 1)
	for i := 0; err == nil && i < len(alignments); i++ {
		err = visit(slices.Concat(alignments[i]...))
	}
	return err
}

func (c contents) has(formats ...segment.Format) bool {
	return slices.ContainsFunc(formats, func(f segment.Format) bool { return slices.Contains(c.Formats, f.String()) })
}

func (c contents) aligned() bool {
	return c.has(segment.AlignedFASTA, segment.A2M, segment.A3M, segment.Stockholm, segment.PHYLIP, segment.Clustal)
}

// suitsCAD reports whether --codec cad sends the residues through CAD.
func (c contents) suitsCAD() bool {
	return slices.ContainsFunc(c.Streams, func(s protzip.StreamInfo) bool {
		return s.Role == segment.Residues.String() && s.Codec == segment.CAD.String()
	})
}

func (c contents) format() string { return cmp.Or(strings.Join(c.Formats, ", "), "empty") }

func (c contents) whyNoResidues() string {
	switch {
	case c.Size == 0:
		return "the file is empty, so it has no residues"
	case c.has(segment.Bytes):
		return "the file is binary or in no known sequence format, so it has no residues"
	}
	return "its records have no residues"
}

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"
	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/archive"
)

// A description is what -l says of one archive. Its JSON names are promised for good.
type description struct {
	File           string              `json:"file"`
	Format         string              `json:"format"`
	Size           int64               `json:"size"`
	CompressedSize int64               `json:"compressed_size"`
	Records        int64               `json:"records"`
	Families       int64               `json:"families"`
	Residues       int64               `json:"residues"`
	BitsPerResidue *float64            `json:"bits_per_residue"` // null if there are no residues
	Segments       int                 `json:"segments"`
	Blocks         int                 `json:"blocks"`
	Streams        []streamDescription `json:"streams"`
}

type streamDescription struct {
	Role  string `json:"role"`
	Codec string `json:"codec"`
	Bytes int64  `json:"bytes"`
}

func newDescription(path string, info protzip.Info) description {
	d := description{
		File: path, Format: strings.Join(info.Formats, ", "), Size: info.Size, CompressedSize: info.Compressed,
		Records: info.Records, Families: info.Families, Residues: info.Residues,
		Segments: info.Segments, Blocks: info.Blocks,
	}
	if d.Format == "" {
		d.Format = "empty"
	}
	if info.Residues > 0 {
		d.BitsPerResidue = new(bitsPer(info.Compressed, info.Residues))
	}
	for _, s := range info.Streams {
		d.Streams = append(d.Streams, streamDescription{s.Role, s.Codec, s.Bytes})
	}
	return d
}

// describe prints -l: a table for each archive, or one JSON array for them all.
func (b *batch) describe(files []string) int {
	all := []description{}
	status := b.each(files, func(b *batch, path string) error {
		info, err := b.inspect(path)
		if err != nil {
			return err
		}
		d := newDescription(safeName(path), info)
		all = append(all, d)
		if b.format == "json" {
			return nil
		}
		var text bytes.Buffer
		if len(all) > 1 {
			text.WriteByte('\n')
		}
		if err := d.tabulate(&text); err != nil {
			return err
		}
		_, err = text.WriteTo(b.stdout)
		return err
	})
	if b.format == "json" {
		encoder := json.NewEncoder(b.stdout)
		encoder.SetIndent("", "  ")
		if err := encoder.Encode(all); err != nil {
			return b.fail("", err)
		}
	}
	return status
}

// inspect describes one archive, and checks its stored bytes unless that would download them.
func (b *batch) inspect(path string) (protzip.Info, error) {
	if isRemote(path) {
		return inspectHeaders(path)
	}
	in, err := openInput(path, b.stdin)
	if err != nil {
		return protzip.Info{}, err
	}
	defer in.close()
	return protzip.Inspect(in.reader)
}

func inspectHeaders(path string) (protzip.Info, error) {
	data, err := openSeekable(path)
	if err != nil {
		return protzip.Info{}, err
	}
	defer data.close()
	// No block is decoded, so none is too large.
	opened, err := protzip.OpenArchive(data, data.Size(), &protzip.ReaderOptions{Memory: archive.Unlimited})
	if err != nil {
		return protzip.Info{}, err
	}
	return opened.Info()
}

func (d description) tabulate(text *bytes.Buffer) error {
	fmt.Fprintf(text, "%s: %s, ", inputName(d.File), d.Format)
	if d.Families == 1 {
		text.WriteString("1 family, ")
	} else if d.Families > 1 {
		fmt.Fprintf(text, "%d families, ", d.Families)
	}
	fmt.Fprintf(text, "%s, %s\n", plural(d.Records, "record"), plural(d.Residues, "residue"))
	fmt.Fprintf(text, "%d -> %d bytes, in %s and %s\n", d.Size, d.CompressedSize,
		plural(int64(d.Segments), "segment"), plural(int64(d.Blocks), "block"))

	table := tablewriter.NewTable(text,
		tablewriter.WithHeaderAutoFormat(tw.Off),
		tablewriter.WithAlignment(tw.Alignment{tw.AlignLeft, tw.AlignLeft, tw.AlignRight, tw.AlignRight, tw.AlignRight}))
	table.Header("stream", "codec", "bytes", "share", "bits per residue")
	var rows [][]string
	for _, s := range d.Streams {
		rows = append(rows, d.row(s))
	}
	table.Footer(d.row(streamDescription{Role: "total", Bytes: d.CompressedSize}))
	if err := table.Bulk(rows); err != nil {
		return err
	}
	return table.Render()
}

func (d description) row(s streamDescription) []string {
	bits := "-"
	if d.Residues > 0 {
		bits = fmt.Sprintf("%.3f", bitsPer(s.Bytes, d.Residues))
	}
	return []string{s.Role, s.Codec, strconv.FormatInt(s.Bytes, 10), percentOf(s.Bytes, d.CompressedSize), bits}
}

// summarize prints the line that follows each file, and with -v its streams.
func (b *batch) summarize(from, to string, info protzip.Info) {
	before, after := info.Size, info.Compressed
	if b.decompress {
		before, after = after, before
	}
	line := fmt.Sprintf("%s -> %s: %d -> %d bytes", from, to, before, after)
	if info.Size > 0 && !b.decompress {
		line += " (" + percentOf(info.Compressed, info.Size) + ")"
	}
	if info.Residues > 0 {
		line += fmt.Sprintf(", %.3f bits per residue", bitsPer(info.Compressed, info.Residues))
	}
	fmt.Fprintln(b.stderr, line)
	if b.verbosity == verbose {
		for _, s := range info.Streams {
			fmt.Fprintf(b.stderr, "  %-10s  %-14s  %12d bytes\n", s.Role, s.Codec, s.Bytes)
		}
	}
}

func bitsPer(size, residues int64) float64 { return 8 * float64(size) / float64(residues) }

func percentOf(part, whole int64) string {
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(whole))
}

func plural(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

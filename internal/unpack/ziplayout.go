package unpack

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

// What a zip's records begin with, and the sizes of their fixed parts.
const (
	zipMemberMagic = "PK\x03\x04"
	zip64EndMagic  = "PK\x06\x06"
	zipEndMagic    = "PK\x05\x06"

	zipMemberSize = 30      // it ends with the lengths of the name and the extra field
	zipEntrySize  = 46      // in the list of members
	zip64EndSize  = 56 + 20 // with the record that points to it
	zipEndSize    = 22
)

// descriptorSizes are those of what may follow a member's data: a checksum and two sizes of
// 4 or 8 bytes, with or without a magic word.
var descriptorSizes = []int64{16, 24, 12, 20}

var errZipLayout = errors.New("the zip is damaged, or holds bytes that its list of members leaves out and that would be lost")

// checkLayout fails unless the members lie end to end from the start of the file to their
// list. Package zip reads only what the last list names, so it would drop the first of two
// zips that cat has joined, and it lets any number of members share their bytes.
func checkLayout(file *io.SectionReader, archive *zip.Reader) error {
	type extent struct {
		start  int64
		member *zip.File
	}
	extents := make([]extent, len(archive.File))
	for i, f := range archive.File {
		start, err := f.DataOffset()
		if err != nil {
			return inMember(f.Name, explainZip(err, errZipMember))
		}
		if f.CompressedSize64 > uint64(file.Size()) {
			return inMember(f.Name, errZipMember)
		}
		extents[i] = extent{start, f}
	}
	slices.SortFunc(extents, func(a, b extent) int { return cmp.Compare(a.start, b.start) })

	end, gaps := int64(0), []int64{0}
	for _, e := range extents {
		headerFollows := func(gap int64) bool { return dataStart(file, end+gap) == e.start }
		if !slices.ContainsFunc(gaps, headerFollows) {
			return errZipLayout
		}
		end = e.start + int64(e.member.CompressedSize64)
		gaps = []int64{0}
		if e.member.Flags&zipHasDescriptor != 0 {
			gaps = descriptorSizes
		}
	}
	listFollows := func(gap int64) bool { return endsWithList(file, end+gap, archive) }
	if !slices.ContainsFunc(gaps, listFollows) {
		return errZipLayout
	}
	return nil
}

// dataStart returns where the data begins of a member whose header is at an offset, or -1 if none is.
func dataStart(file io.ReaderAt, offset int64) int64 {
	header := bytesAt(file, offset, zipMemberSize)
	if len(header) < zipMemberSize || !bytes.HasPrefix(header, []byte(zipMemberMagic)) {
		return -1
	}
	name := binary.LittleEndian.Uint16(header[zipMemberSize-4:])
	extra := binary.LittleEndian.Uint16(header[zipMemberSize-2:])
	return offset + zipMemberSize + int64(name) + int64(extra)
}

// endsWithList reports whether the rest of the file from an offset is the list of members,
// the records that end it, and perhaps zeros.
func endsWithList(file *io.SectionReader, offset int64, archive *zip.Reader) bool {
	for _, f := range archive.File {
		offset += int64(zipEntrySize + len(f.Name) + len(f.Extra) + len(f.Comment))
	}
	if string(bytesAt(file, offset, len(zip64EndMagic))) == zip64EndMagic {
		offset += zip64EndSize
	}
	if string(bytesAt(file, offset, len(zipEndMagic))) != zipEndMagic {
		return false
	}
	offset += int64(zipEndSize + len(archive.Comment))
	if offset > file.Size() {
		return false
	}
	more, err := skipZeros(bufio.NewReader(io.NewSectionReader(file, offset, file.Size()-offset)))
	return !more && err == nil
}

// bytesAt returns as many of n bytes as can be read.
func bytesAt(file io.ReaderAt, offset int64, n int) []byte {
	p := make([]byte, n)
	n, _ = file.ReadAt(p, offset)
	return p[:n]
}

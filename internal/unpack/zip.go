package unpack

import (
	"archive/tar"
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"

	"github.com/klauspost/compress/flate"
	"github.com/protzip/protzip/internal/unwrap"
)

// Bits of a zip member's flags.
const (
	zipEncrypted     = 1 << 0
	zipHasDescriptor = 1 << 3
)

// zipMethods gives the formats of the methods other than storing and deflating, by their numbers.
var zipMethods = map[uint16]unwrap.Format{12: unwrap.Bzip2, 93: unwrap.Zstd, 95: unwrap.XZ}

var (
	errZipDirectory = errors.New("the zip is damaged or cut short: its list of members cannot be read")
	errZipMember    = errors.New("it is damaged")
	errEncrypted    = errors.New("it is encrypted; unpack the zip with its password first")
	errZipSpecial   = errors.New("it is not a file, a folder or a link")
	errZipComment   = errors.New("the zip's comment is left out")
)

func (j *job) addZip(file *io.SectionReader, at nesting) error {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil && err != zip.ErrInsecurePath { // nothing is extracted here
		return explainZip(err, errZipDirectory)
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	for method, format := range zipMethods {
		archive.RegisterDecompressor(method, func(r io.Reader) io.ReadCloser {
			return io.NopCloser(unwrap.NewReader(format, r, unwrap.Options{Window: at.window}))
		})
	}
	if err := checkLayout(file, archive); err != nil {
		return err
	}
	if archive.Comment != "" {
		j.lose(errZipComment)
	}
	for _, f := range archive.File {
		h, body, err := openZipMember(f)
		if err != nil {
			return inMember(f.Name, err)
		}
		if err := j.add(h, body, at); err != nil {
			return err
		}
	}
	return nil
}

// openZipMember returns a member as a tar would have it. The body holds nothing that needs closing.
func openZipMember(f *zip.File) (*tar.Header, io.Reader, error) {
	if f.Flags&zipEncrypted != 0 {
		return nil, nil, errEncrypted
	}
	if f.UncompressedSize64 > math.MaxInt64 {
		return nil, nil, errZipMember
	}
	opened, err := f.Open()
	if err == zip.ErrAlgorithm {
		return nil, nil, fmt.Errorf("it uses compression method %d, which protzip lacks; unpack the zip first", f.Method)
	}
	if err != nil {
		return nil, nil, explainZip(err, errZipMember)
	}
	body := zipBody{opened}
	h := &tar.Header{Name: f.Name, Mode: modeOf(f), ModTime: f.Modified}
	if f.Comment != "" {
		h.PAXRecords = map[string]string{"comment": f.Comment}
	}
	switch mode := f.Mode(); {
	case mode.IsDir():
		h.Typeflag = tar.TypeDir
	case mode&fs.ModeSymlink != 0:
		var target []byte
		target, err = io.ReadAll(io.LimitReader(body, longestPath+1))
		h.Typeflag = tar.TypeSymlink
		h.Linkname = string(target)
	case mode.IsRegular(), mode&fs.ModeNamedPipe != 0: // zip gives what it read from a pipe the pipe's mode
		h.Typeflag = tar.TypeReg
		h.Size = int64(f.UncompressedSize64)
	default:
		err = errZipSpecial
	}
	return h, body, err
}

// modeOf returns a member's permissions, or the usual ones if the zip has none.
func modeOf(f *zip.File) int64 {
	const (
		creatorUnix, creatorMac = 3, 19
		permissionBits          = 0o7777
		usualFile, usualFolder  = 0o644, 0o755
	)
	creator := f.CreatorVersion >> 8
	unixMode := int64(f.ExternalAttrs >> 16)
	keepsModes := creator == creatorUnix || creator == creatorMac
	switch {
	case keepsModes && unixMode != 0:
		return unixMode & permissionBits
	case f.Mode().IsDir():
		return usualFolder
	}
	return usualFile
}

// A zipBody is a member's content, with errors that say that it is damaged.
type zipBody struct{ member io.Reader }

func (b zipBody) Read(p []byte) (int, error) {
	n, err := b.member.Read(p)
	if err == nil || err == io.EOF {
		return n, err
	}
	return n, explainZip(err, errZipMember)
}

// explainZip puts an error down to damage, unless the disk or the memory limit caused it.
func explainZip(err, damage error) error {
	_, unreadable := errors.AsType[*fs.PathError](err)
	if unreadable || errors.Is(err, unwrap.ErrWindow) {
		return err
	}
	return fmt.Errorf("%w (%v)", damage, err)
}

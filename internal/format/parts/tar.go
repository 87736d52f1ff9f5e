package parts

import (
	"bytes"
	"strconv"
)

// maxExtension is the most of a long name or a pax header that is read.
const maxExtension = 1 << 20

// A Member is what a tar's headers say of one file.
type Member struct {
	Path    string
	Link    string // the target of a hard or symbolic link
	Size    int64  // bytes in the tar
	Mode    int64
	ModTime int64 // in seconds
	Type    byte
	Sparse  bool // the bytes in the tar leave out the file's holes

	RealSize int64 // of a Sparse file, with its holes
}

// The types of member that are told apart, as headers have them.
const (
	TypeHardLink     = '1'
	TypeSymbolicLink = '2'
	TypeCharDevice   = '3'
	TypeBlockDevice  = '4'
	TypeFolder       = '5'
	TypeNamedPipe    = '6'
	TypeListedFolder = 'D' // GNU's, in an incremental backup
	TypeContinuation = 'M' // GNU's: the rest of a file from the previous volume
	TypeVolumeLabel  = 'V' // GNU's
)

// Regular reports whether the member is a file with content of its own.
func (m *Member) Regular() bool {
	return (m.Type == '0' || m.Type == 0 || m.Type == '7' || m.Type == 'S') && !m.Directory()
}

// Directory reports whether the member is a folder.
func (m *Member) Directory() bool {
	return m.Type == TypeFolder || m.Type == 0 && len(m.Path) > 0 && m.Path[len(m.Path)-1] == '/'
}

// A Tar follows the structure of ustar, GNU and pax archives. What comes next is Body
// bytes of the current member, then Glue bytes of padding or of an extended header, and
// then a header. The standard library's reader cannot say where a member lies, and stops
// at the first damage.
type Tar struct {
	Body, Glue int64
	Member     Member // the latest
	Seen       bool   // there has been a header

	lost      bool   // the last block was no header
	sparseMap bool   // the next block is part of the last header
	held      int64  // the Body, once the sparse map ends
	extension byte   // the type of the extended header being read, or 0
	wanted    int64  // its bytes still to read
	text      []byte // and those read
	next      Member // what extended headers say of the next member
	sized     bool   // they give its size
}

// Header takes the block that comes when Body and Glue are 0. It reports whether that is
// part of the tar's structure, and whether a Member begins after it.
func (t *Tar) Header(block []byte) (structure, member bool) {
	switch {
	case t.sparseMap:
		if t.sparseMap = block[mapGoesOn] != 0; !t.sparseMap {
			t.begin(t.held)
		}
		return true, !t.sparseMap
	case IsHeader(block) || !t.lost && sumMatches(block):
	case t.Seen && bytes.Count(block, []byte{0}) == BlockSize:
		return true, false
	default:
		t.lost, t.next, t.sized = true, Member{}, false
		return false, false
	}
	t.Seen, t.lost = true, false
	size := number(block[sizeAt:timeAt])
	switch kind := block[typeAt]; kind {
	case 'L', 'K', 'x', 'X', 'g':
		t.extension, t.wanted, t.text = kind, min(size, maxExtension), nil
		t.Glue = size + -size&(BlockSize-1)
		return true, false
	}
	m := t.next
	if m.Path == "" {
		m.Path = cString(block[:modeAt])
		if prefix := cString(block[prefixAt:prefixEnd]); prefix != "" && string(block[magicAt:magicAt+6]) == "ustar\x00" {
			m.Path = prefix + "/" + m.Path
		}
	}
	if m.Link == "" {
		m.Link = cString(block[linkAt:magicAt])
	}
	if m.Type = block[typeAt]; m.Type >= TypeHardLink && m.Type <= TypeNamedPipe {
		m.Size = 0 // links, devices and folders have no content, whatever they say
	} else if !t.sized {
		m.Size = size
	}
	if m.ModTime == 0 {
		m.ModTime = max(number(block[timeAt:sumAt]), 0)
	}
	m.Mode, m.Sparse = max(number(block[modeAt:modeAt+8]), 0), m.Sparse || m.Type == 'S'
	if m.Type == 'S' {
		m.RealSize = max(number(block[realSizeAt:realSizeEnd]), 0)
	}
	t.Member, t.next, t.sized = m, Member{}, false
	if t.sparseMap, t.held = m.Type == 'S' && block[sparseGoesOn] != 0, m.Size; !t.sparseMap {
		t.begin(m.Size)
	}
	return true, !t.sparseMap
}

func (t *Tar) begin(size int64) { t.Body, t.Glue = size, -size&(BlockSize-1) }

// WantsGlue reports whether TakeGlue reads the next glue, and does not just count it.
func (t *Tar) WantsGlue() bool { return t.wanted > 0 }

// TakeGlue takes at most Glue bytes, once Body is 0.
func (t *Tar) TakeGlue(glue []byte) {
	t.Glue -= int64(len(glue))
	if t.wanted == 0 {
		return
	}
	n := min(t.wanted, int64(len(glue)))
	if t.text, t.wanted = append(t.text, glue[:n]...), t.wanted-n; t.wanted > 0 {
		return
	}
	switch t.extension {
	case 'L':
		t.next.Path = cString(t.text)
	case 'K':
		t.next.Link = cString(t.text)
	case 'x', 'X':
		t.readPax(t.text)
	}
}

// readPax reads records of the form "LENGTH KEY=VALUE\n".
func (t *Tar) readPax(text []byte) {
	for {
		digits, _, _ := bytes.Cut(text, []byte(" "))
		n, err := strconv.Atoi(string(digits))
		if err != nil || n < len(digits)+2 || n > len(text) {
			return
		}
		key, value, _ := bytes.Cut(text[len(digits)+1:n-1], []byte("="))
		whole, _, _ := bytes.Cut(value, []byte("."))
		count, err := strconv.ParseUint(string(whole), 10, 62)
		t.next.Sparse = t.next.Sparse || bytes.HasPrefix(key, []byte("GNU.sparse."))
		switch key := string(key); {
		case key == "GNU.sparse.name", key == "path" && t.next.Path == "":
			t.next.Path = string(value)
		case key == "linkpath":
			t.next.Link = string(value)
		case key == "size" && err == nil:
			t.next.Size, t.sized = int64(count), true
		case (key == "GNU.sparse.size" || key == "GNU.sparse.realsize") && err == nil:
			t.next.RealSize = int64(count)
		case key == "mtime" && err == nil:
			t.next.ModTime = int64(count)
		}
		text = text[n:]
	}
}

package parts

import (
	"bytes"
	"strconv"
	"strings"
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

// The types of member that have content, and of header that describe the next member.
const (
	typeFile       = '0'
	typeOldFile    = 0 // before POSIX; a folder, if its path ends with a slash
	typeContiguous = '7'
	typeSparse     = 'S' // GNU's

	typeLongPath   = 'L' // GNU's
	typeLongLink   = 'K' // GNU's
	typePax        = 'x'
	typeSolarisPax = 'X'
	typeGlobalPax  = 'g' // for all that follow; it is passed over
)

// Regular reports whether the member is a file with content of its own.
func (m *Member) Regular() bool {
	switch m.Type {
	case typeFile, typeOldFile, typeContiguous, typeSparse:
		return !m.Directory()
	}
	return false
}

// Directory reports whether the member is a folder.
func (m *Member) Directory() bool {
	return m.Type == TypeFolder || m.Type == typeOldFile && strings.HasSuffix(m.Path, "/")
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
	held      int64  // the Body, once any sparse map ends
	extension byte   // the type of the extended header being read, or 0
	wanted    int64  // its bytes still to read
	text      []byte // and those read
	next      Member // what extended headers say of the next member
	sized     bool   // they give its size
}

// Header takes the block that comes when Body and Glue are 0. It reports whether that is
// part of the tar's structure, and whether a Member begins after it.
func (t *Tar) Header(block []byte) (structure, member bool) {
	if t.sparseMap {
		return true, t.beginAfterMap(block[mapGoesOn] != 0)
	}
	if !t.accepts(block) {
		if t.Seen && bytes.Count(block, []byte{0}) == BlockSize {
			return true, false
		}
		t.lost = true
		t.forgetExtensions()
		return false, false
	}
	t.Seen = true
	t.lost = false
	switch block[typeAt] {
	case typeLongPath, typeLongLink, typePax, typeSolarisPax, typeGlobalPax:
		t.beginExtension(block)
		return true, false
	}
	t.Member = t.memberOf(block)
	t.held = t.Member.Size
	t.forgetExtensions()
	hasMap := t.Member.Type == typeSparse && block[sparseGoesOn] != 0
	return true, t.beginAfterMap(hasMap)
}

// accepts reports whether a block is a header. One without the magic word counts only where one is due.
func (t *Tar) accepts(block []byte) bool { return IsHeader(block) || !t.lost && sumMatches(block) }

func (t *Tar) forgetExtensions() {
	t.next = Member{}
	t.sized = false
}

// beginExtension takes the first block of an extended header, whose text comes as glue.
func (t *Tar) beginExtension(block []byte) {
	size := number(block[sizeAt:timeAt])
	t.extension = block[typeAt]
	t.wanted = min(size, maxExtension)
	t.text = nil
	t.Glue = size + padding(size)
}

// memberOf returns the member that a header describes. What extended headers have said comes first.
func (t *Tar) memberOf(block []byte) Member {
	m := t.next
	m.Type = block[typeAt]
	m.Mode = max(number(block[modeAt:modeEnd]), 0)
	if m.Path == "" {
		m.Path = pathOf(block)
	}
	if m.Link == "" {
		m.Link = cString(block[linkAt:magicAt])
	}
	if m.Type >= TypeHardLink && m.Type <= TypeNamedPipe {
		m.Size = 0 // links, devices and folders have no content, whatever they say
	} else if !t.sized {
		m.Size = number(block[sizeAt:timeAt])
	}
	if m.ModTime == 0 {
		m.ModTime = max(number(block[timeAt:sumAt]), 0)
	}
	if m.Type == typeSparse {
		m.Sparse = true
		m.RealSize = max(number(block[realSizeAt:realSizeEnd]), 0)
	}
	return m
}

// beginAfterMap begins the member's body, unless a block of its sparse map comes first.
func (t *Tar) beginAfterMap(moreMap bool) (begun bool) {
	t.sparseMap = moreMap
	if moreMap {
		return false
	}
	t.Body = t.held
	t.Glue = padding(t.held)
	return true
}

// WantsGlue reports whether TakeGlue reads the next glue, and does not just count it.
func (t *Tar) WantsGlue() bool { return t.wanted > 0 }

// TakeGlue takes at most Glue bytes, once Body is 0.
func (t *Tar) TakeGlue(glue []byte) {
	t.Glue -= int64(len(glue))
	if t.wanted == 0 {
		return
	}
	n := min(t.wanted, int64(len(glue)))
	t.text = append(t.text, glue[:n]...)
	t.wanted -= n
	if t.wanted > 0 {
		return
	}
	switch t.extension {
	case typeLongPath:
		t.next.Path = cString(t.text)
	case typeLongLink:
		t.next.Link = cString(t.text)
	case typePax, typeSolarisPax:
		t.readPax(t.text)
	}
}

// readPax reads records of the form "LENGTH KEY=VALUE\n".
func (t *Tar) readPax(text []byte) {
	for {
		digits, _, _ := bytes.Cut(text, []byte(" "))
		n, err := strconv.Atoi(string(digits))
		shortest := len(digits) + len(" \n")
		if err != nil || n < shortest || n > len(text) {
			return
		}
		key, value, _ := strings.Cut(string(text[len(digits)+1:n-1]), "=")
		t.takePax(key, value)
		text = text[n:]
	}
}

// takePax notes what a pax record says of the next member.
func (t *Tar) takePax(key, value string) {
	if strings.HasPrefix(key, "GNU.sparse.") {
		t.next.Sparse = true
	}
	switch {
	case key == "GNU.sparse.name", key == "path" && t.next.Path == "":
		t.next.Path = value
	case key == "linkpath":
		t.next.Link = value
	}
	whole, _, _ := strings.Cut(value, ".")
	count, err := strconv.ParseUint(whole, 10, numberBits)
	if err != nil {
		return
	}
	switch key {
	case "size":
		t.next.Size = int64(count)
		t.sized = true
	case "GNU.sparse.size", "GNU.sparse.realsize":
		t.next.RealSize = int64(count)
	case "mtime":
		t.next.ModTime = int64(count)
	}
}

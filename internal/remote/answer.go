package remote

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
)

// unknownSize is what net/http gives as the length of a body that states none.
const unknownSize = -1

// A version is what tells a file from one that has taken its place.
type version struct {
	size     int64
	tag      string    // empty if the server gives none
	modified time.Time // likewise zero
}

func versionOf(header http.Header, size int64) version {
	// Proxies weaken a tag, and some lose its quotes.
	tag := strings.Trim(strings.TrimPrefix(header.Get("ETag"), "W/"), `"`)
	modified, _ := http.ParseTime(header.Get("Last-Modified"))
	return version{size, tag, modified}
}

// differs compares what both versions state. Tags overrule times, because the caches of one
// site may each give the time at which they got their copy.
func (v version) differs(w version) bool {
	switch {
	case v.size != w.size && v.size != unknownSize && w.size != unknownSize:
		return true
	case v.tag != "" && w.tag != "":
		return v.tag != w.tag
	case !v.modified.IsZero() && !w.modified.IsZero():
		return !v.modified.Equal(w.modified)
	}
	return false
}

// An answer is the part of the file that a response holds.
type answer struct {
	version    version
	start, end int64
	whole      bool // the server has sent the file, and not a range of it
	body       io.ReadCloser
}

// parseAnswer interprets the response to a request for the bytes up to askedEnd.
func parseAnswer(r *http.Response, askedEnd int64) (answer, error) {
	switch r.StatusCode {
	case http.StatusPartialContent:
		return parseRange(r)
	case http.StatusOK:
		return parseWhole(r, askedEnd)
	case http.StatusRequestedRangeNotSatisfiable:
		// Only bytes that the file had are asked for. So it is empty, or else it has
		// changed, as a size of 0 will show.
		return answer{body: http.NoBody}, nil
	}
	return answer{}, statusError(r)
}

func parseRange(r *http.Response) (answer, error) {
	if isEncoded(r) {
		return answer{}, errEncoded
	}
	stated := r.Header.Get("Content-Range")
	if strings.HasSuffix(stated, "/*") {
		return answer{}, errNoSize
	}
	var first, last, size int64
	_, err := fmt.Sscanf(stated, "bytes %d-%d/%d", &first, &last, &size)
	if err != nil {
		return answer{}, errWrongRange
	}
	if first == 0 && size == 0 { // as some servers describe an empty file
		return answer{body: http.NoBody}, nil
	}
	inOrder := 0 <= first && first <= last && last < size
	fitsBody := r.ContentLength == unknownSize || r.ContentLength == last-first+1
	if !inOrder || !fitsBody {
		return answer{}, errWrongRange
	}
	return answer{version: versionOf(r.Header, size), start: first, end: last + 1, body: r.Body}, nil
}

func parseWhole(r *http.Response, askedEnd int64) (answer, error) {
	if isEncoded(r) {
		return answer{}, errEncoded
	}
	size, body := r.ContentLength, r.Body
	if size == unknownSize && askedEnd <= pageSize {
		// Only reading tells whether the file is so small that it was all asked for.
		data, err := io.ReadAll(io.LimitReader(r.Body, askedEnd+1))
		if err != nil {
			return answer{}, err
		}
		if int64(len(data)) <= askedEnd {
			size, body = int64(len(data)), io.NopCloser(bytes.NewReader(data))
		}
	}
	return answer{version: versionOf(r.Header, size), end: size, whole: true, body: body}, nil
}

func isEncoded(r *http.Response) bool {
	encoding := r.Header.Get("Content-Encoding")
	return encoding != "" && !strings.EqualFold(encoding, "identity")
}

// check fails unless the answer is from the opened version, and begins the range that was asked for.
func (a answer) check(opened version, start, end int64) error {
	withinRange := start == 0 && a.end != unknownSize && a.end <= end
	switch {
	case a.version.differs(opened):
		return errChanged
	case a.whole && !withinRange:
		return errNoRanges
	case a.start != start:
		return errWrongRange
	}
	return nil
}

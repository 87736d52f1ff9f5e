package gunzip

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/iotest"
)

// member returns text as one gzip member, with BGZF's extra field.
func member(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	w.Extra = []byte("BC\x02\x00\x00\x00")
	io.WriteString(w, text)
	w.Close()
	return b.String()
}

func read(name string, r io.Reader) (text string, unwrapped bool, err error) {
	r, unwrapped, err = Unwrap(name, r)
	if err != nil {
		return "", false, err
	}
	data, err := io.ReadAll(r)
	return string(data), unwrapped, err
}

func TestUnwrap(t *testing.T) {
	one := member("MKV")
	for _, c := range []struct {
		name, data, want string
		unwrapped        bool
	}{
		{"x.gz", one, "MKV", true},
		{"x.BGZ", one + member("") + member("LAA") + member(""), "MKVLAA", true},
		{"padded.gz", one + "\x00\x00\x00", "MKV", true},
		{"x.fa", one, one, false},
		{"folder/.gz", one, one, false},
		{"plain.gz", ">a\n", ">a\n", false},
		{"empty.gz", "", "", false},
	} {
		got, unwrapped, err := read(c.name, iotest.OneByteReader(strings.NewReader(c.data)))
		if got != c.want || unwrapped != c.unwrapped || err != nil {
			t.Errorf("%s: got %q, %v, %v", c.name, got, unwrapped, err)
		}
	}
}

func TestDamage(t *testing.T) {
	one := member("MKV")
	bad := map[string]string{one + "x": "other bytes", one + "\x00" + one: "other bytes", one[:len(one)-1] + "\x01": "damaged"}
	for n := len(magic); n < len(one); n++ {
		bad[one[:n]], bad[one+one[:n]] = "cut short", "cut short"
	}
	for data, want := range bad {
		if _, _, err := read("x.gz", strings.NewReader(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestReadErrorIsNotDamage(t *testing.T) {
	failure := &fs.PathError{Op: "read", Path: "x.gz", Err: errors.New("disk")}
	one := member("MKV")
	for n := range len(one) + 1 {
		if _, _, err := read("x.gz", io.MultiReader(strings.NewReader(one[:n]), iotest.ErrReader(failure))); err != failure {
			t.Errorf("after %d bytes: got %v", n, err)
		}
	}
}

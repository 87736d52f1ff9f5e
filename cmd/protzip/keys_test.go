package main

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

// keysOf returns the last reading of each line that is no comment.
func keysOf(text string) (keys []string, err error) {
	lines, err := parseKeys([]byte(text))
	for _, line := range lines {
		if !line.comment {
			keys = append(keys, line.readings[len(line.readings)-1])
		}
	}
	return keys, err
}

func TestParseKeys(t *testing.T) {
	t.Parallel()
	const clean = "P1\nsp|P2|É\n"
	want := []string{"P1", "sp|P2|É"}
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, bom).NewEncoder().String(clean)
		return text
	}
	for name, text := range map[string]string{
		"clean":            clean,
		"no final newline": "P1\nsp|P2|É",
		"CRLF and Ctrl-Z":  "P1\r\nsp|P2|É\r\n\x1a",
		"CR":               "P1\rsp|P2|É\r",
		"joined BOM files": "\ufeffP1\n\ufeffsp|P2|É\n",
		"blanks":           "\n \t\n\tP1 \u00a0\n\n  sp|P2|É\u200b\n>\n",
		"headers":          ">P1 kinase OS=Homo sapiens\n > sp|P2|É\tmore\n",
		"table":            "P1\t120\nsp|P2|É \t88\n",
		"HMMER":            "# target name\n#---\nP1   -  q  1e-9\nsp|P2|É - q 2,5\n#\n",
		"CSV":              "P1,0.5\n,\n\"sp|P2|É\",\"a b\"\n",
		"semicolons":       "sep=;\nP1;0\n'sp|P2|É x';1\n",
		"UTF-16LE":         utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":         utf16(unicode.BigEndian, unicode.UseBOM),
	} {
		if got, err := keysOf(text); !slices.Equal(got, want) || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if got, _ := keysOf("caf\xe9\n"); !slices.Equal(got, []string{"caf\xe9"}) {
		t.Errorf("Latin-1 became %q", got)
	}
	if got, err := keysOf(utf16(unicode.LittleEndian, unicode.IgnoreBOM)); err == nil {
		t.Errorf("UTF-16 with no BOM gave %q", got)
	}
}

func FuzzParseKeys(f *testing.F) {
	f.Add([]byte("\ufeff>P1 x\r\n\n P2\t3\n"))
	f.Add([]byte("\xff\xfeP\x001\x00\n\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var keys []string
		lines, _ := parseKeys(data)
		for _, line := range lines {
			keys = append(keys, line.readings...)
		}
		for _, key := range keys {
			if key == "" || key != strings.TrimSpace(key) || strings.ContainsAny(key, "\r\n\t\x00") {
				t.Fatalf("untidy key %q", key)
			}
		}
	})
}

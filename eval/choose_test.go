package eval

import (
	"os"
	"strings"
	"testing"
)

func TestEveryLevelAndSuitableCodecIsChosen(t *testing.T) {
	t.Parallel()
	e, err := New(&Options{Protzip: os.Args[0], With: []string{"protzip"}})
	if err != nil {
		t.Fatal(err)
	}
	for text, codecs := range map[string]int{">a\nMKV\n>b\nMK\n": 1, "# STOCKHOLM 1.0\na MK-\nb M-V\n//\n": 2} {
		in, err := openInput(t.Context(), "x", strings.NewReader(text), t.TempDir())
		if err != nil {
			t.Fatal(err)
		}
		if chosen, _ := e.choose(in); len(chosen) != 9+codecs {
			t.Errorf("%q: %d settings, want nine levels and %d codecs", text, len(chosen), codecs)
		}
	}
}

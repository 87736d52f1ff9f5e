package seek_test

import (
	"archive/tar"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

// withoutMagic gives a tar's first header the form that it had before ustar.
func withoutMagic(text []byte) []byte {
	clear(text[257:512])
	copy(text[148:], "        ")
	sum := 0
	for _, b := range text[:512] {
		sum += int(b)
	}
	copy(text[148:], fmt.Sprintf("%06o\x00", sum))
	return text
}

func TestWarnings(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(10, 10))
	proteins, table := RandomMember(rng, "a", Proteins, 9), RandomMember(rng, "b", Numbers, 9)
	for name, c := range map[string]struct {
		archive []byte
		want    string
	}{
		"FASTA":        {Compress(t, append([]byte("title\n"), proteins.Text...), protzip.Options{}), ""},
		"tar":          {Compress(t, TarOf(tar.FormatGNU, proteins), protzip.Options{}), ""},
		"tar of other": {Compress(t, TarOf(tar.FormatGNU, proteins, table), protzip.Options{}), fmt.Sprint(len(table.Text), " bytes are in no known format")},
		"released v7":  {Seal(t, Forge(t, withoutMagic(TarOf(tar.FormatUSTAR, table)), nil)), "compress it again"},
		"released tar": {Golden(t, "as-one-file.tar.5.ptz"), "compress it again"},
	} {
		warnings, err := Open(t, c.archive).Warnings()
		if got := strings.Join(warnings, "\n"); err != nil || (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("%s: %q: %v", name, warnings, err)
		}
	}
}

func TestWarningsPassOverDamage(t *testing.T) {
	t.Parallel()
	archive := Golden(t, "as-one-file.tar.5.ptz")
	archive[Headers(t, archive)[0].Blocks[0].Offset]++
	if _, err := Open(t, archive).Warnings(); err != nil {
		t.Error(err)
	}
}

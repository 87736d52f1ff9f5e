package layout_test

import (
	"bytes"
	"testing"

	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

func TestGoldenArchivesCoverTheFormat(t *testing.T) {
	t.Parallel()
	formats := map[segment.Format]bool{}
	codecs := map[segment.Codec]bool{}
	kinds := map[container.Kind]bool{}
	shuffled := false
	for _, path := range GoldenArchives(t) {
		archive := ReadFile(t, path)
		headers := Headers(t, archive)
		if trailer, _, _ := container.FindTrailer(bytes.NewReader(archive), int64(len(archive))); trailer != nil {
			headers = append(headers, trailer)
		}
		for _, h := range headers {
			formats[h.Format] = true
			shuffled = shuffled || h.Order.Length > 0
			for _, x := range h.Extensions {
				kinds[x.Kind] = true
			}
			for _, b := range h.Blocks {
				for _, s := range b.Streams {
					codecs[s.Codec] = true
				}
			}
		}
	}
	for n := range 256 {
		if f := segment.Format(n); f.Known() && !formats[f] {
			t.Errorf("no golden archive has the format %v", f)
		}
		if c := segment.Codec(n); c.Known() && !codecs[c] {
			t.Errorf("no golden archive has the codec %v", c)
		}
	}
	for k := container.Kind(0); k.Known(); k++ {
		if !kinds[k] {
			t.Errorf("no golden archive has %v", k)
		}
	}
	if !shuffled {
		t.Error("no golden archive has a unit order")
	}
}

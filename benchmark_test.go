package protzip_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/corpus"
)

// BenchmarkProfile is the work whose profile guides the compiler, as cmd/protzip/default.pgo.
func BenchmarkProfile(b *testing.B) {
	const most = 32 << 20 // so that no input outweighs the others
	for _, name := range []string{"swissprot.fa", "uniprot20k.fa", "families.sto"} {
		b.Run(name, func(b *testing.B) {
			input := corpus.Read(b, name)
			benchmarkBothWays(b, input[:min(len(input), most)], protzip.Options{Threads: 1})
		})
	}
}

func BenchmarkFastLevel(b *testing.B) {
	benchmarkBothWays(b, bytes.Repeat(corpus.Sample(b), 64), protzip.Options{Level: 1})
}

func benchmarkBothWays(b *testing.B, input []byte, o protzip.Options) {
	archive := Compress(b, input, o)
	b.Run("compress", func(b *testing.B) {
		b.SetBytes(int64(len(input)))
		for b.Loop() {
			Compress(b, input, o)
		}
	})
	b.Run("decompress", func(b *testing.B) {
		b.SetBytes(int64(len(input)))
		for b.Loop() {
			r, err := protzip.NewReader(bytes.NewReader(archive), &protzip.ReaderOptions{Threads: o.Threads})
			if err == nil {
				_, err = r.WriteTo(io.Discard)
			}
			if err != nil {
				b.Fatal(err)
			}
		}
	})
}

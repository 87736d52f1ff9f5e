package eval

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/internal/corpus"
)

func TestTuneAgreesWithTheEncoder(t *testing.T) {
	t.Parallel()
	sample := corpus.Sample(t)
	for _, text := range [][]byte{sample, bytes.ToLower(sample), bytes.Repeat(sample, 20)} { // the last has two segments
		tuning, err := Tune(t.Context(), "x", bytes.NewReader(text), []int{1, 6, 15, 255})
		if err != nil {
			t.Fatal(err)
		}
		for _, trial := range tuning.Trials {
			w, _ := protzip.NewWriter(io.Discard, &protzip.Options{Codec: "cad", K: trial.K})
			w.Write(text)
			if err := w.Close(); err != nil {
				t.Fatal(err)
			}
			if want := (protzip.StreamInfo{Role: "residues", Codec: "cad", Bytes: trial.Bytes}); !slices.Contains(w.Info().Streams, want) {
				t.Errorf("K=%d: Tune gives %d bytes, and the encoder %v", trial.K, trial.Bytes, w.Info().Streams)
			}
		}
	}
}

func TestTuneEcoli(t *testing.T) {
	t.Parallel()
	tuning, err := Tune(t.Context(), "-e.fa", bytes.NewReader(corpus.Read(t, "proteome/ecoli_uniprot.fa")), []int{7, 15, 31})
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := (Sweep{tuning, tuning}).Write(&out, JSON); err != nil {
		t.Fatal(err)
	}
	rows := parseRows(t, out.String())
	rows[0].expect(t, jsonRow{"k": 7.0, "misses": 422261.0, "best": false})
	rows[1].expect(t, jsonRow{"k": 15.0, "index_bits": 4.0, "misses": 81945.0, "best": true, "command": "protzip --codec cad -K 15 ./-e.fa"})
	rows[7].expect(t, jsonRow{"file": totalName, "k": 15.0, "misses": 2 * 81945.0, "best": true})
	for key, want := range map[string]float64{"bits_per_residue": 4.556, "paper_bits_per_residue": 4.314, "hit_percent": 93.949} {
		if got := rows[7][key].(float64); math.Abs(got-want) > 0.0005 {
			t.Errorf("%s is %v, want %v", key, got, want)
		}
	}
}

func TestNothingToTune(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"":                                  "empty",
		"\x89PNG\r\n\x1a\n\x00\x01\x02\x80": "binary",
		">a\n>b\n":                          "no residues",
	} {
		if _, err := Tune(t.Context(), "x", strings.NewReader(text), []int{1}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

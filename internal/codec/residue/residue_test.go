package residue

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/amino"
	"github.com/protzip/protzip/internal/codec/editscript"
	"github.com/protzip/protzip/internal/corpus"
	"github.com/protzip/protzip/internal/segment"
)

var codecs = []segment.Codec{segment.HomologyLanes, segment.HomologyMixed}

// A sample is residues and a script that describes them.
type sample struct {
	residues []byte
	script   *editscript.Script
}

// newSample draws records of under size symbols. Their links are of every class, and
// lead to earlier records or to their own, where they often overlap their source.
func newSample(r *rand.Rand, alphabet string, records int, size uint32) sample {
	s := &editscript.Script{Offsets: []uint32{0}}
	var residues []byte
	for record := range uint32(records) {
		at := s.Offsets[record]
		end := at + r.Uint32N(size)
		s.Offsets, residues = append(s.Offsets, end), append(residues, corpus.Random(r, alphabet, int(end-at))...)
		for at += r.Uint32N(3); at < end; at += r.Uint32N(3) * r.Uint32N(30) {
			l := editscript.Link{At: at, Source: record - r.Uint32N(min(record+1, 3)), Identity: uint8(r.IntN(editscript.Identities))}
			start, stop := s.Offsets[l.Source], s.Offsets[l.Source+1]
			before := min(stop, at)
			if start == before {
				continue
			}
			l.From = before - 1 - r.Uint32N(before-start)>>r.IntN(6)
			l.Length = min(1+r.Uint32N(size/2+1), end-at, stop-l.From)
			for i := range l.Length {
				if r.IntN(editscript.Identities) <= int(l.Identity) {
					residues[at+i] = residues[l.From+i]
				}
			}
			s.Links, at = append(s.Links, l), l.End()
		}
	}
	return sample{residues, s}
}

func (s sample) encode(codec segment.Codec) segment.Stream {
	codes := make([]byte, len(s.residues))
	amino.Encode(codes, s.residues)
	var sequences [][]byte
	for record, end := range s.script.Offsets[1:] {
		sequences = append(sequences, s.residues[s.script.Offsets[record]:end])
	}
	return segment.Stream{Codec: codec, Data: Encode(codec, sequences, codes, s.script)}
}

// soilSpares leaves n bytes of rubbish in the buffers that the next call reuses.
func soilSpares(r *rand.Rand, n int) {
	rubbish := func() []byte { return bytes.Repeat([]byte{byte(r.Uint32())}, n+vectorSlack) }
	m := spareModels.Get().(*laneModel)
	m.sites, m.rivals, m.flags.words, m.flags.out, m.codes.words, m.codes.out = rubbish(), rubbish(), rubbish(), rubbish(), rubbish(), rubbish()
	for _, scratch := range [][]byte{m.piece.sites[:], m.piece.codes[:], m.piece.misses[:], m.literals.codes[:], m.rows[:]} {
		copy(scratch, rubbish())
	}
	spareModels.Put(m)
}

// The test runs alone, so that no other takes the memory that it has soiled.
func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for name, s := range map[string]sample{
		"no records":    newSample(r, corpus.Protein, 0, 1),
		"empty records": newSample(r, corpus.Protein, 3, 1),
		"peptides":      newSample(r, corpus.Protein, 300, 5),
		"proteins":      newSample(r, corpus.Protein, 40, 1500),
		"one letter":    newSample(r, "Q", 5, 3000),
		"no codes":      newSample(r, "0?~", 10, 300),
		"every code":    newSample(r, amino.Letters+"0?~", 20, 1000),
		"several runs":  newSample(r, corpus.Protein, 900, 9000),
	} {
		if name == "several runs" && len(s.residues) <= 3*laneRun {
			t.Fatalf("%d residues are one run", len(s.residues))
		}
		for _, codec := range codecs {
			if codec == segment.HomologyMixed && len(s.residues) > laneRun {
				continue // it has no runs
			}
			stream := s.encode(codec)
			soilSpares(r, len(s.residues))
			if !bytes.Equal(s.encode(codec).Data, stream.Data) {
				t.Errorf("%s with %v: the stream depends on reused memory", name, codec)
			}
			soilSpares(r, len(s.residues))
			out := bytes.Repeat([]byte{0xff}, len(s.residues))
			if err := Decode(out, stream, s.script); err != nil || !bytes.Equal(out, s.residues) {
				t.Errorf("%s with %v: other residues came back, error %v", name, codec, err)
			}
			stream.Data = stream.Data[:len(stream.Data)/2]
			if err := Decode(out, stream, s.script); len(out) > 100 && name != "one letter" && !errors.Is(err, bitstream.ErrCorrupt) {
				t.Errorf("%s with %v, cut in half: error %v", name, codec, err)
			}
		}
	}
}

func randomBytes(r *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(r.Uint32())
	}
	return data
}

// FuzzDecode forges the script, the residues or both.
func FuzzDecode(f *testing.F) {
	const records, limit = 4, 1 << 12
	decode := func(links, data []byte, codec uint8) error {
		forest, err := editscript.DecodeForest(links, records, limit)
		if err != nil {
			return err
		}
		stream := segment.Stream{Codec: codecs[int(codec)%len(codecs)], Data: data}
		return Decode(make([]byte, forest.Len()), stream, &forest.Script)
	}
	r := rand.New(rand.NewPCG(3, 3))
	for i := range 2 * len(codecs) {
		s := newSample(r, amino.Letters+"?", records, 400)
		forest := editscript.Forest{
			Turns: make([]editscript.Turn, records), Originals: make([]uint32, records),
			Parents: slices.Repeat([]int32{-1}, records), Script: *s.script,
		}
		forest.Plant()
		links := forest.Encode()
		data := s.encode(codecs[i%len(codecs)]).Data
		if err := decode(links, data, uint8(i)); err != nil {
			f.Fatalf("seed %d does not decode: %v", i, err)
		}
		f.Add(links, data, uint8(i))
	}
	f.Fuzz(func(t *testing.T, links, data []byte, codec uint8) {
		err := decode(links, data, codec)
		if err != nil && !errors.Is(err, bitstream.ErrCorrupt) {
			t.Fatal(err)
		}
	})
}

func BenchmarkCodecs(b *testing.B) {
	s := newSample(rand.New(rand.NewPCG(4, 4)), corpus.Protein, 1000, 800)
	out := make([]byte, len(s.residues))
	for _, codec := range codecs {
		stream := s.encode(codec)
		b.Run("encode-"+codec.String(), func(b *testing.B) {
			b.SetBytes(int64(len(out)))
			for b.Loop() {
				s.encode(codec)
			}
		})
		b.Run("decode-"+codec.String(), func(b *testing.B) {
			b.SetBytes(int64(len(out)))
			for b.Loop() {
				if err := Decode(out, stream, s.script); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

package words

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A maker makes up lines, the same in every release of Go: it draws only on PCG's own output.
type maker struct {
	rng *rand.PCG
	Sample
}

func (m *maker) n(n int) int { return int(m.rng.Uint64() >> 33 % uint64(n)) }

// skewed returns a number below n, and small ones more often.
func (m *maker) skewed(n int) int { return m.n(m.n(m.n(n)+1) + 1) }

func (m *maker) add(relative, length int, format string, args ...any) {
	m.Lines = append(m.Lines, fmt.Appendf(nil, format, args...))
	m.Relatives, m.Lengths = append(m.Relatives, int32(relative)), append(m.Lengths, int32(length))
}

// word returns a word for each number.
func word(n int) string {
	text := ""
	for n += 200; n > 0; n /= 80 {
		text += string("bcdfghklmnprstvz"[n%16]) + string("aeiou"[n%5])
	}
	return text
}

// proteins adds UniProt's headers, with every case of echo.
func (m *maker) proteins(n, vocabulary int) {
	for range n {
		gene, species := word(m.n(900))[:4], m.skewed(40)
		accession := fmt.Sprintf("A0A%d%c%c%02d", 100+species, 'A'+m.n(26), 'A'+m.n(26), m.n(100))
		text := ""
		for range 1 + m.n(6) {
			text += []string{" ", " ", " ", ", ", "-", " (", "; "}[m.skewed(7)] + word(m.skewed(vocabulary))
		}
		upper := strings.ToUpper(gene)
		echo := []string{upper, gene, gene[:3] + upper[3:], upper[:1] + gene[1:] + "p", upper[:1] + gene[1:3] + upper[3:]}[m.n(5)]
		m.add(m.n(len(m.Lines)+1)-1, 50+m.n(500), "tr|%s|%[1]s_SP%d %s%s OS=Genus %s OX=%d GN=%s PE=%d SV=1",
			accession, species, upper, text, word(species), 9000+7*species, echo, 1+m.skewed(5))
	}
}

// strains adds NCBI's headers for strains that are annotated in a few ways, with some genes missing.
func (m *maker) strains(strains, genes int) {
	latest := slices.Repeat([]int{-1}, genes)
	for strain := range strains {
		way, first := m.n(4), m.n(80000)
		for gene := range genes {
			if m.n(20) == 0 {
				continue
			}
			number := first + gene + gene/10*37
			description := word(gene) + " protein " + word(gene*(way+1)%50)
			if gene%7 == way {
				description = fmt.Sprintf("hypothetical protein S%d_%05d", strain, 5*(number-first))
			}
			m.add(latest[gene], 100+gene*13%400+m.skewed(60), "A%c%c%05d.1 %s [Genus species %d]", 'A'+strain%26, 'A'+strain/26%26, number, description, strain/2)
			latest[gene] = len(m.Lines) - 1
		}
	}
}

// rows adds names with ranges, columns, coordinates and terms.
func (m *maker) rows(n int) {
	end := 0
	for style := range 6 {
		for i := range n {
			start, length := 1+m.skewed(5000), 40+m.n(200)
			switch relative := len(m.Lines) - 1 - m.n(min(i+1, 9)); style {
			case 0:
				m.add(relative, length, "MGYP%012d/%d-%d", m.n(1<<30)*911, start, start+length-1)
			case 1:
				m.add(relative, length, "Z%d.1/%d-%d len=%d", m.n(99999), start+300, start+301-length, length)
			case 2:
				m.add(relative, 0, "UniRef100_UPI%010X\t%d\t0.%03d\t%d\t%d\t148\t%d\t%d", m.n(1<<24), 500-i/9%500, 300+m.skewed(500), i%9, i%9+length, start, start+length)
			case 3:
				start = end + m.skewed(200)
				end = start + 3*length + 2
				m.add(-1, length, "contig%d_%d # %d # %d # -1 # ID=%[1]d_%[2]d;partial=00", 1000+i/9, 1+i%9, start, end)
			case 4:
				terms := "|"
				for term := m.n(5); term < 30; term += 1 + m.skewed(30) {
					terms += fmt.Sprintf("GO:%07d,", 8000+term*term)
				}
				m.add(relative, length, "P%05d%s", m.n(99999), terms[:len(terms)-1])
			case 5:
				m.add(relative, length, "%s\x00\xff{%s}%s~~~%d", word(i), strings.Repeat("long", m.n(12)), strings.Repeat(" x", 30+m.n(9)), m.n(1<<30)<<m.n(25))
			}
		}
	}
}

// repeats adds n earlier lines again, from the first on or at random, with a prefix.
func (m *maker) repeats(n int, prefix string, related bool) {
	count := len(m.Lines)
	for i := range n {
		if relative := i % count; related {
			m.add(relative, int(m.Lengths[relative]), "%s%s", prefix, m.Lines[relative])
		} else {
			m.add(-1, 0, "%s%s", prefix, m.Lines[(i+i/50*m.n(2)*977)%count])
		}
	}
}

// samples lie below the size at which the tables start to grow, among the sizes at which they
// do, and past the last. The longest has a list with ranks past the last bit length.
var samples = map[string]func(m *maker){
	"small": func(m *maker) { m.proteins(20, 50); m.rows(4); m.add(-1, 0, "") },
	"varied": func(m *maker) {
		m.proteins(300, 900)
		m.rows(60)
		m.repeats(100, "", false)
		m.repeats(50, "rev_", true)
		m.repeats(50, "rev_", false)
	},
	"strains": func(m *maker) { m.strains(30, 60) },
	"far-labels": func(m *maker) { // on either side of labelReach
		for n := 120; n < 136; n++ {
			m.add(-1, 0, "a%s OS=%s GN=%s", strings.Repeat(" x", n), word(n), word(2*n))
			m.add(len(m.Lines)-1, 0, "b OS=%s GN=%s", word(n), word(2*n))
		}
	},
	"large": func(m *maker) {
		m.proteins(1500, 5000)
		m.strains(10, 100)
		for i := range 5000 {
			m.add(-1, 0, "%s", word(i))
		}
		for range 500 {
			m.add(-1, 0, "%s", word(m.n(5000)))
		}
		m.repeats(140_000, "", true)
	},
}

func makeSample(name string) Sample {
	m := maker{rng: rand.NewPCG(7, 7)}
	samples[name](&m)
	return m.Sample
}

func checkDecodes(t *testing.T, data []byte, s Sample) {
	t.Helper()
	size := len(bytes.Join(s.Lines, nil))
	if got, ok := Decode(data, s.Relatives, s.Lengths, size); !ok || !slices.EqualFunc(got, s.Lines, bytes.Equal) {
		t.Errorf("%d lines did not come back; the stream is sound: %v", len(s.Lines), ok)
	}
}

var addGolden = flag.Bool("add-golden", false, "write the golden streams that are missing")

// The golden streams are never rewritten, so neither may the samples change.
func TestGoldenStreamsDecode(t *testing.T) {
	for name := range samples {
		t.Run(name, func(t *testing.T) {
			s, path := makeSample(name), filepath.Join("testdata", name+".words")
			data, err := os.ReadFile(path)
			if os.IsNotExist(err) && *addGolden {
				data = Encode(s.Lines, s.Relatives, s.Lengths)
				err = os.WriteFile(path, data, 0o666)
			}
			if err != nil {
				t.Fatal(err)
			}
			checkDecodes(t, data, s)
		})
	}
}

func TestSamplesRoundTrip(t *testing.T) {
	t.Parallel()
	for name := range samples {
		s := makeSample(name)
		checkDecodes(t, Encode(s.Lines, s.Relatives, s.Lengths), s)
	}
}

func TestStrainsAreCheap(t *testing.T) {
	t.Parallel()
	m := maker{rng: rand.NewPCG(1, 1)}
	m.strains(100, 100)
	if size := len(Encode(m.Lines, m.Relatives, m.Lengths)); size > len(m.Lines) {
		t.Errorf("%d names take %d bytes", len(m.Lines), size)
	}
}

func TestTrainingShortensItsSamples(t *testing.T) {
	t.Parallel()
	s := makeSample("small")
	size := func(roots []byte) int {
		m := encode(s.Lines, s.Relatives, s.Lengths, load(roots))
		defer m.release()
		return len(m.c.Finish())
	}
	if even, fitted := size(bytes.Repeat([]byte{1}, len(stored))), size(Train(slices.Repeat([]Sample{s}, 20))); fitted > even*9/10 {
		t.Errorf("%d bytes after training, and %d before", fitted, even)
	}
}

// FuzzWords reads its input as a stream, and also codes it as lines.
func FuzzWords(f *testing.F) {
	s := makeSample("small")
	f.Add(Encode(s.Lines, s.Relatives, s.Lengths))
	m := maker{rng: rand.NewPCG(2, 2)}
	m.strains(3, 4)
	m.repeats(3, "rev_", true)
	f.Add(bytes.Join(m.Lines, []byte{'\n'}))
	f.Add(bytes.Join(s.Lines[17:], []byte{'\n'}))
	f.Fuzz(func(t *testing.T, data []byte) {
		const limit = 1 << 13
		if lines, _ := Decode(data, s.Relatives, s.Lengths, limit); len(bytes.Join(lines, nil)) > limit {
			t.Error("the lines pass the limit")
		}
		own := Sample{Lines: bytes.Split(data, []byte{'\n'})}
		for i, line := range own.Lines {
			own.Relatives, own.Lengths = append(own.Relatives, int32(max(i-1-len(line)%5, -1))), append(own.Lengths, int32(len(line)))
		}
		checkDecodes(t, Encode(own.Lines, own.Relatives, own.Lengths), own)
	})
}

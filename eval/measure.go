package eval

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/protzip/protzip/eval/internal/report"
)

// figures are the measured values that every measure is computed from, in bytes
// and seconds. One that is unknown is NaN, and so is whatever depends on it.
type figures struct {
	size, bytes, bitsPerResidue    float64
	compress, transfer, decompress float64
	compressPeak, decompressPeak   float64
}

// A measure is one way to judge a result.
type measure struct {
	report.Column
	value func(figures) float64
}

func newMeasure(key, title, short, unit string, digits int, better report.Better, value func(figures) float64) measure {
	return measure{report.Column{Key: key, Title: title, Short: short, Unit: unit, Digits: digits, Better: better}, value}
}

// timeAndSpeed returns the two measures of some stages of a transfer.
func timeAndSpeed(key, title, short string, seconds func(figures) float64) []measure {
	return []measure{
		newMeasure(key+"_time", title+" time", short, "s", 3, report.Lower, seconds),
		newMeasure(key+"_speed", title+" speed", short, "MB/s", 1, report.Higher, func(f figures) float64 { return f.size / megabyte / seconds(f) }),
	}
}

// measures are bits per residue and the benchmark's 17.
var measures = slices.Concat(
	[]measure{
		newMeasure("bytes", "Compressed size", "size", "bytes", 0, report.Lower, func(f figures) float64 { return f.bytes }),
		newMeasure("bits_per_residue", "Bits per residue", "bits per", "residue", 3, report.Lower, func(f figures) float64 { return f.bitsPerResidue }),
		newMeasure("percent", "Size relative to the original", "size", "%", 1, report.Lower, func(f figures) float64 { return 100 * f.bytes / f.size }),
		newMeasure("ratio", "Compression ratio", "ratio", "times", 2, report.Higher, func(f figures) float64 { return f.size / f.bytes }),
	},
	timeAndSpeed("compress", "Compression", "comp", func(f figures) float64 { return f.compress }),
	timeAndSpeed("decompress", "Decompression", "decomp", func(f figures) float64 { return f.decompress }),
	[]measure{
		newMeasure("compress_memory", "Peak compression memory", "C peak", "MB", 1, report.Lower, func(f figures) float64 { return f.compressPeak / megabyte }),
		newMeasure("decompress_memory", "Peak decompression memory", "D peak", "MB", 1, report.Lower, func(f figures) float64 { return f.decompressPeak / megabyte }),
	},
	timeAndSpeed("cd", "Compression + decompression", "CD", func(f figures) float64 { return f.compress + f.decompress }),
	timeAndSpeed("transfer", "Transfer", "transfer", func(f figures) float64 { return f.transfer }),
	timeAndSpeed("td", "Transfer + decompression", "TD", func(f figures) float64 { return f.transfer + f.decompress }),
	timeAndSpeed("ctd", "Compression + transfer + decompression", "CTD", func(f figures) float64 { return f.compress + f.transfer + f.decompress }),
)

// briefMeasures are those that fit one panel of a terminal.
var briefMeasures = []string{"bytes", "bits_per_residue", "ratio", "compress_speed", "decompress_speed",
	"compress_memory", "decompress_memory", "td_speed", "ctd_speed"}

var measureSpellings = strings.NewReplacer("compression_ratio", "ratio", "compression", "compress")

// findMeasure accepts a measure's key in any case and with hyphens, and "size".
func findMeasure(name string) (measure, error) {
	key := measureSpellings.Replace(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_"))
	var keys []string
	for _, m := range measures {
		if m.Key == key || key == "size" && m.Key == "bytes" {
			return m, nil
		}
		keys = append(keys, m.Key)
	}
	return measure{}, fmt.Errorf("%w measure %q; choose from %s", ErrUnknownName, name, strings.Join(keys, ", "))
}

// compare orders two results with the better first, and an unknown value last.
func (m measure) compare(a, b figures) int {
	merit := func(f figures) float64 { return float64(m.Better) * m.value(f) }
	return cmp.Compare(merit(b), merit(a))
}

// positive returns x, or NaN for the zero that means unknown.
func positive(x float64) float64 {
	if x > 0 {
		return x
	}
	return math.NaN()
}

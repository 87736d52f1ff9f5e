// Command figures writes benchmark results into the docs. scripts/benchmark runs it
// from the root of the checkout:
//
//	figures RESULTS.json MACHINE
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"strings"
)

// headline is the input that the README shows in full.
const headline = "swissprot.fa"

// nafRow is the headline's size with "ennaf --protein -22". Debian has no NAF, so that
// was measured elsewhere.
const nafRow = "| `ennaf -22`, measured elsewhere | 50.70 | 2.28 | | | |\n"

// overview are the inputs whose sizes the README shows first.
var overview = []struct{ file, title string }{
	{headline, "Swiss-Prot"},
	{"swissprot90.fa", "clustered at 90%"},
	{"swissprot50.fa", "clustered at 50%"},
	{"klebsiella.fa", "One proteome"},
	{"transporters.sto", "One alignment"},
	{"searches.tar", "Alignments of related queries"},
}

// A result is one row of protzip eval's JSON.
type result struct {
	File             string  `json:"file"`
	Compressor       string  `json:"compressor"`
	Status           string  `json:"status"`
	Original         float64 `json:"original_bytes"`
	Bytes            float64 `json:"bytes"`
	BitsPerResidue   float64 `json:"bits_per_residue"`
	CompressTime     float64 `json:"compress_time"`
	DecompressTime   float64 `json:"decompress_time"`
	CompressCPU      float64 `json:"compress_cpu_time"`
	DecompressCPU    float64 `json:"decompress_cpu_time"`
	CompressMemory   float64 `json:"compress_memory"`
	DecompressMemory float64 `json:"decompress_memory"`
}

// command spells a setting as a user types it.
func (r result) command() string {
	switch r.Compressor {
	case "protzip-5":
		return "protzip"
	case "zstd-19":
		return "zstd -19 --long"
	}
	return strings.Replace(r.Compressor, "-", " -", 1)
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: figures RESULTS.json MACHINE")
	}
	if err := run(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func run(path, machine string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var results []result
	if err := json.Unmarshal(data, &results); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	var files []string
	byFile := map[string][]result{}
	for _, r := range results {
		if r.Status == "reference" || r.File == "(total)" {
			continue
		}
		if r.Status != "verified" {
			return fmt.Errorf("%s on %s: %s", r.Compressor, r.File, r.Status)
		}
		if byFile[r.File] == nil {
			files = append(files, r.File)
		}
		byFile[r.File] = append(byFile[r.File], r)
	}
	if byFile[headline] == nil {
		return fmt.Errorf("%s has no results for %s", path, headline)
	}
	page := "Measured on " + machine + ".\n"
	for _, file := range files {
		page += fmt.Sprintf("\n### `%s`, %.1f MB\n\n%s", file, byFile[file][0].Original/1e6, table(byFile[file]))
	}
	if err := splice("docs/benchmarks.md", "figures", page); err != nil {
		return err
	}
	if err := splice("README.md", "figures", table(byFile[headline])); err != nil {
		return err
	}
	if err := splice("README.md", "sizes", sizes(byFile)); err != nil {
		return err
	}
	return os.WriteFile("docs/swissprot.svg", []byte(chart(byFile[headline])), 0o666)
}

// table lists results, which are in order of size.
func table(results []result) string {
	const nafBytes = 50.7e6
	text := "| | MB | Bits per residue | Compress, s (CPU) | Decompress, s (CPU) | Peak memory, MB |\n|---|--:|--:|--:|--:|--:|\n"
	naf := results[0].File == headline
	for _, r := range results {
		if naf && r.Bytes > nafBytes {
			text, naf = text+nafRow, false
		}
		text += fmt.Sprintf("| `%s` | %.*f | %.2f | %.2f (%.2f) | %.2f (%.2f) | %.0f |\n", r.command(), decimals(r.Original), r.Bytes/1e6, r.BitsPerResidue,
			r.CompressTime, r.CompressCPU, r.DecompressTime, r.DecompressCPU, max(r.CompressMemory, r.DecompressMemory))
	}
	return text
}

// decimals gives the sizes of a small input's archives one more digit.
func decimals(original float64) int {
	if original < 5e6 {
		return 3
	}
	return 2
}

// sizes has a row for each input of the overview, with a few settings' sizes over gzip's.
func sizes(byFile map[string][]result) string {
	settings := []string{"zstd-19", "xz-9e", "protzip-5", "protzip-9"}
	text := "| | Text, MB | `gzip -6`, MB |"
	for _, setting := range settings {
		text += fmt.Sprintf(" `%s` |", result{Compressor: setting}.command())
	}
	text += "\n|---|" + strings.Repeat("--:|", 2+len(settings)) + "\n"
	for _, input := range overview {
		bySetting := map[string]result{}
		for _, r := range byFile[input.file] {
			bySetting[r.Compressor] = r
		}
		gzip := bySetting["gzip-6"]
		text += fmt.Sprintf("| %s | %.1f | %.1f |", input.title, gzip.Original/1e6, gzip.Bytes/1e6)
		for _, setting := range settings {
			text += fmt.Sprintf(" %.2f |", bySetting[setting].Bytes/gzip.Bytes)
		}
		text += "\n"
	}
	return text
}

// splice replaces what stands between a page's two markers of that name.
func splice(path, name, figures string) error {
	begin, end := "<!-- "+name+" -->\n", "<!-- end of "+name+" -->"
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(page), begin)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return fmt.Errorf("%s lacks its figure markers", path)
	}
	return os.WriteFile(path, []byte(before+begin+figures+end+after), 0o666)
}

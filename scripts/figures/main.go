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

// headline is the input that the README shows.
const headline = "swissprot.fa"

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
	CompressMemory   float64 `json:"compress_memory"`
	DecompressMemory float64 `json:"decompress_memory"`
}

// command spells a setting as a user types it.
func (r result) command() string {
	if r.Compressor == "protzip-5" {
		return "protzip"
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
	if err := splice("docs/benchmarks.md", page); err != nil {
		return err
	}
	if err := splice("README.md", table(byFile[headline])); err != nil {
		return err
	}
	return os.WriteFile("docs/swissprot.svg", []byte(chart(byFile[headline])), 0o666)
}

func table(results []result) string {
	text := "| | MB | Bits per residue | Compress, s | Decompress, s | Peak memory, MB |\n|---|--:|--:|--:|--:|--:|\n"
	for _, r := range results {
		text += fmt.Sprintf("| `%s` | %.2f | %.2f | %.2f | %.2f | %.0f |\n", r.command(), r.Bytes/1e6, r.BitsPerResidue,
			r.CompressTime, r.DecompressTime, max(r.CompressMemory, r.DecompressMemory))
	}
	return text
}

// splice replaces what stands between a page's two markers.
func splice(path, figures string) error {
	const begin, end = "<!-- figures -->\n", "<!-- end of figures -->"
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

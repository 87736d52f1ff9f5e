package eval

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/protzip/protzip/cad"
)

// probeTools are the functions that a probe may call.
const probeTools = `
const all = selector => [...document.querySelectorAll(selector)];
const texts = selector => all(selector).map(node => node.textContent);
const names = selector => texts(selector).map(text => text.slice(0, text.lastIndexOf(": ")));
function sortBy(key) {
  all("th[data-key=" + key + "] button")[0].click();
  return [...all("tbody")[0].rows].map(tr => tr.cells[0].textContent);
}
function pick(figure, key) {
  const menu = all(figure + " select")[0];
  menu.value = key;
  menu.dispatchEvent(new Event("change"));
}
function save(figure) {
  let link;
  document.addEventListener("click", event => { if (event.target.download) { link = event.target; event.preventDefault(); } });
  all(figure + " button")[0].click();
  return [link.download, decodeURIComponent(link.href.slice(link.href.indexOf(",") + 1))];
}
`

// inChromium opens a page, and returns the value of probe: a JavaScript object of
// lists of strings.
func inChromium(t *testing.T, page, probe string) (found map[string][]string) {
	t.Helper()
	if testing.Short() {
		t.Skip("it starts a browser")
	}
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed")
	}
	folder := t.TempDir()
	path := filepath.Join(folder, "page.html")
	script := "<script>" + probeTools + `let result;
		try { result = ` + probe + `; } catch (error) { result = {error: [error.stack]}; }
		document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(result);</script>`
	if err := os.WriteFile(path, []byte(strings.Replace(page, "</body>", script+"</body>", 1)), 0o666); err != nil {
		t.Fatal(err)
	}
	args := []string{"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + filepath.Join(folder, "profile"), "--dump-dom"}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root with one
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, chromium, append(args, (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String())...).Output()
	if err != nil {
		t.Fatal(err)
	}
	_, result, _ := strings.Cut(string(dom), "<output>")
	result, _, _ = strings.Cut(result, "</output>")
	if err := json.Unmarshal([]byte(html.UnescapeString(result)), &found); err != nil || found["error"] != nil {
		t.Fatalf("the probe gave %q: %v", result, err)
	}
	return found
}

func expectFound(t *testing.T, found, want map[string][]string) {
	t.Helper()
	for key := range want {
		if !reflect.DeepEqual(found[key], want[key]) {
			t.Errorf("%s is %q, want %q", key, found[key], want[key])
		}
	}
}

func expectSVG(t *testing.T, saved []string, name string, dots int) {
	t.Helper()
	var svg struct {
		XMLName xml.Name   `xml:"http://www.w3.org/2000/svg svg"`
		Dots    []struct{} `xml:"circle"`
	}
	if err := xml.Unmarshal([]byte(saved[1]), &svg); err != nil || saved[0] != name || len(svg.Dots) != dots || strings.Contains(saved[1], "NaN") {
		t.Errorf("saved %s with %d dots, %v:\n%s", saved[0], len(svg.Dots), err, saved[1])
	}
}

func TestReportPage(t *testing.T) {
	t.Parallel()
	const hostile = `<img src=x onerror="document.title='hacked'">&amp;`
	f := fixture(hostileName)
	f.Results[0].Compressor = hostile
	found := inChromium(t, written(t, ReportOptions{}, HTML, f), `{
		title: [document.title], heading: texts("h2"), foreign: texts("img, [src], [href]"),
		bars: names(".columns .bar"), front: names(".pareto .optimal"),
		quickBars: (pick(".columns", "decompress_speed"), names(".columns .bar")),
		linkFront: (pick(".pareto", "transfer_speed"), names(".pareto .optimal")),
		fastest: sortBy("compress_speed"), slowest: sortBy("compress_speed"), smallest: sortBy("bytes"),
		saved: save(".pareto"),
	}`)
	unranked := func(ranked ...string) []string {
		return append(ranked, "lossy (changed bytes)", "slow (timed out)", "log2(20)")
	}
	expectFound(t, found, map[string][]string{
		"title":     {"Compressors compared"},
		"heading":   {`=1+1 <img src=x onerror=document.title='hacked'></script>|"\x1b[2J\n\xff.fa`},
		"foreign":   {},
		"bars":      {"protzip-9", "protzip-1", hostile, "log2(20)"},
		"front":     {"protzip-9", "protzip-1"},
		"quickBars": {"protzip-1", hostile, "protzip-9"},
		"linkFront": {"protzip-9"},
		"fastest":   unranked("protzip-1", hostile, "protzip-9"),
		"slowest":   unranked("protzip-9", hostile, "protzip-1"),
		"smallest":  unranked("protzip-9", "protzip-1", hostile),
	})
	expectSVG(t, found["saved"], "protzip-pareto.svg", 3)
}

func TestSweepPage(t *testing.T) {
	t.Parallel()
	var page strings.Builder
	sweep := Sweep{{Name: "a b.fa", Residues: 100, Symbols: 100, Trials: []Trial{
		{3, cad.Stats{Misses: 60, PaperBits: 460, Bits: 580}},
		{15, cad.Stats{Misses: 6, PaperBits: 430, Bits: 455}},
		{31, cad.Stats{Misses: 1, PaperBits: 500, Bits: 500}},
	}}}
	if err := sweep.Write(&page, HTML); err != nil {
		t.Fatal(err)
	}
	found := inChromium(t, page.String(), `{
		best: texts(".optimal"), command: texts("pre"), order: sortBy("bits_per_residue"), saved: save(".bits"),
	}`)
	expectFound(t, found, map[string][]string{
		"best":    {"K = 15: 4.550", "K = 15: 94.00"},
		"command": {"protzip --codec cad -K 15 'a b.fa'"},
		"order":   {"15", "31", "3"},
	})
	expectSVG(t, found["saved"], "protzip-bits.svg", 6)
}

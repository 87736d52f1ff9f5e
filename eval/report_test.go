package eval

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
)

const hostileName = "=1+1 <img src=x onerror=document.title='hacked'></script>|\"\x1b[2J\n\xff.fa"

func verified(name string, bytes int64, compress, decompress time.Duration) Result {
	tool, _, _ := strings.Cut(name, "-")
	return Result{Compressor: name, Tool: tool, Status: Verified, Bytes: bytes,
		Compress: Usage{Time: compress, Memory: 30e6, Runs: 1}, Decompress: Usage{Time: decompress, Memory: 20e6, Runs: 1}}
}

// fixture is a file of 100 MB on which protzip-9 is smallest, protzip-1 fastest,
// and gzip-6 is beaten at both.
func fixture(name string) *File {
	f := &File{Name: name, Format: "fasta", Size: 100e6, Residues: 80e6, Results: []Result{
		verified("gzip-6", 50e6, 5*time.Second, time.Second),
		{Compressor: "lossy", Tool: "lossy", Status: Changed, Detail: "it differs", Bytes: 9},
		verified("protzip-1", 40e6, time.Second/2, time.Second/4),
		{Compressor: "log2(20)", Status: Reference, Bytes: 43219281},
		verified("protzip-9", 25e6, 10*time.Second, 8*time.Second),
		{Compressor: "slow", Tool: "slow", Status: TimedOut, Detail: "compressing: timed out"},
	}}
	f.Results[4].Split = &Split{20e6, 4e6, 1e6}
	return f
}

func written(t *testing.T, o ReportOptions, format Format, files ...*File) string {
	t.Helper()
	r, err := NewReport(&o)
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range files {
		r.Add(f)
	}
	var out strings.Builder
	if err := r.Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

type jsonRow map[string]any

func parseRows(t *testing.T, text string) (rows []jsonRow) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &rows); err != nil {
		t.Fatal(err)
	}
	return rows
}

func (r jsonRow) expect(t *testing.T, want jsonRow) {
	t.Helper()
	for key, w := range want {
		got, present := r[key]
		x, isNumber := got.(float64)
		y, wantsNumber := w.(float64)
		if !present || got != w && !(isNumber && wantsNumber && math.Abs(x-y) < 1e-9) {
			t.Errorf("%v: %s is %v, want %v", r["compressor"], key, got, w)
		}
	}
}

func TestMeasures(t *testing.T) {
	t.Parallel()
	if len(measures) != 17+1 {
		t.Errorf("%d measures", len(measures))
	}
	rows := parseRows(t, written(t, ReportOptions{}, JSON, fixture("a")))
	rows[0].expect(t, jsonRow{
		"file": "a", "compressor": "protzip-9", "verified": true, "rank": 1.0, "bits_per_residue": 2.5,
		"bytes": 25e6, "percent": 25.0, "ratio": 4.0, "compress_memory": 30.0, "decompress_memory": 20.0,
		"compress_time": 10.0, "compress_speed": 10.0, "decompress_time": 8.0, "decompress_speed": 12.5,
		"cd_time": 18.0, "cd_speed": 100.0 / 18, "transfer_time": 2.0, "transfer_speed": 50.0,
		"td_time": 10.0, "td_speed": 10.0, "ctd_time": 20.0, "ctd_speed": 5.0,
		"residues_bytes": 20e6, "residues_bits_per_residue": 2.0, "headers_bits_per_residue": 0.4, "layout_bits_per_residue": 0.1,
	})
	rows[3].expect(t, jsonRow{"compressor": "lossy", "verified": false, "rank": nil, "bytes": 9.0, "td_speed": nil})
	rows[4].expect(t, jsonRow{"status": "timed out", "verified": false, "rank": nil, "bytes": nil, "bits_per_residue": nil})
	parseRows(t, written(t, ReportOptions{LinkSpeed: 1000}, JSON, fixture("a")))[0].expect(t, jsonRow{"transfer_time": 0.2})
}

func TestRanking(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		options ReportOptions
		want    string
	}{
		{ReportOptions{}, "protzip-9 protzip-1 gzip-6"},
		{ReportOptions{Sort: "TD-Speed"}, "protzip-1 gzip-6 protzip-9"},
		{ReportOptions{Sort: "td_time", LinkSpeed: 1}, "protzip-9 protzip-1 gzip-6"},
		{ReportOptions{Sort: "decompression-time"}, "protzip-1 gzip-6 protzip-9"},
		{ReportOptions{Best: "ctd_speed"}, "protzip-1 gzip-6"},
		{ReportOptions{Best: "size", Sort: "compress_speed"}, "gzip-6 protzip-9"},
	} {
		var names []string
		for _, row := range parseRows(t, written(t, c.options, JSON, fixture("a"))) {
			names = append(names, row["compressor"].(string))
		}
		if got := strings.Join(names, " "); got != c.want+" lossy slow log2(20)" {
			t.Errorf("%+v: %s", c.options, got)
		}
	}
}

func TestBadReportOptions(t *testing.T) {
	t.Parallel()
	for _, o := range []ReportOptions{{Sort: "x"}, {Best: "x"}, {Measures: []string{"ratio", "x"}}} {
		if _, err := NewReport(&o); !errors.Is(err, ErrUnknownName) {
			t.Errorf("%+v: %v", o, err)
		}
	}
	for _, speed := range []float64{-1, math.NaN(), math.Inf(1)} {
		if _, err := NewReport(&ReportOptions{LinkSpeed: speed}); err == nil {
			t.Errorf("accepted a link speed of %v", speed)
		}
	}
}

func TestBaseline(t *testing.T) {
	t.Parallel()
	f := fixture("a")
	f.Baseline = "protzip-1" // which Best hides, and which still counts
	o := ReportOptions{Best: "bytes"}
	parseRows(t, written(t, o, JSON, f))[0].expect(t, jsonRow{
		"relative_to": "protzip-1", "bytes": 25e6, "relative_bytes": 0.625, "relative_compress_speed": 0.05})
	if text := written(t, o, Markdown, f); !strings.Contains(text, "| protzip-9 | 0.625 | 0.625 | 1.600 |") {
		t.Errorf("not relative:\n%s", text)
	}
	f.Baseline = "lossy"
	if text := written(t, o, Table, f); !strings.Contains(text, "lossy was not verified") || !strings.Contains(text, "25,000,000") {
		t.Errorf("not absolute:\n%s", text)
	}
}

func TestTotals(t *testing.T) {
	t.Parallel()
	a, b := fixture("a"), fixture("b")
	b.Results[0].Status = Failed
	b.Results[4].Compress.Memory = 70e6
	binary := &File{Name: "c", Size: 50e6, Results: []Result{verified("protzip-9", 50e6, time.Second, time.Second)}}
	totals := slices.DeleteFunc(parseRows(t, written(t, ReportOptions{}, JSON, a, b, binary)), func(r jsonRow) bool { return r["file"] != totalName })
	totals[0].expect(t, jsonRow{"compressor": "protzip-9", "bytes": 100e6, "ratio": 2.5, "compress_time": 21.0,
		"compress_memory": 70.0, "bits_per_residue": 2.5, "residues_bits_per_residue": 2.0})
	totals[1].expect(t, jsonRow{"compressor": "gzip-6", "status": "incomplete", "detail": "verified on 1 of 3 files", "bytes": nil})
}

func TestNamesStayNames(t *testing.T) {
	t.Parallel()
	f := fixture(hostileName + strings.Repeat("蛋白", 60))
	f.Results[0].Compressor = "@" + f.Name
	records, err := csv.NewReader(strings.NewReader(written(t, ReportOptions{}, CSV, f))).ReadAll()
	if err != nil || len(records) != 7 || !strings.HasPrefix(records[3][0], "'=1+1") || !strings.HasPrefix(records[3][1], "'@=") {
		t.Errorf("CSV: %q, %v", records, err)
	}
	parseRows(t, written(t, ReportOptions{}, JSON, f))[0].expect(t, jsonRow{"file": strings.ToValidUTF8(f.Name, "\ufffd")})
	for _, format := range []Format{Markdown, HTML} {
		if text := written(t, ReportOptions{}, format, f); strings.Contains(text, "<img") || strings.Contains(text, "\x1b") {
			t.Errorf("%s has the name unescaped", format)
		}
	}
	for _, o := range []ReportOptions{{}, {Measures: []string{"all"}}} {
		for line := range strings.Lines(written(t, o, Table, f, fixture("b"))) {
			if twwidth.Width(strings.TrimSuffix(line, "\n")) > 100 || strings.Contains(line, "\x1b") {
				t.Errorf("bad line %q", line)
			}
		}
	}
}

package eval

import (
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const sampleConfig = `# Café
[[compressor]]
name = "z"
compress = "'my z' {setting} -c"
decompress = ['C:\bin\z', "-d", "{in}"]
settings = ["-19 --long=27", 3]
`

func TestConfig(t *testing.T) {
	t.Parallel()
	decompress := []string{`C:\bin\z`, "-d", "{in}"}
	want := []compressor{
		{tool: "z", name: "z-19-long-27", compress: []string{"my z", "-19", "--long=27", "-c"}, decompress: decompress, configured: true},
		{tool: "z", name: "z-3", compress: []string{"my z", "3", "-c"}, decompress: decompress, configured: true},
	}
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sampleConfig)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(sampleConfig)
	for _, text := range []string{sampleConfig, "\ufeff" + sampleConfig, little, big,
		strings.ReplaceAll(sampleConfig, "\n", " \r\n"), strings.ReplaceAll(sampleConfig, "\n", "\r")} {
		if got, err := parseConfig([]byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v, %v", text, got, err)
		}
	}
}

func TestBadConfig(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ old, new, want string }{
		{sampleConfig, "", "no [[compressor]]"},
		{sampleConfig, sampleConfig + sampleConfig, `two settings are named "z-19-long-27"`},
		{"é", "\xe9", "line 1 is not UTF-8"},
		{`"z"`, "z", "line 3"},
		{`"z"`, `""`, "needs a name"},
		{"settings", "setings", `unknown key "compressor.setings"`},
		{"\ndecompress", "\n#", "needs both"},
		{" {setting}", "", "go together"},
		{"'my z' ", "", "begin with a program"},
		{"'my z'", "'my z", "open quote"},
		{"-c", "-c > {out}", "needs a shell"},
		{`"-d"`, "true", "not a string"},
		{"# Café\n[[compressor]]", "[[compressor]]\nrestored = '../x'", "no folder"},
	} {
		_, err := parseConfig([]byte(strings.Replace(sampleConfig, c.old, c.new, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q: got %v, want %q", c.new, err, c.want)
		}
	}
}

func FuzzConfig(f *testing.F) {
	f.Add([]byte(sampleConfig))
	f.Fuzz(func(t *testing.T, data []byte) {
		list, _ := parseConfig(data)
		for _, c := range list {
			if c.name == "" || len(c.compress) == 0 || len(c.decompress) == 0 {
				t.Fatalf("accepted %+v", c)
			}
		}
	})
}

package escape

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	t.Parallel()
	for stored, want := range map[string]string{
		`M\u00fcller \u00C9`:   "Müller É",
		`\ud834\udd1e`:         "𝄞",
		`a\/b\\c\b\f\u0000`:    "a/b\\c\b\f\x00",
		`\\u00fc \\\u00fc`:     `\u00fc \ü`,
		`\ud834x \udd1e\ud834`: `\ud834x \udd1e\ud834`,
		`\ud834\u00fc`:         `\ud834ü`,
		`\Length=2 \u00g0 \u0`: `\Length=2 \u00g0 \u0`,
		`end\`:                 `end\`,
	} {
		if got := Decode([]byte(stored)); string(got) != want || In([]byte(stored)) != (stored != want) {
			t.Errorf("%s gives %q, want %q", stored, got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(`M\u00fcller \ud834\udd1e a\/b\\n`)
	f.Fuzz(func(t *testing.T, stored string) {
		got := string(Decode([]byte(stored)))
		var want string
		if json.Unmarshal([]byte(`"`+stored+`"`), &want) != nil {
			return
		}
		// The first four never stay in stored text, and encoding/json replaces what is no character.
		if strings.ContainsAny(want, "\n\r\t\""+string(utf8.RuneError)) || strings.Contains(stored, `"`) {
			return
		}
		if got != want {
			t.Fatalf("%s gives %q, want %q", stored, got, want)
		}
	})
}

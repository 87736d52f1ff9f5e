package eval

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/BurntSushi/toml"
	"github.com/google/shlex"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A configEntry is one [[compressor]] table of the config file.
type configEntry struct {
	Name                 string
	Compress, Decompress words
	Settings             []words
	Archive, Restored    string
}

// words are arguments, written as a list or as one string with a shell's quoting.
type words []string

// UnmarshalTOML implements toml.Unmarshaler.
func (w *words) UnmarshalTOML(value any) (err error) {
	switch value := value.(type) {
	case int64:
		*w = words{fmt.Sprint(value)}
		return nil
	case string:
		if *w, err = shlex.Split(value); err != nil {
			return fmt.Errorf("%q has an open quote, or ends in a backslash", value)
		}
		if i := slices.IndexFunc(*w, isShellOperator); i >= 0 {
			return fmt.Errorf("%q needs a shell, and commands run without one; use %s and %s, or a script", (*w)[i], inMark, outMark)
		}
		return nil
	case []any:
		for _, item := range value {
			word, ok := item.(string)
			if !ok {
				return fmt.Errorf("%v is not a string; put it in quotes", item)
			}
			*w = append(*w, word)
		}
		return nil
	}
	return errors.New("want a string, or a list of strings")
}

func isShellOperator(word string) bool {
	return word == "|" || word == "&&" || word == ";" || strings.IndexAny(strings.TrimPrefix(word, "2"), "<>") == 0
}

func readConfig(path string) ([]compressor, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	list, err := parseConfig(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return list, nil
}

// configText returns data as UTF-8 with LF line ends. UTF-16 needs its byte-order mark.
func configText(data []byte) (string, error) {
	data, _, err := transform.Bytes(textunicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return "", err
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return "", fmt.Errorf("line %d is not UTF-8; save the file as UTF-8", i+1)
		}
	}
	return text, nil
}

func parseConfig(data []byte) (list []compressor, err error) {
	text, err := configText(data)
	if err != nil {
		return nil, err
	}
	var file struct{ Compressor []configEntry }
	meta, err := toml.Decode(text, &file)
	if err != nil {
		return nil, errors.New(strings.TrimPrefix(err.Error(), "toml: "))
	}
	if unknown := meta.Undecoded(); len(unknown) > 0 {
		return nil, fmt.Errorf("unknown key %q; a [[compressor]] has name, compress, decompress, settings, archive and restored", unknown[0])
	}
	if len(file.Compressor) == 0 {
		return nil, errors.New("it has no [[compressor]] table")
	}
	for i, entry := range file.Compressor {
		settings, err := entry.compressors()
		if err != nil {
			return nil, fmt.Errorf("compressor %d (%q): %w", i+1, entry.Name, err)
		}
		for _, c := range settings {
			if slices.ContainsFunc(list, c.sameName) {
				return nil, fmt.Errorf("two settings are named %q", c.name)
			}
			list = append(list, c)
		}
	}
	return list, nil
}

func (c compressor) sameName(other compressor) bool { return strings.EqualFold(c.name, other.name) }

func (e configEntry) compressors() (list []compressor, err error) {
	name := strings.TrimSpace(e.Name)
	marked := mentions(e.Compress, settingMark) || mentions(e.Decompress, settingMark)
	switch {
	case name == "" || strings.Contains(name, ",") || strings.EqualFold(name, everything):
		return nil, fmt.Errorf("it needs a name, without commas and other than %q", everything)
	case len(e.Compress) == 0 || len(e.Decompress) == 0:
		return nil, errors.New("it needs both compress and decompress")
	case e.Compress[0] == settingMark || e.Decompress[0] == settingMark:
		return nil, errors.New("a command must begin with a program")
	case marked != (len(e.Settings) > 0):
		return nil, fmt.Errorf("settings and %s in a command go together", settingMark)
	case !isPlainName(e.Archive) || !isPlainName(e.Restored) || e.Archive == inputName:
		return nil, fmt.Errorf("archive and restored must be file names with no folder, and archive must not be %q", inputName)
	}
	r := recipe{tool: name, compress: e.Compress, decompress: e.Decompress, archive: e.Archive, restored: e.Restored, configured: true}
	if !marked {
		return []compressor{r.with("")}, nil
	}
	for _, setting := range e.Settings {
		parts := strings.FieldsFunc(strings.Join(setting, " "), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
		list = append(list, r.with(strings.Join(parts, "-"), setting...))
	}
	return list, nil
}

func isPlainName(name string) bool {
	return name == "" || filepath.IsLocal(name) && filepath.Base(name) == name && name != "."
}

func mentions(command []string, mark string) bool {
	return slices.ContainsFunc(command, func(arg string) bool { return strings.Contains(arg, mark) })
}

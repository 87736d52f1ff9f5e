package protzip_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/protzip/protzip/internal/archivetest"
)

const modulePath = "github.com/protzip/protzip"

// A layer is a set of packages under one rule. They may import each other and the leaves.
type layer string

const (
	leafLayer      layer = "leaf"
	formatLayer    layer = "format"
	codecLayer     layer = "codec"
	legacyLayer    layer = "legacy"
	blockLayer     layer = "block"
	containerLayer layer = "container"
	indexLayer     layer = "index"
	libraryLayer   layer = "library"
	programLayer   layer = "program"
	testLayer      layer = "test"
)

// layerOfFolder places a folder and all below it. Any other folder in internal is a leaf,
// and any other outside it is a program.
var layerOfFolder = map[string]layer{
	"bitstream":            leafLayer,
	"internal/format":      formatLayer,
	"internal/codec":       codecLayer,
	"cad":                  codecLayer,
	"dict":                 codecLayer,
	"huffman":              codecLayer,
	"msa":                  codecLayer,
	"internal/cluster":     codecLayer,
	"internal/legacy":      legacyLayer,
	"internal/corpus":      programLayer, // only tests import it
	"internal/block":       blockLayer,
	"internal/container":   containerLayer,
	"internal/index":       indexLayer,
	"internal/archive":     libraryLayer,
	"internal/archivetest": testLayer,
	"internal/budget":      libraryLayer,
	"internal/long":        libraryLayer,
	"internal/train":       programLayer,
}

// mayImport lists the other layers that each may use. None may use the legacy layer at large.
var mayImport = map[layer][]layer{
	legacyLayer:  {codecLayer},
	blockLayer:   {formatLayer, codecLayer},
	indexLayer:   {formatLayer},
	libraryLayer: {formatLayer, codecLayer, blockLayer, containerLayer, indexLayer},
	programLayer: {formatLayer, codecLayer, blockLayer, containerLayer, libraryLayer},
	testLayer:    {formatLayer, blockLayer, containerLayer, indexLayer, libraryLayer, programLayer},
}

// legacyUsers lists all that may import each read-only decoder: the files that dispatch on a
// codec's number, and the lookup. They are patterns for path.Match.
var legacyUsers = map[string][]string{
	"internal/legacy/token":  {"internal/block/memory.go", "internal/block/lines/lines.go"},
	"internal/legacy/tables": {"internal/block/memory.go", "internal/block/records/decode.go"},
	"internal/legacy/filter": {"internal/archive/seek/filters.go"},
}

// allowed reports whether a file may import the package in a folder.
func allowed(file, folder string) bool {
	from, to := layerOf(path.Dir(file)), layerOf(folder)
	if to == legacyLayer {
		return slices.ContainsFunc(legacyUsers[folder], func(pattern string) bool {
			matches, _ := path.Match(pattern, file)
			return matches
		})
	}
	return to == from || to == leafLayer || slices.Contains(mayImport[from], to)
}

func layerOf(folder string) layer {
	if folder == "." {
		return libraryLayer
	}
	for f := folder; f != "."; f = path.Dir(f) {
		if l, ok := layerOfFolder[f]; ok {
			return l
		}
	}
	if strings.HasPrefix(folder, "internal/") {
		return leafLayer
	}
	return programLayer
}

// sourceFiles returns every Go file but the tests, whatever its build tags.
func sourceFiles(t *testing.T) (files []string) {
	t.Helper()
	err := filepath.WalkDir(".", func(file string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case d.IsDir() && file != "." && (d.Name() == "testdata" || strings.ContainsAny(d.Name()[:1], "._")):
			return fs.SkipDir // as the go command does
		case !d.IsDir() && strings.HasSuffix(file, ".go") && !strings.HasSuffix(file, "_test.go"):
			files = append(files, filepath.ToSlash(file))
		}
		return nil
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("found %d files; error: %v", len(files), err)
	}
	return files
}

// importsOf returns the folders of the module's own packages that a file imports.
func importsOf(t *testing.T, file string) (folders []string) {
	t.Helper()
	source, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range source.Imports {
		folder, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`)+"/", modulePath+"/")
		if ours {
			folders = append(folders, path.Clean(folder))
		}
	}
	return folders
}

func TestImportsFollowTheLayers(t *testing.T) {
	t.Parallel()
	checked := 0
	for _, file := range sourceFiles(t) {
		for _, folder := range importsOf(t, file) {
			checked++
			if !allowed(file, folder) {
				t.Errorf("%s, in the %s layer, imports %s, in the %s layer", file, layerOf(path.Dir(file)), folder, layerOf(folder))
			}
		}
	}
	if checked == 0 {
		t.Fatal("no import was checked")
	}
}

const archiveFolder = "internal/archive/"

// mayUse lists, for each package below archiveFolder, the others there that it may import.
var mayUse = map[string][]string{
	"layout": nil,
	"patch":  nil,
	"stream": {"layout", "patch"},
	"seek":   {"layout", "stream"}, // a scan reads from start to end
	"write":  {"layout", "stream"}, // and so does verifying
	"view":   {"layout", "stream", "seek"},
}

func TestTheArchivesPackagesImportOneWay(t *testing.T) {
	t.Parallel()
	seen := map[string]bool{}
	for _, file := range sourceFiles(t) {
		from, within := strings.CutPrefix(path.Dir(file), archiveFolder)
		if !within {
			continue
		}
		seen[from] = true
		for _, folder := range importsOf(t, file) {
			to, within := strings.CutPrefix(folder, archiveFolder)
			if within && !slices.Contains(mayUse[from], to) {
				t.Errorf("%s imports %s", file, folder)
			}
		}
	}
	for name := range mayUse {
		if !seen[name] {
			t.Errorf("%s has no package %s", archiveFolder, name)
		}
	}
}

func TestTheRootsTestsUseOnlyWhatIsExported(t *testing.T) {
	t.Parallel()
	helpers := []string{"internal/archivetest", "internal/corpus"}
	files, _ := filepath.Glob("*_test.go")
	if len(files) == 0 {
		t.Fatal("found no tests")
	}
	external := regexp.MustCompile(`(?m)^package protzip_test\b`)
	for _, file := range files {
		if !external.Match(ReadFile(t, file)) {
			t.Errorf("%s is not in package protzip_test", file)
		}
		for _, folder := range importsOf(t, file) {
			if strings.HasPrefix(folder, "internal/") && !slices.Contains(helpers, folder) {
				t.Errorf("%s imports %s; test the machinery in %s", file, folder, archiveFolder)
			}
		}
	}
}

func TestOnlyTheCommandSteersTheProcess(t *testing.T) {
	t.Parallel()
	steering := regexp.MustCompile(`\b(runtime\.GC|debug\.(FreeOSMemory|Set\w+)|heap\.Own|unix\.(Madvise|SYS_MADVISE))\b`)
	for _, file := range sourceFiles(t) {
		if strings.HasPrefix(file, "cmd/") || strings.HasPrefix(file, "internal/heap/") {
			continue
		}
		if call := steering.Find(ReadFile(t, file)); call != nil {
			t.Errorf("%s calls %s; see package heap", file, call)
		}
	}
}

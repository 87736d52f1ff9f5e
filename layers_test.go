package protzip

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const modulePath = "github.com/protzip/protzip"

// A layer is a set of packages under one rule. They may import each other and the leaves.
type layer string

const (
	leafLayer      layer = "leaf"
	formatLayer    layer = "format"
	codecLayer     layer = "codec"
	blockLayer     layer = "block"
	containerLayer layer = "container"
	indexLayer     layer = "index"
	libraryLayer   layer = "library"
	programLayer   layer = "program"
)

// layerOfFolder places a folder and all below it. Any other folder in internal is a leaf,
// and any other outside it is a program.
var layerOfFolder = map[string]layer{
	"bitstream":          leafLayer,
	"internal/format":    formatLayer,
	"internal/codec":     codecLayer,
	"cad":                codecLayer,
	"dict":               codecLayer,
	"huffman":            codecLayer,
	"msa":                codecLayer,
	"internal/cluster":   codecLayer,
	"internal/block":     blockLayer,
	"internal/container": containerLayer,
	"internal/index":     indexLayer,
	"internal/budget":    libraryLayer,
	"internal/long":      libraryLayer,
	"internal/train":     programLayer,
}

// mayImport lists the other layers that each may use.
var mayImport = map[layer][]layer{
	blockLayer:   {formatLayer, codecLayer},
	indexLayer:   {formatLayer},
	libraryLayer: {formatLayer, codecLayer, blockLayer, containerLayer, indexLayer},
	programLayer: {formatLayer, codecLayer, blockLayer, containerLayer, libraryLayer},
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

// TestImportsFollowTheLayers reads every source file but the tests, whatever its build tags.
func TestImportsFollowTheLayers(t *testing.T) {
	checked := 0
	err := filepath.WalkDir(".", func(file string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case d.IsDir() && file != "." && (d.Name() == "testdata" || strings.ContainsAny(d.Name()[:1], "._")):
			return fs.SkipDir // as the go command does
		case d.IsDir() || !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go"):
			return nil
		}
		source, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		from := layerOf(filepath.ToSlash(filepath.Dir(file)))
		for _, spec := range source.Imports {
			folder, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`)+"/", modulePath+"/")
			if !ours {
				continue
			}
			checked++
			folder = path.Clean(folder)
			if to := layerOf(folder); to != from && to != leafLayer && !slices.Contains(mayImport[from], to) {
				t.Errorf("%s, in the %s layer, imports %s, in the %s layer", file, from, folder, to)
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("checked %d imports; error: %v", checked, err)
	}
}

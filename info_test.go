package protzip_test

import (
	"bytes"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

func TestInfoEqualsInspect(t *testing.T) {
	t.Parallel()
	input, _ := Scattered(10, 3)
	long := Compress(t, input, LongOptions(t))
	empty := Compress(t, nil, protzip.Options{})
	zeros := make([]byte, 700)
	archives := map[string][]byte{
		"empty":             empty,
		"long":              long,
		"joined and padded": slices.Concat(long, zeros, empty, long, zeros),
		"many segments":     Compress(t, RandomBytes(300<<10), protzip.Options{Level: 1, Window: 1 << 10}),
	}
	for _, path := range GoldenArchives(t) {
		archives[filepath.Base(path)] = ReadFile(t, path)
	}
	for name, archive := range archives {
		want, err := protzip.Inspect(bytes.NewReader(archive))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		got, err := Open(t, archive).Info()
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: error %v\nInfo    %+v\nInspect %+v", name, err, got, want)
		}
	}
}

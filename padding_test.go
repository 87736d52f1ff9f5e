package protzip_test

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/protzip/protzip"
	. "github.com/protzip/protzip/internal/archivetest"
)

func TestZerosMayFollowAnArchive(t *testing.T) {
	t.Parallel()
	input, records := Scattered(10, 3)
	twice := slices.Concat(input, input)
	for _, o := range []protzip.Options{{}, LongOptions(t)} {
		archive := Compress(t, input, o)
		for _, zeros := range []int{1, 8, 9, 10240, 1 << 16, 200_000} {
			padded := bytes.Repeat(slices.Concat(archive, make([]byte, zeros)), 2)
			CheckDecodes(t, padded, twice)
			CheckRecords(t, Open(t, padded), slices.Concat(records, records))
			checkPaddingIsCounted(t, padded, 2*int64(zeros))
			got, losses := Salvage(t, padded)
			if !bytes.Equal(got, twice) || losses != nil {
				t.Errorf("%d zeros: salvaged %d bytes of %d: %v", zeros, len(got), len(twice), losses)
			}
		}
	}
}

func checkPaddingIsCounted(t *testing.T, padded []byte, zeros int64) {
	t.Helper()
	info, err := protzip.Inspect(iotest.OneByteReader(bytes.NewReader(padded)))
	if err != nil {
		t.Fatal(err)
	}
	var sum int64
	for _, s := range info.Streams {
		sum += s.Bytes
	}
	if sum != int64(len(padded)) || info.Compressed != sum {
		t.Errorf("of %d bytes, the streams have %d and the total is %d", len(padded), sum, info.Compressed)
	}
	if !slices.Contains(info.Streams, protzip.StreamInfo{"container", "padding", zeros}) {
		t.Errorf("%d zeros are not among %v", zeros, info.Streams)
	}
	r, err := protzip.NewReader(bytes.NewReader(padded), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if _, err := r.WriteTo(io.Discard); err != nil || !reflect.DeepEqual(r.Info(), info) {
		t.Errorf("the Reader says %+v, %v; want %+v", r.Info(), err, info)
	}
}

func TestZerosBeginNoArchive(t *testing.T) {
	t.Parallel()
	zeros := make([]byte, 10240)
	_, archive := SmallArchive(t)
	for _, data := range [][]byte{zeros, slices.Concat(zeros, archive)} {
		_, readErr := Decompress(data, nil)
		_, inspectErr := protzip.Inspect(bytes.NewReader(data))
		_, openErr := protzip.OpenArchive(bytes.NewReader(data), int64(len(data)), nil)
		for _, err := range []error{readErr, inspectErr, openErr} {
			if !errors.Is(err, protzip.ErrNotArchive) {
				t.Errorf("%d bytes: %v", len(data), err)
			}
		}
	}
	if _, err := protzip.Salvage(io.Discard, bytes.NewReader(zeros), nil); !errors.Is(err, protzip.ErrNotArchive) {
		t.Errorf("Salvage: %v", err)
	}
}

func TestAFailedReadAmongZerosIsNoEnd(t *testing.T) {
	t.Parallel()
	_, archive := SmallArchive(t)
	padded := bytes.NewReader(slices.Concat(archive, make([]byte, 100)))
	if _, err := protzip.Inspect(io.MultiReader(padded, iotest.ErrReader(io.ErrClosedPipe))); !errors.Is(err, io.ErrClosedPipe) {
		t.Error(err)
	}
}

package rows

import (
	"errors"
	"reflect"
	"testing"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/codec/aligned"
	"github.com/protzip/protzip/internal/segment"
)

func TestParamsPickTheCodec(t *testing.T) {
	t.Parallel()
	group := []aligned.Alignment{{[]byte("MKV-A"), []byte("MKILA")}}
	for p, want := range map[segment.Params]segment.Codec{
		{Level: 1}:                             segment.RowsQuick,
		{Level: 2}:                             segment.RowsQuick,
		{Level: 6}:                             segment.RowsQuick,
		{Level: 7}:                             segment.RowsMixed,
		{Level: 8}:                             segment.RowsMixed,
		{Level: 9}:                             segment.RowsMax,
		{Level: 1, Method: segment.MethodPBWT}: segment.RowsMTF,
		{Level: 9, Method: segment.MethodPBWT}: segment.RowsPBWT,
		{Level: 1, Method: segment.MethodTree}: segment.RowsTree,
	} {
		_, residues, parents := Encode(group, Options(p))
		got, err := Decode(residues, parents, 10, 1)
		if residues.Codec != want || err != nil || !reflect.DeepEqual(got, group) {
			t.Errorf("%+v: got %s, %q, %v; want %s", p, residues.Codec, got, err, want)
		}
	}
}

func TestOtherCodecIsCorrupt(t *testing.T) {
	t.Parallel()
	if _, err := Decode(segment.Stream{Codec: segment.Zstd}, nil, 10, 1); !errors.Is(err, bitstream.ErrCorrupt) {
		t.Errorf("got %v, want ErrCorrupt", err)
	}
}

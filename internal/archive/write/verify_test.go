package write_test

import (
	"io"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/archive/write"
	. "github.com/protzip/protzip/internal/archivetest"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

func TestAWrongStreamDoesNotVerify(t *testing.T) {
	t.Parallel()
	forged := Forge(t, []byte("right"), func(e *segment.Encoded) { e.Blocks[0].Streams[0].Data = []byte("wrong") })
	if write.VerifyAlone([]*container.Packed{forged}, []byte("right"), 1) == nil {
		t.Error("a wrong stream verifies")
	}
}

func TestASegmentVerifiesOnlyAgainstItsInput(t *testing.T) {
	t.Parallel()
	honest := []*container.Packed{Forge(t, []byte("right"), nil)}
	for input, ok := range map[string]bool{"right": true, "wrong": false, "righ": false, "rights": false} {
		err := write.VerifyAlone(honest, []byte(input), 1)
		if (err == nil) != ok {
			t.Errorf("verifying against %q: %v", input, err)
		}
	}
}

func TestVerifiedJoinRefusesAWrongArchive(t *testing.T) {
	t.Parallel()
	input, _ := Scattered(10, 3)
	archive := Compress(t, input, LongOptions(t))
	archive[len(archive)/2] ^= 1
	err := write.JoinVerified(t.TempDir(), int64(len(input)), func(out io.Writer) error {
		_, err := out.Write(archive)
		return err
	})
	if err == nil || !strings.Contains(err.Error(), "verification failed") {
		t.Error(err)
	}
}

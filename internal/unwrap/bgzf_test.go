package unwrap

import (
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
)

// usualBlock returns text as bgzip writes it.
func usualBlock(text string) string {
	stored := []byte(member(text, gzip.Header{Extra: []byte("BC\x02\x00\x00\x00")}))
	binary.LittleEndian.PutUint16(stored[blockHeader-2:], uint16(len(stored)-1))
	return string(stored)
}

// checkThreadsAgree returns what reading gives, which must be the same with threads, errors too.
func checkThreadsAgree(t *testing.T, data string) (string, error) {
	t.Helper()
	want, wantErr := read(strings.NewReader(data), Options{})
	got, err := read(strings.NewReader(data), Options{Threads: 3})
	if got != want || fmt.Sprint(err) != fmt.Sprint(wantErr) {
		t.Fatalf("%.80q gives %d bytes and the error %v, but on one thread %d and %v", data, len(got), err, len(want), wantErr)
	}
	return got, err
}

func TestBlocksAreInflatedInSeveralBatches(t *testing.T) {
	var data, want strings.Builder
	for i := range 2 * batchText / maxBlockText {
		text := strings.Repeat(fmt.Sprintf("%7d\n", i), maxBlockText/8)
		want.WriteString(text)
		data.WriteString(usualBlock(text))
	}
	blocks, _ := findBlocks([]byte(data.String()))
	got, err := checkThreadsAgree(t, data.String()+usualBlock(""))
	if got != want.String() || err != nil || len(blocks) != batchText/maxBlockText {
		t.Errorf("%d bytes of %d, error %v, and %d blocks in a batch", len(got), want.Len(), err, len(blocks))
	}
}

func FuzzBlocks(f *testing.F) {
	run := usualBlock("MKV") + usualBlock("LAA") + usualBlock("GIV")
	whole := run + usualBlock("")
	for _, data := range []string{whole + whole, run + streams[Gzip], run + block("LL") + whole, whole + "\x00", whole + "x"} {
		f.Add(data)
	}
	for i := len(run) / 3; i < len(whole); i++ {
		f.Add(whole[:i])
		f.Add(whole[:i] + string([]byte{whole[i] ^ 1}) + whole[i+1:])
	}
	f.Fuzz(func(t *testing.T, data string) {
		if strings.HasPrefix(data, gzipMagic) {
			checkThreadsAgree(t, data)
		}
	})
}

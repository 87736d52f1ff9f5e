package main

import (
	"math"
	"testing"
)

func TestParseSize(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]int64{
		"0": 0, "4096": 4096, "7B": 7, "64k": 64 << 10, "64KB": 64 << 10, "256MiB": 256 << 20, "3Mi": 3 << 20, "2G": 2 << 30, "8388607T": 8388607 << 40,
	} {
		if got, err := parseSize(text); got != want || err != nil {
			t.Errorf("parseSize(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "M", "-1", "+1", "1.5G", "1 G", "1X", "1iB", "1KK", "8388608T", "9223372036854775808"} {
		if got, err := parseSize(text); err == nil {
			t.Errorf("parseSize(%q) = %d, want an error", text, got)
		}
	}
}

func TestParseRange(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]byteRange{
		"1K:2K": {1024, 2048}, ":5": {0, 5}, "5:": {5, math.MaxInt64}, ":": {0, math.MaxInt64}, "5:5": {5, 5},
	} {
		if got, err := parseRange(text); got != want || err != nil {
			t.Errorf("parseRange(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "5", "5-9", "9:5", "x:5", "5:x", "1:2:3"} {
		if got, err := parseRange(text); err == nil {
			t.Errorf("parseRange(%q) = %v, want an error", text, got)
		}
	}
}

func TestHasLongLevel(t *testing.T) {
	t.Parallel()
	for arg, want := range map[string]bool{
		"-19": true, "-c12": true, "-9": false, "-9T16": false, "-K15": false, "-o12": false, "-1c9": false, "--window=64": false, "12": false, "-": false,
	} {
		if hasLongLevel(arg) != want {
			t.Errorf("hasLongLevel(%q) is not %v", arg, want)
		}
	}
}

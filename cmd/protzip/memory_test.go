package main

import (
	"io"
	"strings"
	"testing"

	"github.com/protzip/protzip"
	"github.com/protzip/protzip/cmd/protzip/internal/limits"
)

func TestSystemLimit(t *testing.T) {
	// Not parallel: it replaces systemLimit.
	defer func(real func() limits.Limit) { systemLimit = real }(systemLimit)
	for _, c := range []struct {
		heap, want int64
		args       []string
		advice     string
	}{
		{100 << 20, 100 << 20, nil, "that is what ulimit -v leaves of its 2000 MiB"},
		{100 << 20, 1 << 30, []string{"--memory", "1G"}, "raise the limit with --memory"},
		{5 << 30, 0, nil, "raise the limit with --memory"},
	} {
		systemLimit = func() limits.Limit { return limits.Limit{Heap: c.heap, Set: 2000 << 20, Source: "ulimit -v"} }
		var messages strings.Builder
		var o protzip.ReaderOptions
		command := newCommand("protzip", "", io.Discard, &messages)
		command.readerFlags(&o)
		command.parse(c.args)
		command.fail("x.ptz", protzip.ErrMemory)
		if o.Memory != c.want || !strings.Contains(messages.String(), c.advice) {
			t.Errorf("%+v: the limit is %d, and the message %q", c, o.Memory, &messages)
		}
	}
}

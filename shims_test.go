package protzip

import (
	"bytes"
	"errors"

	"pgregory.net/rapid"

	"github.com/protzip/protzip/internal/budget"
	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/segment"
)

const (
	minWindow     = budget.MinWindow
	defaultWindow = budget.DefaultWindow
	defaultMemory = segment.DefaultMemory
)

func isDamage(err error) bool {
	_, ok := errors.AsType[*CorruptError](err)
	return ok
}

func headers(t rapid.TB, archive []byte) []*container.Header {
	t.Helper()
	all, err := container.Index(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	return all
}

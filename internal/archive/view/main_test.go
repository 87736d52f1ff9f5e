package view_test

import (
	"testing"

	"github.com/protzip/protzip/internal/archivetest"
)

func TestMain(m *testing.M) { archivetest.Main(m) }

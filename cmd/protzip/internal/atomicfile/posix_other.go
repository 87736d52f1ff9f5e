//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

// Windows has neither numeric owners nor a way to sync a folder.

func copyOwner(*os.File, fs.FileInfo) {}

func syncFolder(string) error { return nil }

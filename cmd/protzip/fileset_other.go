//go:build !unix

package main

import "io/fs"

// inode is the same for all files, because Go keeps Windows' file numbers to itself.
func inode(fs.FileInfo) uint64 { return 0 }

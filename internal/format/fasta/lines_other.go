//go:build !amd64 || purego

package fasta

func copyLines(dst, src []byte) (written, read int) { return copyLinesGo(dst, src) }

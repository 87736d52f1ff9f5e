//go:build !purego

package fasta

import "golang.org/x/sys/cpu"

//go:generate go run -C ../../_generate . fasta ../format/fasta/lines_amd64.s

//go:noescape
func copyLinesAVX2(dst, src []byte) (written, read int)

func copyLines(dst, src []byte) (written, read int) {
	if cpu.X86.HasAVX2 && cpu.X86.HasBMI1 {
		if written, read = copyLinesAVX2(dst[:len(src)], src); read+33 <= len(src) {
			return written, read
		}
	}
	w, r := copyLinesGo(dst[written:], src[read:])
	return written + w, read + r
}

//go:build !purego

package fasta

import "golang.org/x/sys/cpu"

//go:generate go run -C ../../_generate . fasta ../format/fasta/lines_amd64.s

//go:noescape
func copyLinesAVX2(dst, src []byte) (written, read int)

// kernelReach is the text that the kernel needs for a step: a vector, and the byte after an LF that ends it.
const kernelReach = 32 + 1

func copyLines(dst, src []byte) (written, read int) {
	if cpu.X86.HasAVX2 && cpu.X86.HasBMI1 {
		written, read = copyLinesAVX2(dst[:len(src)], src)
		if read+kernelReach <= len(src) { // it stopped at a separator, and not for lack of text
			return written, read
		}
	}
	w, r := copyLinesGo(dst[written:], src[read:])
	return written + w, read + r
}

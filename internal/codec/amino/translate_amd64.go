//go:build !purego

package amino

import "golang.org/x/sys/cpu"

//go:generate go run -C ../../_generate . amino ../codec/amino/translate_amd64.s

//go:noescape
func translateAVX2(dst, src []byte, table *[32]uint8) (capitals bool)

func translate(dst, src []byte, table *[32]uint8) bool {
	if len(src) >= 32 && cpu.X86.HasAVX2 {
		return translateAVX2(dst[:len(src)], src, table)
	}
	return translateGo(dst, src, table)
}

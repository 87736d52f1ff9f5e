//go:build !amd64 || purego

package amino

func translate(dst, src []byte, table *[32]uint8) bool { return translateGo(dst, src, table) }

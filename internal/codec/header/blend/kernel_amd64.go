//go:build !purego

package blend

import "golang.org/x/sys/cpu"

//go:generate go run -C ../../../_generate . blend ../codec/header/blend/kernel_amd64.s

var vectors = cpu.X86.HasAVX2

//go:noescape
func codeFinelyAVX2(c *Coder, wide *Row, middle, narrow, given uint32) (symbol, start, size uint32)

//go:noescape
func codeLongAVX2(c *Coder, wide *LongRow, middle, narrow, given uint32) (symbol, start, size uint32)

//go:noescape
func codeAVX2(c *Coder, wide *Row, middle, given uint32) (symbol, start, size uint32)

//go:build !amd64 || purego

package blend

const vectors = false

// These stand in for the assembly, and are never called.
var (
	codeAVX2       func(c *Coder, wide *Row, middle, given uint32) (symbol, start, size uint32)
	codeFinelyAVX2 func(c *Coder, wide *Row, middle, narrow, given uint32) (symbol, start, size uint32)
	codeLongAVX2   func(c *Coder, wide *LongRow, middle, narrow, given uint32) (symbol, start, size uint32)
)

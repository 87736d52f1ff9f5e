package main

import (
	"github.com/mmcloughlin/avo/operand"
)

// linesKernel mirrors copyLinesGo in internal/fasta. It stops 33 bytes short of the
// end of src, and dst must be no shorter than src.
func linesKernel(g gen) {
	g.function("copyLinesAVX2", "func(dst, src []byte) (written, read int)")
	dst, src := g.Load(g.Param("dst").Base(), g.GP64()), g.Load(g.Param("src").Base(), g.GP64())
	last := g.Load(g.Param("src").Len(), g.GP64())
	g.SUBQ(operand.U8(33), last)
	written, read, mask := g.GP64(), g.GP64(), g.GP64()
	g.XORQ(written, written)
	g.XORQ(read, read)
	firstSymbol := g.load(g.splat('!' * 0x0101))
	at := operand.Mem{Base: src, Index: read, Scale: 1}

	g.Label("next")
	g.CMPQ(read, last)
	g.JGT(operand.LabelRef("done"))
	text := g.load(at)
	g.VMOVDQU(text, operand.Mem{Base: dst, Index: written, Scale: 1})
	g.VPCMPGTB(text, firstSymbol, text)
	g.VPMOVMSKB(text, mask.As32())
	g.TESTL(mask.As32(), mask.As32())
	g.JNZ(operand.LabelRef("separator"))
	g.ADDQ(operand.U8(32), written)
	g.ADDQ(operand.U8(32), read)
	g.JMP(operand.LabelRef("next"))

	g.Label("separator")
	g.TZCNTL(mask.As32(), mask.As32())
	g.ADDQ(mask, written)
	g.ADDQ(mask, read)
	g.CMPB(at, operand.U8('\n'))
	g.JNE(operand.LabelRef("done"))
	g.CMPB(at.Offset(1), operand.U8('>'))
	g.JLE(operand.LabelRef("done"))
	g.INCQ(read)
	g.JMP(operand.LabelRef("next"))

	g.Label("done")
	g.Store(written, g.Return("written"))
	g.Store(read, g.Return("read"))
	g.VZEROUPPER()
	g.RET()
}

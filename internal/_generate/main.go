// Command _generate writes protzip's amd64 kernels with avo.
//
//	go run . mixer ../codec/mixer/kernel_amd64.s
package main

import (
	"encoding/binary"
	"fmt"
	"log"
	"os"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

var kernels = map[string]func(gen){
	"amino":       translateKernel,
	"blend":       blendKernels,
	"counts":      countsKernels,
	"fasta":       linesKernel,
	"fastresidue": fastResidueKernels,
	"homology":    homologyKernels,
	"lanes":       laneKernels,
	"mixer":       mixerKernels,
}

func main() {
	if len(os.Args) != 3 || kernels[os.Args[1]] == nil {
		log.Fatal("usage: go run . PACKAGE OUTPUT")
	}
	if err := write(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func write(pkg, path string) error {
	g := gen{build.NewContext(), map[[16]uint16]operand.Mem{}}
	g.ConstraintExpr("!purego")
	kernels[pkg](g)
	file, err := g.Result()
	if err != nil {
		return err
	}
	file.Includes = append(file.Includes, "go_asm.h")
	if err := pass.Compile.Execute(file); err != nil {
		return err
	}
	text, err := printer.NewGoAsm(printer.Config{Name: "internal/_generate"}).Print(file)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666)
}

// gen builds one assembly file.
type gen struct {
	*build.Context
	constants map[[16]uint16]operand.Mem
}

func (g gen) function(name, signature string) {
	g.Function(name)
	g.Attributes(attr.NOSPLIT)
	g.SignatureExpr(signature)
}

// vector returns a read-only vector whose lane i is word(i).
func (g gen) vector(word func(i int) uint16) operand.Mem {
	var words [16]uint16
	var bytes []byte
	for i := range words {
		words[i] = word(i)
		bytes = binary.LittleEndian.AppendUint16(bytes, words[i])
	}
	if m, ok := g.constants[words]; ok {
		return m
	}
	m := g.StaticGlobal(fmt.Sprintf("vector%d", len(g.constants)))
	g.DataAttributes(attr.RODATA | attr.NOPTR)
	for i := 0; i < len(bytes); i += 8 {
		g.AddDatum(i, operand.U64(binary.LittleEndian.Uint64(bytes[i:])))
	}
	g.constants[words] = m
	return m
}

// splat returns a read-only vector with word in every lane.
func (g gen) splat(word uint16) operand.Mem { return g.vector(func(int) uint16 { return word }) }

// load returns a new vector register holding m.
func (g gen) load(m operand.Mem) reg.VecVirtual {
	y := g.YMM()
	g.VMOVDQU(m, y)
	return y
}

// broadcast returns a new vector register with r's low word in every lane.
func (g gen) broadcast(r reg.Register) reg.VecVirtual {
	y := g.YMM()
	g.VMOVD(r, y.AsX())
	g.VPBROADCASTW(y.AsX(), y)
	return y
}

// field addresses a struct field by its name in go_asm.h.
func field(base reg.Register, name string) operand.Mem {
	return operand.Mem{Base: base, Symbol: operand.Symbol{Name: name}}
}

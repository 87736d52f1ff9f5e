//go:build !purego

package mixer

import "golang.org/x/sys/cpu"

//go:generate go run -C ../../_generate . mixer ../codec/mixer/kernel_amd64.s

// oneHot[s] selects lane s.
var oneHot [lanes]Row

func init() {
	for s := range oneHot {
		oneHot[s][s] = -1
	}
}

// predictAVX2 returns more than lanes for an index out of range.
//
//go:noescape
func predictAVX2(m *Mixer, rows, votes []uint32, target uint32) (found uint32)

//go:noescape
func updateAVX2(m *Mixer, rows, votes []uint32, symbol uint32)

func (m *Mixer) predict(rows, votes []uint32, target uint32) uint32 {
	if cpu.X86.HasAVX2 {
		if found := predictAVX2(m, rows, votes, target); found <= lanes {
			return found
		}
	}
	return m.predictGo(rows, votes, target)
}

func (m *Mixer) update(rows, votes []uint32, symbol uint8) {
	if cpu.X86.HasAVX2 {
		updateAVX2(m, rows, votes, uint32(symbol))
	} else {
		m.updateGo(rows, votes, symbol)
	}
}

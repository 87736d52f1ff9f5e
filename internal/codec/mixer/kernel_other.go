//go:build !amd64 || purego

package mixer

func (m *Mixer) predict(rows, votes []uint32, target uint32) uint32 {
	return m.predictGo(rows, votes, target)
}

func (m *Mixer) update(rows, votes []uint32, symbol uint8) { m.updateGo(rows, votes, symbol) }

package words

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// A dictionary finds an encoder's tokens, and their ranks in the fields' lists.
type dictionary struct {
	slots   []slot            // open addressing, at most half full
	sibling uint32            // a token with the word of the one last missed, or noToken
	hash    uint32            // of the token last looked for
	listing []listing         // each token's first
	others  map[uint64]uint32 // by field and token: the ranks in any later lists
}

// minKnownWord is the shortest word that is cheaper to name than to spell again.
const minKnownWord = 4

type slot struct{ hash, id uint32 }

type listing struct {
	field place
	rank  uint32
}

// reset empties d, and sizes it for so many bytes of text.
func (d *dictionary) reset(size int) {
	d.slots = cleared(d.slots, 1<<min(max(bits.Len(uint(size))-7, 9), 16))
	d.listing, d.others = append(d.listing[:0], listing{}, listing{}), map[uint64]uint32{}
}

// find returns the number of the parser's token, or noToken.
func (m *Model) find() uint32 {
	// Tokens that differ only in a short lead have one hash.
	word, skip := m.word[m.lead:], 0
	if m.lead <= maxLead && len(word) >= minKnownWord && m.op == opNone {
		skip = m.lead
	}
	h := uint64(m.op)<<56 + 1
	for i := skip; i < len(m.word); i += 8 {
		h = (h ^ h>>29 ^ binary.LittleEndian.Uint64(m.buffer[i:])) * 0x9e3779b97f4a7c15
	}
	m.sibling = noToken
	m.hash = uint32(h * 0xd6e8feb86659fd93 >> 32)
	for i, mask := m.hash, uint32(len(m.slots)-1); ; i++ {
		s := m.slots[i&mask]
		if s.id == noToken {
			return noToken
		}
		if e := &m.entries[s.id]; s.hash == m.hash && e.op == m.op {
			if text := m.spelling(e); bytes.Equal(text, m.word) {
				return s.id
			} else if m.op == opNone && bytes.Equal(text[e.lead:], word) {
				m.sibling = s.id
			}
		}
	}
}

// enter gives a number to the token that find has just missed.
func (d *dictionary) enter(id uint32) {
	if int(id) > len(d.slots)/2 {
		old := d.slots
		d.slots = make([]slot, 2*len(old))
		for _, s := range old {
			if s.id != noToken {
				d.put(s)
			}
		}
	}
	d.put(slot{d.hash, id})
}

func (d *dictionary) put(s slot) {
	i, mask := s.hash, uint32(len(d.slots)-1)
	for d.slots[i&mask].id != noToken {
		i++
	}
	d.slots[i&mask] = s
}

func (d *dictionary) rank(field place, id uint32) (rank uint32, ok bool) {
	if l := d.listing[id]; l.field == field {
		return l.rank, true
	}
	rank, ok = d.others[uint64(field)<<32|uint64(id)]
	return rank, ok
}

func (d *dictionary) setRank(field place, id, rank uint32) {
	switch {
	case int(id) == len(d.listing):
		d.listing = append(d.listing, listing{field, rank})
	case d.listing[id].field == field:
		d.listing[id].rank = rank
	default:
		d.others[uint64(field)<<32|uint64(id)] = rank
	}
}

package unwrap

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/protzip/protzip/internal/work"
)

// BGZF is gzip in small members that state their sizes, so they can be inflated side by side. Only
// sound blocks of the usual layout go this way. Any other is left to be read by itself, which
// says what is wrong with it.

// A usual block begins with blockMagic, a time and two flags, blockField, and its size less one.
const (
	blockMagic   = gzipMagic + "\x08\x04"
	blockField   = "\x06\x00BC\x02\x00"
	blockHeader  = 18
	blockTrailer = 8 // the text's CRC and size
	maxBlockText = 1 << 16

	batchStored = 1 << 20 // the most that a batch's blocks take
	batchText   = 4 << 20 // and about the most that they hold
)

// A blockBatch is the text of some blocks.
type blockBatch struct{ text, unread []byte }

// A bgzfBlock is one that is about to be inflated.
type bgzfBlock struct {
	stored []byte // with its header and trailer
	at     int    // in the batch's text
	size   int
	sound  bool
}

// findBlocks returns the usual blocks that data begins with, as many as make a batch.
func findBlocks(data []byte) (blocks []bgzfBlock, text int) {
	for text < batchText && len(data) >= blockHeader {
		field := data[blockHeader-2-len(blockField):]
		if !bytes.HasPrefix(data, []byte(blockMagic)) || !bytes.HasPrefix(field, []byte(blockField)) {
			break
		}
		stored := 1 + int(binary.LittleEndian.Uint16(field[len(blockField):]))
		if stored < blockHeader+blockTrailer || stored > len(data) {
			break
		}
		size := binary.LittleEndian.Uint32(data[stored-4:])
		if size > maxBlockText {
			break
		}
		blocks = append(blocks, bgzfBlock{stored: data[:stored], at: text, size: int(size)})
		text += int(size)
		data = data[stored:]
	}
	return blocks, text
}

var spareInflaters = sync.Pool{New: func() any { return flate.NewReader(nil) }}

// inflate fills text, and reports whether that is exactly what the block holds.
func (b *bgzfBlock) inflate(text []byte) bool {
	trailer := len(b.stored) - blockTrailer
	data := bytes.NewReader(b.stored[blockHeader:trailer])
	inflater := spareInflaters.Get().(io.Reader)
	defer spareInflaters.Put(inflater)
	if err := inflater.(flate.Resetter).Reset(data, nil); err != nil {
		return false
	}
	if _, err := io.ReadFull(inflater, text); err != nil {
		return false
	}
	more, err := inflater.Read(make([]byte, 1))
	ended := more == 0 && err == io.EOF && data.Len() == 0
	return ended && crc32.ChecksumIEEE(text) == binary.LittleEndian.Uint32(b.stored[trailer:])
}

// inflateBlocks makes the batch of the blocks that come next, and reports whether there was any.
func (m *members) inflateBlocks() (bool, error) {
	m.source = bufio.NewReaderSize(m.source, batchStored) // which is m.source itself from then on
	data, err := m.source.Peek(batchStored)
	if err != nil && err != io.EOF {
		return false, err
	}
	blocks, size := findBlocks(data)
	text := slices.Grow(m.batch.text[:0], size)[:size]
	work.Do(m.threads, len(blocks), func(i int) {
		b := &blocks[i]
		b.sound = b.inflate(text[b.at:][:b.size])
	})
	m.batch = blockBatch{text: text}
	for _, b := range blocks {
		if !b.sound {
			break
		}
		m.source.Discard(len(b.stored)) // it has been peeked at
		m.batch.unread = text[:b.at+b.size]
		m.owed = b.size > 0
	}
	return len(blocks) > 0 && blocks[0].sound, nil
}

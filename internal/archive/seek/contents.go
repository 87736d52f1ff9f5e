package seek

import (
	"github.com/protzip/protzip/internal/archive/layout"
	"github.com/protzip/protzip/internal/work"
)

const (
	// headerReaders is how many headers are sought at once. They wait for a disk or a server,
	// not for a core, so the limit on threads does not apply.
	headerReaders = 8
	// headerBatch bounds the headers that wait to be counted in their order.
	headerBatch = 32 * headerReaders
)

// Contents describes the file from its headers alone.
func (a *Archive) Contents() (*layout.Contents, error) {
	contents := new(layout.Contents)
	total := a.Total[layout.Segments]
	for first := int64(0); first < total; first += headerBatch {
		batch := make([]*layout.Segment, min(headerBatch, total-first))
		err := work.Each(headerReaders, len(batch), func(i int) (err error) {
			batch[i], err = a.Find(layout.Segments, first+int64(i))
			return err
		})
		if err != nil {
			return nil, err
		}
		for _, s := range batch {
			contents.Add(s)
		}
	}
	contents.End(a.fileSize)
	return contents, nil
}

package parts

import "github.com/protzip/protzip/internal/segment"

// A Source says where a part's text is stored. The numbers are stored in archives.
type Source uint8

// The sources.
const (
	InPile   Source = iota // it is the next text of one of the bundle's segments
	Copy                   // it is an earlier part of the bundle again
	InPool                 // it is the next records of the archive's pool
	PoolCopy               // it is an earlier InPool part of the archive again
	sources
)

// A Part is one stretch of a bundle's input.
type Part struct {
	Source   Source
	Pile     uint8 // for InPile and Copy, the segment within the bundle
	Spelling Spelling
	Format   segment.Format // of the tar member that it begins, for listing that; else Bytes

	Offset, Size int32 // in the bundle's input
	At, Stored   int32 // in the pile's text; for the pool, only Stored is known
	Units        int32 // its records or families; 0 for other bytes
	Original     int32 // for Copy, the part that it repeats
	First        int64 // its first unit's position in the pile, or place in the pool; set by ParseTable
	Back         int64 // for PoolCopy, how many records back from the pool's next it begins
}

// PartMemory is the bytes that a Part takes.
const PartMemory = 48

// Pooled reports whether the part's text is in the pool.
func (p *Part) Pooled() bool { return p.Source >= InPool }

// InPile reports whether the part's text is in the given pile.
func (p *Part) InPile(pile int) bool { return !p.Pooled() && int(p.Pile) == pile }

package aligned

import "github.com/protzip/protzip/internal/segment"

// What the methods take to decode a block: the matrix and its insertions, which go by
// the byte, and then the model's tables.
var (
	TransformCost = segment.Cost{PerByte: 2, Fixed: segment.MiB / 2} // MTF and PBWT
	TreeCost      = segment.Cost{PerByte: 2, Least: segment.MiB / 2, Growth: 4, Most: 16 * segment.MiB}
	QuickCost     = segment.Cost{PerByte: 3, Least: segment.MiB, Growth: 24, Most: 64 * segment.MiB}
	GapsCost      = segment.Cost{Least: segment.MiB, Growth: 24, Most: 64 * segment.MiB} // the runs, and the model of a wide row
	MixedCost     = segment.Cost{PerByte: 3, Least: segment.MiB, Growth: 16, Most: 64 * segment.MiB}
	MaxCost       = segment.Cost{PerByte: 3, Least: segment.MiB, Growth: 40, Most: 128 * segment.MiB}
)

// LinksCost is nothing of its own: a block's allowance for each row covers its parent.
var LinksCost = segment.Cost{}

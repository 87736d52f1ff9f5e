package residue

import "github.com/protzip/protzip/internal/segment"

// What the models take to decode a block. Each keeps some state for every residue.
var (
	LanesCost = segment.Cost{PerByte: 3, Fixed: 2 * segment.MiB}
	MixedCost = segment.Cost{PerByte: 1, Fixed: 2 * segment.MiB, Growth: 14, Most: 14 * MaxMixed}
)
